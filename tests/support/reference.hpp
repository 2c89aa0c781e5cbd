// The reference that the pixel tests compare with. It holds pictures as arrays of samples, and
// converts them in double precision. It shares no code with the plugin.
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

/// The properties of videobalance.
struct Balance {
  double brightness = 0;
  double contrast = 1;
  double hue = 0;
  double saturation = 1;

  /// Returns them as they stand in a launch line, with a leading space.
  [[nodiscard]] std::string properties() const;
  bool operator==(const Balance&) const = default;
};

struct Meaning {
  double kr = 0.299;
  double kb = 0.114;
  bool limited = true;  ///< This applies to YUV only. RGB and grey follow `limited_rgb`.
  bool cosited_x = false;
  bool cosited_y = false;
  bool interlaced = false;
  bool limited_rgb = false;
  Light light{};
  Balance balance{};  ///< This is applied to a source before anything else changes its colours.
};

/// GStreamer's default colorimetry and chroma siting above 576 lines. Meaning{} is its default for
/// smaller frames.
inline constexpr Meaning kHd{0.2126, 0.0722, true, true};

struct Region {
  int x, y, width, height;
};

/// Converts `part` of `source` to the colour model, bit depths and subsampling of `like`. The
/// samples are not rounded.
Picture convert(const Picture& source, const Meaning& from, const Picture& like, const Meaning& to,
                Region part);
/// Describes the first sample that differs by more than `tolerance`, or returns an empty string if
/// none does.
std::string difference(const Picture& actual, const Picture& expected, double tolerance);

}  // namespace test
