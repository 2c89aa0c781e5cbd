// Transfer functions, tone mapping and primaries in double precision, from ITU-R BT.1886, BT.2100
// and BT.2390, IEC 61966-2-1 and docs/processing.md. It shares no product code.
#pragma once

#include <array>

namespace test {

using Rgb = std::array<double, 3>;

struct Light {
  enum Transfer : unsigned char { kVideo, kSrgb, kLinear, kPq, kHlg };
  enum Primaries : unsigned char { kBt709, kBt2020, kDisplayP3, kDciP3 };
  Transfer transfer = kVideo;
  Primaries primaries = kBt709;
  double pq_peak = 1000;  ///< What a PQ stream's metadata says, in cd/m².
};

inline constexpr double kSdrWhite = 203;

/// From a signal to a display's light in cd/m², and back.
Rgb to_linear(Rgb signal, const Light& light);
Rgb to_signal(Rgb linear, const Light& light);
/// BT.2390's curve, from and to cd/m².
double roll_off(double light, double peak, double ceiling);
/// Linear light in other primaries. Components can become negative.
Rgb in_primaries(Rgb linear, Light::Primaries from, Light::Primaries to);
/// All the steps, from R'G'B' to R'G'B'. If the two differ only in label, nothing changes.
Rgb relight(Rgb signal, const Light& from, const Light& to);

}  // namespace test
