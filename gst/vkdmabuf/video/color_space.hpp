// Colour spaces (transfer function and primaries), and their conversion through linear light.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "base/result.hpp"

namespace vkdmabuf {

/// shaders/color_space.glsl uses the same values. Sdr is any SDR video curve, displayed as BT.1886.
enum class Transfer : uint8_t { Sdr, Srgb, Linear, Pq, Hlg };

constexpr bool is_hdr(Transfer transfer) { return transfer >= Transfer::Pq; }

/// The x and y of red, green, blue and white.
using Primaries = std::array<double, 8>;
inline constexpr Primaries kBt709{0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290};
inline constexpr Primaries kBt2020{0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290};

/// The luminance of SDR white in cd/m², from ITU-R BT.2408.
inline constexpr double kSdrWhite = 203;

struct ColorSpace {
  Transfer transfer = Transfer::Sdr;
  Primaries primaries = kBt709;
  double peak = 0;  ///< In cd/m², from the metadata. 0 if there is none.
  /// Whether the primaries are far from those of BT.709. Those of SD video are not.
  bool is_wide = false;

  bool operator==(const ColorSpace&) const = default;
};

using Vector3 = std::array<double, 3>;
using Matrix3 = std::array<Vector3, 3>;

/// The parameters of BT.2390's roll-off. All three are PQ signal values.
struct ToneCurve {
  double knee = 0;
  double peak = 0;
  double ceiling = 0;
};

struct ColorSpaceChange {
  std::optional<ToneCurve> tone;
  std::optional<Matrix3> primaries;
  Vector3 source_luminance{};  ///< The weights of linear R, G and B.
  Vector3 target_luminance{};
  double ceiling = kSdrWhite;  ///< The highest luminance that the target can hold, in cd/m².
};

/// Returns the PQ signal value for a luminance in cd/m².
double pq_signal(double light);

/// Returns why the pixels must be converted, or nothing if the frame can simply be relabelled.
std::optional<Reason> why_color_space_changes(const ColorSpace& from, const ColorSpace& to);
/// Fails for primaries that span no gamut.
Result<ColorSpaceChange> plan_color_space_change(const ColorSpace& from, const ColorSpace& to);

/// Returns the colour space of sRGB graphics, such as subtitles, that are drawn into `video`. They
/// take its primaries unless those are wide, so that ordinary video gets their values unchanged.
ColorSpace graphics_color_space(const ColorSpace& video);
/// Converts one colour of such graphics to the R'G'B' of `video`.
Result<Vector3> graphics_to_signal(const Vector3& srgb, const ColorSpace& video);

}  // namespace vkdmabuf
