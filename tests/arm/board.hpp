// Tells a test which Arm GPU it runs on. That is either the real driver on Mesa's drm-shim, or
// lavapipe with a profile of the test layer that imitates the driver.
#pragma once

#include <cstdint>

#include "pipeline.hpp"

namespace test {

enum class Board : uint8_t { kPi, kMali, kPowerVr };

inline Board board() {
  const std::string name = driver_name();
  if (name.starts_with("V3D")) return Board::kPi;
  if (name.starts_with("Mali")) return Board::kMali;
  if (!name.starts_with("PowerVR")) g_error("%s is no GPU of an Arm board", name.c_str());
  return Board::kPowerVr;
}

/// Returns whether the test layer imitates the GPU on lavapipe. Pixels can be checked only then,
/// because the drm-shim executes no GPU work.
inline bool is_played() { return driver_name().find("played") != std::string::npos; }

/// Holds one expected value for each board.
template <class T>
struct ByBoard {
  T pi, mali, powervr;

  [[nodiscard]] const T& here() const {
    if (board() == Board::kPi) return pi;
    return board() == Board::kMali ? mali : powervr;
  }
};

}  // namespace test
