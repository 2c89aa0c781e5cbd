#include "video/resampling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace vkdmabuf {
namespace {

/// The positions of the luma or the chroma samples along one axis of a frame.
struct Grid {
  int32_t subsampling;
  bool cosited;
  std::optional<int32_t> field;
  double start;  ///< The picture's first edge and its length, in pixels.
  double length;
  double middle;  ///< The centre of the part of the picture that lies inside the frame.

  [[nodiscard]] int32_t spacing() const { return field ? 2 * subsampling : subsampling; }
  /// Twice the position of the first sample.
  [[nodiscard]] int32_t site() const {
    return ((2 * field.value_or(0)) + 1) * (cosited ? 1 : subsampling);
  }
};

std::array<Grid, 2> grids_of(const FrameInfo& frame_info, Samples samples, const RectF& picture,
                             const Rect& inside, std::optional<int32_t> field) {
  const Extent subsampling =
      samples == Samples::Chroma ? frame_info.format->subsampling : Extent{1, 1};
  const auto as_int = [](uint32_t value) { return static_cast<int32_t>(value); };
  return {{{as_int(subsampling.width), frame_info.color_repr.cosited_x, std::nullopt, picture.x,
            picture.width, inside.x + (inside.extent.width / 2.0)},
           {as_int(subsampling.height), frame_info.color_repr.cosited_y, field, picture.y,
            picture.height, inside.y + (inside.extent.height / 2.0)}}};
}

/// `alone` means that the buffer holds only one field, as with interlace-mode=alternate.
void set_bounds(AxisFilter& axis, const Grid& source, bool alone) {
  const int32_t rows_per_row = alone ? 2 : 1;
  const auto end = static_cast<int32_t>(source.start + source.length);
  axis.first = static_cast<int32_t>(source.start) / rows_per_row / source.subsampling;
  axis.last = (end - 1) / source.subsampling;
  if (alone) {
    // Use the frame's last row of this parity, but no row past those that cover the buffer's crop.
    axis.last = std::clamp((axis.last - *source.field) / 2, axis.first,
                           std::max((end - 1) / 2 / source.subsampling, axis.first));
  } else if (source.field) {
    axis.phase = *source.field;
    const int32_t first = axis.first + ((axis.first ^ axis.phase) & 1);
    const int32_t last = axis.last - ((axis.last ^ axis.phase) & 1);
    if (first <= last) std::tie(axis.first, axis.last) = std::pair(first, last);
  }
}

/// Target sample i lies at source sample (i * step + start) / unit.
struct Positions {
  double step;
  double start;
  double unit;
};

Positions positions_of(const Grid& source, const Grid& target, bool reversed) {
  // A picture that is narrower than a pixel is treated as one pixel wide.
  const double length = std::max(target.length, 1.0);
  const double start = target.start - ((length - target.length) / 2);
  const double site = target.site() - (2 * start);
  const Positions exact{(reversed ? -2 : 2) * target.spacing() * source.length,
                        (source.length * (reversed ? (2 * length) - site : site)) +
                            (length * ((2 * source.start) - source.site())),
                        2 * length * source.spacing()};
  constexpr double kRange = 1 << 30;
  const double end = source.start + source.length;
  if (start == std::floor(start) && length == std::floor(length) &&
      2 * length * std::max<double>(end, source.spacing()) <= kRange)
    return exact;

  // The exact numbers are fractional, or do not fit in 32 bits. They are rounded to the finest unit
  // that fits, such that the error is 0 in the middle of the picture.
  const double unit = std::floor(kRange / (end + (std::abs(exact.step) / exact.unit)));
  const double step = std::round(exact.step / exact.unit * unit);
  const double middle = std::floor(target.middle / target.spacing());
  return {step,
          std::round(((middle * exact.step) + exact.start) / exact.unit * unit) - (middle * step),
          unit};
}

AxisFilter plan_axis(const Grid& source, const Grid& target, bool reversed, bool alone,
                     const RenderParams& params) {
  const auto [step, start, unit] = positions_of(source, target, reversed);
  const bool is_nearest = params.method == Method::Nearest;
  // The shader rounds down, so the nearest neighbour starts half a sample later. `start` can wrap
  // around for a sample that is never drawn, and the shader's sum then wraps back.
  const double first = std::fmod(start + (is_nearest ? std::floor(unit / 2) : 0), 0x1p32);
  AxisFilter axis{static_cast<int32_t>(step), static_cast<int32_t>(static_cast<int64_t>(first)),
                  static_cast<int32_t>(unit)};
  set_bounds(axis, source, alone);
  // Every kernel is 1 at its centre and 0 at the other samples, so one tap does for an exact match.
  const bool matches = std::abs(step) == unit && std::fmod(start, unit) == 0;
  if (is_nearest || matches) return axis;
  const auto radius = static_cast<int32_t>(params.method);
  const double width = std::max(std::abs(step), unit);
  axis.stretch = width / unit;
  axis.reach = radius * axis.stretch;
  axis.taps = static_cast<int32_t>(std::ceil(2 * radius * width / unit));
  return axis;
}

}  // namespace

Filter plan_filter(const ConversionPlan& conversion, Extent corner, Field field, int32_t parity,
                   Samples source, Samples target) {
  const bool alone = conversion.source.interlace_mode == InterlaceMode::Alternate;
  std::optional<int32_t> source_field;
  std::optional<int32_t> target_field;
  if (field == Field::Both) {
    target_field = parity;
    source_field = (parity + corner.height) % 2;
  } else if (field != Field::Frame) {
    source_field = field == Field::Bottom ? 1 : 0;
    if (conversion.target.interlace_mode == InterlaceMode::Alternate) target_field = source_field;
  }
  const Rect visible{corner.width, corner.height * (alone ? 2 : 1), conversion.source.extent};
  const auto from = grids_of(conversion.source, source, RectF::of(visible), visible, source_field);
  auto to = grids_of(conversion.target, target, conversion.placement.destination(),
                     conversion.placement.picture, target_field);
  // In a frame that is one pixel wide or high, half of a chroma sample would lie outside, and would
  // give the source's edge too much weight. Without subsampling, that pixel gets the mean colour.
  if (conversion.target.extent.width == 1) to[0].subsampling = 1;
  if (conversion.target.extent.height == 1) to[1].subsampling = 1;
  const Direction direction = conversion.params.direction;
  if (swaps_axes(direction)) std::swap(to[0], to[1]);
  return {
      plan_axis(from[0], to[0], reverses_x(direction), false, conversion.params),
      plan_axis(from[1], to[1], reverses_y(direction), alone && source_field, conversion.params)};
}

std::optional<Runs> plan_runs(const AxisFilter& axis, int32_t length) {
  if (length * axis.step % axis.unit != 0) return std::nullopt;
  const double reach = std::round(axis.reach * axis.unit);
  const int32_t end = axis.start + ((length - 1) * axis.step);
  const auto first =
      static_cast<int32_t>(std::floor((std::min(axis.start, end) - reach) / axis.unit)) + 1;
  const auto past =
      static_cast<int32_t>(std::ceil((std::max(axis.start, end) + reach) / axis.unit));
  const int32_t start = axis.start - (first * axis.unit);
  const int32_t common = std::gcd(std::gcd(axis.step, start), axis.unit);
  return Runs{{axis.step / common, start / common, axis.unit / common, past - first}, first};
}

uint64_t count_taps(const ConversionPlan& conversion) {
  using enum Samples;
  const auto taps = [&](Samples source, Samples target) {
    const Filter filter = plan_filter(conversion, {}, Field::Frame, 0, source, target);
    const Extent size = conversion.placement.picture.extent;
    const Extent step = conversion.target.format->pixels_per_sample(target == Chroma ? 1 : 0);
    return uint64_t{divide_up(size.width, step.width)} * divide_up(size.height, step.height) *
           filter.x.taps * filter.y.taps;
  };
  const bool from_chroma =
      conversion.source.format->subsampling.width > 1 && !conversion.weighs_by_alpha();
  const bool to_chroma = conversion.target.format->subsampling.width > 1;
  const bool apart = from_chroma && to_chroma && conversion.keeps_components_apart();
  uint64_t count = taps(Luma, Luma);
  if (from_chroma && !apart) count += taps(Chroma, Luma);
  if (to_chroma && !apart) count += taps(Luma, Chroma);
  if (from_chroma && to_chroma) count += taps(Chroma, Chroma);
  return count;
}

}  // namespace vkdmabuf
