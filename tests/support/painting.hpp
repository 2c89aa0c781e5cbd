// Paints frames with a given picture, for tests in which noise would not do.
#pragma once

#include <functional>

#include "frames.hpp"

namespace test {

/// Returns the colour of a pixel as R', G', B' and alpha, each from 0 to 1.
using Brush = std::function<std::array<double, 4>(int x, int y)>;

/// Paints a picture in full-range RGBA with 16 bits per component.
Picture painted(int width, int height, const Brush& brush);
/// Paints a frame in any format that GStreamer can pack. The reference converts the picture to that
/// format, and the samples are then rounded.
Frame painted(const std::string& name, int width, int height, const Brush& brush,
              const Meaning& meaning = {});

}  // namespace test
