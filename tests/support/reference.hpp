// Pictures as numbers, and their conversion in double precision. It shares no product code.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "reference_light.hpp"

namespace test {

struct Samples {
  int width = 0;
  int height = 0;
  int bits = 0;  ///< 0 if the picture lacks the component.
  std::vector<double> codes;

  [[nodiscard]] double at(int x, int y) const { return codes[(y * width) + x]; }
};

struct Picture {
  enum Model : unsigned char { kRgb, kYuv, kGrey };
  Model model = kRgb;
  int sub_x = 1;
  int sub_y = 1;
  std::array<Samples, 4> components;

  [[nodiscard]] int width() const { return components[0].width; }
  [[nodiscard]] int height() const { return components[0].height; }
};

struct Meaning {
  double kr = 0.299;
  double kb = 0.114;
  bool limited = true;  ///< For YUV. RGB and grey follow `limited_rgb`.
  bool cosited_x = false;
  bool cosited_y = false;
  bool interlaced = false;
  bool limited_rgb = false;
  Light light{};
};

/// What GStreamer assumes above 576 lines. Meaning{} is what it assumes up to there.
inline constexpr Meaning kHd{0.2126, 0.0722, true, true};

struct Region {
  int x, y, width, height;
};

/// `part` of `source` with the model, depths and subsampling of `like`, unrounded.
Picture convert(const Picture& source, const Meaning& from, const Picture& like, const Meaning& to,
                Region part);
/// The first sample that is further than `tolerance` from what is expected. Empty if none is.
std::string difference(const Picture& actual, const Picture& expected, double tolerance);

}  // namespace test
