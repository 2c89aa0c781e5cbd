#include "reference_light.hpp"

#include <algorithm>
#include <cmath>

namespace test {
namespace {

using Matrix = std::array<Rgb, 3>;  // Each element is a row.

double dot(const Rgb& a, const Rgb& b) { return (a[0] * b[0]) + (a[1] * b[1]) + (a[2] * b[2]); }
Rgb times(const Matrix& m, const Rgb& v) { return {dot(m[0], v), dot(m[1], v), dot(m[2], v)}; }
Rgb scaled(const Rgb& v, double factor) { return {v[0] * factor, v[1] * factor, v[2] * factor}; }

double determinant(const Matrix& m) {
  return dot(m[0],
             {(m[1][1] * m[2][2]) - (m[1][2] * m[2][1]), (m[1][2] * m[2][0]) - (m[1][0] * m[2][2]),
              (m[1][0] * m[2][1]) - (m[1][1] * m[2][0])});
}

/// Solves m * x = v for x, by Cramer's rule.
Rgb solve(const Matrix& m, const Rgb& v) {
  Rgb result{};
  for (int column = 0; column < 3; ++column) {
    Matrix replaced = m;
    for (int row = 0; row < 3; ++row) replaced[row][column] = v[row];
    result[column] = determinant(replaced) / determinant(m);
  }
  return result;
}

/// Derives the matrix from RGB to XYZ from the x, y chromaticities of red, green, blue and white.
Matrix derive_xyz(const std::array<double, 8>& xy) {
  const auto xyz = [&](size_t i) {
    return Rgb{xy[2 * i], xy[(2 * i) + 1], 1 - xy[2 * i] - xy[(2 * i) + 1]};
  };
  Matrix m{};
  for (int row = 0; row < 3; ++row) m[row] = {xyz(0)[row], xyz(1)[row], xyz(2)[row]};
  const Rgb shares = solve(m, scaled(xyz(3), 1 / xyz(3)[1]));
  for (Rgb& row : m) row = {row[0] * shares[0], row[1] * shares[1], row[2] * shares[2]};
  return m;
}

const Matrix& to_xyz(Light::Primaries primaries) {
  static const std::array kMatrices{
      derive_xyz({0.640, 0.330, 0.300, 0.600, 0.150, 0.060, 0.3127, 0.3290}),
      derive_xyz({0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290}),
      derive_xyz({0.680, 0.320, 0.265, 0.690, 0.150, 0.060, 0.3127, 0.3290}),
      derive_xyz({0.680, 0.320, 0.265, 0.690, 0.150, 0.060, 0.314, 0.351})};
  return kMatrices[primaries];
}

double luminance(const Rgb& linear, Light::Primaries primaries) {
  return dot(to_xyz(primaries)[1], linear);
}

constexpr double kPqTop = 10000;
constexpr double kM1 = 2610.0 / 16384;
constexpr double kM2 = 2523.0 / 4096 * 128;
constexpr double kC1 = 3424.0 / 4096;
constexpr double kC2 = 2413.0 / 4096 * 32;
constexpr double kC3 = 2392.0 / 4096 * 32;

double pq_light(double signal) {
  const double root = std::pow(signal, 1 / kM2);
  return kPqTop * std::pow(std::max(root - kC1, 0.0) / (kC2 - (kC3 * root)), 1 / kM1);
}

double pq_signal(double light) {
  const double power = std::pow(light / kPqTop, kM1);
  return std::pow((kC1 + (kC2 * power)) / (1 + (kC3 * power)), kM2);
}

constexpr double kHlgTop = 1000;
constexpr double kHlgGamma = 1.2;
constexpr double kA = 0.17883277;
constexpr double kB = 0.28466892;
constexpr double kC = 0.55991073;

/// Returns display light in cd/m², except for HLG, where it returns scene light from 0 to 1.
double decode(double v, Light::Transfer transfer) {
  switch (transfer) {
    case Light::kVideo:
      return kSdrWhite * std::pow(v, 2.4);
    case Light::kSrgb:
      return kSdrWhite * (v <= 0.04045 ? v / 12.92 : std::pow((v + 0.055) / 1.055, 2.4));
    case Light::kPq:
      return pq_light(v);
    case Light::kHlg:
      return v <= 0.5 ? v * v / 3 : (std::exp((v - kC) / kA) + kB) / 12;
    default:
      return kSdrWhite * v;
  }
}

double encode(double light, Light::Transfer transfer) {
  const double v = light / kSdrWhite;
  switch (transfer) {
    case Light::kVideo:
      return std::pow(v, 1 / 2.4);
    case Light::kSrgb:
      return v <= 0.0031308 ? 12.92 * v : (1.055 * std::pow(v, 1 / 2.4)) - 0.055;
    case Light::kPq:
      return pq_signal(light);
    case Light::kHlg:
      return light <= 1.0 / 12 ? std::sqrt(3 * light)
                               : (kA * std::log((12 * std::min(light, 1.0)) - kB)) + kC;
    default:
      return v;
  }
}

bool is_hdr(const Light& light) {
  return light.transfer == Light::kPq || light.transfer == Light::kHlg;
}

double ceiling_of(const Light& light) {
  if (!is_hdr(light)) return kSdrWhite;
  return light.transfer == Light::kPq ? kPqTop : kHlgTop;
}

Rgb into_gamut(Rgb linear, const Light& to) {
  if (const double least = std::ranges::min(linear); least < 0) {
    const double grey = luminance(linear, to.primaries);
    if (grey <= 0) return {};
    for (double& component : linear) component = grey * (component - least) / (grey - least);
  }
  return scaled(linear, ceiling_of(to) / std::max(std::ranges::max(linear), ceiling_of(to)));
}

}  // namespace

Rgb to_linear(Rgb signal, const Light& light) {
  for (double& component : signal) component = decode(component, light.transfer);
  if (light.transfer != Light::kHlg) return signal;
  return scaled(signal, kHlgTop * std::pow(luminance(signal, light.primaries), kHlgGamma - 1));
}

Rgb to_signal(Rgb linear, const Light& light) {
  if (const double shown = luminance(linear, light.primaries);
      light.transfer == Light::kHlg && shown > 0) {
    linear = scaled(linear, std::pow(shown / kHlgTop, (1 - kHlgGamma) / kHlgGamma) / kHlgTop);
  }
  for (double& component : linear) component = encode(component, light.transfer);
  return linear;
}

double roll_off(double light, double peak, double ceiling) {
  const double top = pq_signal(ceiling) / pq_signal(peak);
  const double knee = (1.5 * top) - 0.5;
  const double level = std::min(pq_signal(light) / pq_signal(peak), 1.0);
  if (level <= knee) return light;
  const double t = (level - knee) / (1 - knee);
  const double spline = (((2 * t * t * t) - (3 * t * t) + 1) * knee) +
                        (((t * t * t) - (2 * t * t) + t) * (1 - knee)) +
                        (((3 * t * t) - (2 * t * t * t)) * top);
  return pq_light(spline * pq_signal(peak));
}

Rgb in_primaries(Rgb linear, Light::Primaries from, Light::Primaries to) {
  if (from == to) return linear;
  constexpr Matrix kBradford{
      {{0.8951, 0.2664, -0.1614}, {-0.7502, 1.7135, 0.0367}, {0.0389, -0.0685, 1.0296}}};
  const auto cones = [&](const Rgb& rgb, Light::Primaries primaries) {
    return times(kBradford, times(to_xyz(primaries), rgb));
  };
  Rgb seen = cones(linear, from);
  for (int i = 0; i < 3; ++i) seen[i] *= cones({1, 1, 1}, to)[i] / cones({1, 1, 1}, from)[i];
  return solve(to_xyz(to), solve(kBradford, seen));
}

Rgb relight(Rgb signal, const Light& from, const Light& to) {
  if (from.primaries == to.primaries &&
      (from.transfer == to.transfer || (!is_hdr(from) && !is_hdr(to)))) {
    return signal;
  }
  for (double& component : signal) component = std::clamp(component, 0.0, 1.0);
  Rgb linear = to_linear(signal, from);
  const double peak = from.transfer == Light::kPq ? from.pq_peak : ceiling_of(from);
  if (const double largest = std::ranges::max(linear); peak > ceiling_of(to) && largest > 0)
    linear = scaled(linear, roll_off(largest, peak, ceiling_of(to)) / largest);
  return to_signal(into_gamut(in_primaries(linear, from.primaries, to.primaries), to), to);
}

}  // namespace test
