// The pixels of a screen, and the search for windows in them.
#pragma once

#include <cstdint>

#include "reference.hpp"

namespace test {

struct Screenshot {
  int width = 0;
  int height = 0;
  int bits = 8;
  std::vector<uint32_t> pixels;  ///< Blue is in the lowest bits.

  [[nodiscard]] uint32_t at(int x, int y) const {
    return pixels[(y * width) + x] & ((1U << (3 * bits)) - 1);
  }
  /// The smallest rectangle around all that is not the desktop.
  [[nodiscard]] Region windows() const;
  [[nodiscard]] Picture picture(Region part) const;
  /// Returns the same picture, with kDesktop wherever it shows `wallpaper` and no window.
  [[nodiscard]] Screenshot without(const Screenshot& wallpaper) const;
};

/// The colour of every screen where it has no window.
inline constexpr uint32_t kDesktop = 0x123456;

}  // namespace test
