// The Arm GPU that a test runs on: the real driver on the drm-shim, or the test layer's profile.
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

/// Only then does GPU work execute.
inline bool is_played() { return driver_name().find("played") != std::string::npos; }

/// What differs between the boards.
template <class T>
struct ByBoard {
  T pi, mali, powervr;

  [[nodiscard]] const T& here() const {
    if (board() == Board::kPi) return pi;
    return board() == Board::kMali ? mali : powervr;
  }
};

}  // namespace test
