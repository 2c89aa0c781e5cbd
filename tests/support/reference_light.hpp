// The reference for transfer functions, tone mapping and primaries. It follows ITU-R BT.1886,
// BT.2100 and BT.2390, IEC 61966-2-1 and docs/processing.md in double precision, and shares no code
// with the plugin.
#pragma once

#include <array>

namespace test {

using Rgb = std::array<double, 3>;

struct Light {
  enum Transfer : unsigned char { kVideo, kSrgb, kLinear, kPq, kHlg };
  enum Primaries : unsigned char { kBt709, kBt2020, kDisplayP3, kDciP3 };
  Transfer transfer = kVideo;
  Primaries primaries = kBt709;
  double pq_peak = 1000;  ///< The peak luminance from a PQ stream's metadata, in cd/m².
};

inline constexpr double kSdrWhite = 203;

/// These two convert from a non-linear signal to display light in cd/m², and back.
Rgb to_linear(Rgb signal, const Light& light);
Rgb to_signal(Rgb linear, const Light& light);
/// Applies the tone curve of BT.2390. The arguments and the result are in cd/m².
double roll_off(double light, double peak, double ceiling);
/// Converts linear light to other primaries. Components can become negative.
Rgb in_primaries(Rgb linear, Light::Primaries from, Light::Primaries to);
/// Converts R'G'B' between two colour spaces, with tone mapping and gamut mapping. The signal is
/// unchanged if the primaries match and the transfer functions are equal or both SDR.
Rgb relight(Rgb signal, const Light& from, const Light& to);

}  // namespace test
