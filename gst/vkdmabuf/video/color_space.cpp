#include "video/color_space.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace vkdmabuf {
namespace {

constexpr double kPqPeak = 10000;
/// The peak in cd/m² that HLG is rendered for, and that PQ without metadata is assumed to have.
constexpr double kUsualPeak = 1000;

constexpr Matrix3 kBradford{
    {{0.8951, 0.2664, -0.1614}, {-0.7502, 1.7135, 0.0367}, {0.0389, -0.0685, 1.0296}}};

Vector3 times(const Matrix3& matrix, const Vector3& vector) {
  Vector3 product{};
  for (size_t row = 0; row < 3; ++row) {
    for (size_t i = 0; i < 3; ++i) product[row] += matrix[row][i] * vector[i];
  }
  return product;
}

Matrix3 times(const Matrix3& left, const Matrix3& right) {
  Matrix3 product{};
  for (size_t column = 0; column < 3; ++column) {
    const Vector3 values =
        times(left, Vector3{right[0][column], right[1][column], right[2][column]});
    for (size_t row = 0; row < 3; ++row) product[row][column] = values[row];
  }
  return product;
}

Matrix3 diagonal(const Vector3& v) { return {{{v[0], 0, 0}, {0, v[1], 0}, {0, 0, v[2]}}}; }

double cofactor(const Matrix3& m, size_t row, size_t column) {
  const auto at = [&](size_t r, size_t c) { return m[(row + r) % 3][(column + c) % 3]; };
  return (at(1, 1) * at(2, 2)) - (at(1, 2) * at(2, 1));
}

double determinant(const Matrix3& m) {
  return (m[0][0] * cofactor(m, 0, 0)) + (m[0][1] * cofactor(m, 0, 1)) +
         (m[0][2] * cofactor(m, 0, 2));
}

Matrix3 inverse(const Matrix3& matrix) {
  Matrix3 result{};
  for (size_t row = 0; row < 3; ++row) {
    for (size_t column = 0; column < 3; ++column)
      result[column][row] = cofactor(matrix, row, column) / determinant(matrix);
  }
  return result;
}

Vector3 white_of(const Primaries& p) { return {p[6] / p[7], 1, (1 - p[6] - p[7]) / p[7]}; }

Matrix3 to_xyz(const Primaries& p) {
  const Matrix3 xyz{{{p[0], p[2], p[4]},
                     {p[1], p[3], p[5]},
                     {1 - p[0] - p[1], 1 - p[2] - p[3], 1 - p[4] - p[5]}}};
  return times(xyz, diagonal(times(inverse(xyz), white_of(p))));
}

Matrix3 adaptation(const Primaries& from, const Primaries& to) {
  const Vector3 a = times(kBradford, white_of(from));
  const Vector3 b = times(kBradford, white_of(to));
  return times(inverse(kBradford),
               times(diagonal({b[0] / a[0], b[1] / a[1], b[2] / a[2]}), kBradford));
}

double ceiling_of(Transfer transfer) {
  if (transfer == Transfer::Pq) return kPqPeak;
  return transfer == Transfer::Hlg ? kUsualPeak : kSdrWhite;
}

double peak_of(const ColorSpace& color_space) {
  if (color_space.transfer != Transfer::Pq) return ceiling_of(color_space.transfer);
  return color_space.peak > 0 ? std::min(color_space.peak, kPqPeak) : kUsualPeak;
}

double srgb_to_light(double signal) {
  return kSdrWhite * (signal <= 0.04045 ? signal / 12.92 : std::pow((signal + 0.055) / 1.055, 2.4));
}

/// `luminance` is that of the whole colour, which HLG needs.
double light_to_signal(double light, double luminance, Transfer transfer) {
  if (light <= 0) return 0;
  if (transfer == Transfer::Pq) return pq_signal(light);
  if (transfer == Transfer::Hlg) {
    const double scene = light / kUsualPeak * std::pow(luminance / kUsualPeak, -0.2 / 1.2);
    return scene <= 1.0 / 12 ? std::sqrt(3 * scene)
                             : (0.17883277 * std::log((12 * scene) - 0.28466892)) + 0.55991073;
  }
  const double relative = light / kSdrWhite;
  if (transfer == Transfer::Linear) return relative;
  const double power = std::pow(relative, 1 / 2.4);
  if (transfer == Transfer::Sdr) return power;
  return relative <= 0.0031308 ? 12.92 * relative : (1.055 * power) - 0.055;
}

}  // namespace

double pq_signal(double light) {
  const double power = std::pow(light / kPqPeak, 2610.0 / 16384);
  return std::pow((107 + (2413 * power)) / (128 + (2392 * power)), 2523.0 / 32);
}

std::optional<Reason> why_color_space_changes(const ColorSpace& from, const ColorSpace& to) {
  if (is_hdr(from.transfer) && !is_hdr(to.transfer)) return "the frame needs tone mapping";
  if (from.transfer != to.transfer && is_hdr(to.transfer))
    return "the transfer function must be converted";
  if (from.primaries != to.primaries) return "the primaries must be converted";
  return {};
}

Result<ColorSpaceChange> plan_color_space_change(const ColorSpace& from, const ColorSpace& to) {
  const Matrix3 source = to_xyz(from.primaries);
  const Matrix3 target = to_xyz(to.primaries);
  for (const double volume : {determinant(source), determinant(target)}) {
    if (!std::isfinite(volume) || std::abs(volume) < 1e-6)
      return fail(Fault::BadInput, "the primaries span no gamut");
  }
  ColorSpaceChange change{.source_luminance = source[1],
                          .target_luminance = target[1],
                          .ceiling = ceiling_of(to.transfer)};
  if (from.primaries != to.primaries) {
    change.primaries =
        times(inverse(target), times(adaptation(from.primaries, to.primaries), source));
  }
  if (peak_of(from) > change.ceiling) {
    const double peak = pq_signal(peak_of(from));
    const double ceiling = pq_signal(change.ceiling);
    change.tone = {(1.5 * ceiling) - (0.5 * peak), peak, ceiling};
  }
  return change;
}

ColorSpace graphics_color_space(const ColorSpace& video) {
  return {Transfer::Srgb, video.is_wide ? kBt709 : video.primaries};
}

Result<Vector3> graphics_to_signal(const Vector3& srgb, const ColorSpace& video) {
  const ColorSpace graphics = graphics_color_space(video);
  if (srgb == Vector3{} || !why_color_space_changes(graphics, video)) return srgb;
  const auto change = plan_color_space_change(graphics, video);
  if (!change) return change.failure();
  Vector3 light{};
  std::ranges::transform(srgb, light.begin(), srgb_to_light);
  if (change->primaries) light = times(*change->primaries, light);
  const double luminance =
      std::inner_product(light.begin(), light.end(), change->target_luminance.begin(), 0.0);
  for (double& component : light) component = light_to_signal(component, luminance, video.transfer);
  return light;
}

}  // namespace vkdmabuf
