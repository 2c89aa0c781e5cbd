// Frames that show something, where noise would not do.
#pragma once

#include <functional>

#include "frames.hpp"

namespace test {

/// The colour of a pixel: R', G', B' and alpha, from 0 to 1.
using Brush = std::function<std::array<double, 4>(int x, int y)>;

/// Full-range RGBA of 16 bits.
Picture painted(int width, int height, const Brush& brush);
/// The same in a format that GStreamer can pack, converted by the reference and rounded.
Frame painted(const std::string& name, int width, int height, const Brush& brush,
              const Meaning& meaning = {});

}  // namespace test
