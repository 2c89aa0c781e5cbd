#include "video/resampling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace vkdmabuf {
namespace {

/// One kind of samples along one axis of a frame.
struct Grid {
  int32_t subsampling;
  bool cosited;
  std::optional<int32_t> field;
  int32_t start;  ///< The picture's pixels.
  int32_t length;

  [[nodiscard]] int32_t spacing() const { return field ? 2 * subsampling : subsampling; }
  /// Twice the position of the first sample.
  [[nodiscard]] int32_t site() const {
    return ((2 * field.value_or(0)) + 1) * (cosited ? 1 : subsampling);
  }
};

std::array<Grid, 2> grids_of(const FrameInfo& frame_info, Samples samples, const Rect& picture,
                             std::optional<int32_t> field) {
  const Extent subsampling =
      samples == Samples::Chroma ? frame_info.format->subsampling : Extent{1, 1};
  const auto as_int = [](uint32_t value) { return static_cast<int32_t>(value); };
  return {{{as_int(subsampling.width), frame_info.color_repr.cosited_x, std::nullopt,
            as_int(picture.x), as_int(picture.extent.width)},
           {as_int(subsampling.height), frame_info.color_repr.cosited_y, field, as_int(picture.y),
            as_int(picture.extent.height)}}};
}

/// `alone` says that the plane holds no other field than the source's.
void set_bounds(AxisFilter& axis, const Grid& source, bool alone) {
  const int32_t rows_per_row = alone ? 2 : 1;
  const int32_t end = source.start + source.length;
  axis.first = source.start / rows_per_row / source.subsampling;
  axis.last = (end - 1) / source.subsampling;
  if (alone) {
    // The frame's last row of this parity, but no row past those that cover the buffer's crop.
    axis.last = std::clamp((axis.last - *source.field) / 2, axis.first,
                           std::max((end - 1) / 2 / source.subsampling, axis.first));
  } else if (source.field) {
    axis.phase = *source.field;
    const int32_t first = axis.first + ((axis.first ^ axis.phase) & 1);
    const int32_t last = axis.last - ((axis.last ^ axis.phase) & 1);
    if (first <= last) std::tie(axis.first, axis.last) = std::pair(first, last);
  }
}

AxisFilter plan_axis(const Grid& source, const Grid& target, bool reversed, bool alone,
                     Method method) {
  AxisFilter axis;
  const int32_t site = target.site() - (2 * target.start);
  axis.step = (reversed ? -2 : 2) * target.spacing() * source.length;
  axis.start = (source.length * (reversed ? (2 * target.length) - site : site)) +
               (target.length * ((2 * source.start) - source.site()));
  axis.unit = 2 * target.length * source.spacing();
  set_bounds(axis, source, alone);
  if (method == Method::Nearest) {
    axis.start += axis.unit / 2;  // The shader rounds down.
    return axis;
  }
  // Every kernel is 1 at its centre and 0 at the other samples.
  if (std::abs(axis.step) == axis.unit && axis.start % axis.unit == 0) return axis;
  const auto radius = static_cast<int32_t>(method);
  const int32_t width = std::max(std::abs(axis.step), axis.unit);
  axis.stretch = static_cast<double>(width) / axis.unit;
  axis.reach = radius * axis.stretch;
  axis.taps = divide_up(2 * radius * width, axis.unit);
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
  const auto from = grids_of(conversion.source, source, visible, source_field);
  auto to = grids_of(conversion.target, target, conversion.placement.picture, target_field);
  // Half of a chroma sample would lie outside a frame of one pixel, and take the source's edge for
  // that half. The one pixel is to have the mean colour.
  if (conversion.target.extent.width == 1) to[0].subsampling = 1;
  if (conversion.target.extent.height == 1) to[1].subsampling = 1;
  const Method method = conversion.params.method;
  const Direction direction = conversion.params.direction;
  if (swaps_axes(direction)) std::swap(to[0], to[1]);
  return {plan_axis(from[0], to[0], reverses_x(direction), false, method),
          plan_axis(from[1], to[1], reverses_y(direction), alone && source_field, method)};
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
