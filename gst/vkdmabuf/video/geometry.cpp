#include "video/geometry.hpp"

#include <algorithm>
#include <cmath>

namespace vkdmabuf {
namespace {

struct Span {
  uint32_t start;
  uint32_t length;
};

Span centred(double exact, uint32_t room, uint32_t unit) {
  if (room - exact < unit) return {0, room};
  const uint32_t length = unit * std::max(1U, static_cast<uint32_t>(std::lround(exact / unit)));
  return {(room - length) / (2 * unit) * unit, length};
}

/// Mirrors the point along the reversed axes. This is its own inverse, so both mappings use it.
Point reversed(const Placement& placement, Point point) {
  if (reverses_x(placement.direction)) point.x = placement.source.width - point.x;
  if (reverses_y(placement.direction)) point.y = placement.source.height - point.y;
  return point;
}

Point swapped(const Placement& placement, Point point) {
  return swaps_axes(placement.direction) ? Point{point.y, point.x} : point;
}

std::optional<Span> covering(double a, double b, uint32_t start, uint32_t length) {
  const double first = std::max<double>(std::floor(std::min(a, b)), start);
  const double end = std::min<double>(std::ceil(std::max(a, b)), start + length);
  if (a == b || first >= end) return std::nullopt;
  return Span{static_cast<uint32_t>(first), static_cast<uint32_t>(end - first)};
}

std::optional<Rect> map_rect(const Placement& placement, const Rect& rect,
                             Point (*map)(const Placement&, Point), const Rect& bounds) {
  const double x = rect.x;
  const double y = rect.y;
  const Point a = map(placement, {x, y});
  const Point b = map(placement, {x + rect.extent.width, y + rect.extent.height});
  const auto across = covering(a.x, b.x, bounds.x, bounds.extent.width);
  const auto down = covering(a.y, b.y, bounds.y, bounds.extent.height);
  if (!across || !down) return std::nullopt;
  return Rect{across->start, down->start, {across->length, down->length}};
}

}  // namespace

Status check_extent(Extent extent, uint32_t limit) {
  if (extent.width == 0 || extent.height == 0 || !extent.fits_in({limit, limit})) {
    return fail(Fault::BadInput, "the size {}x{} is outside the limits of 1x1 and {}x{}",
                extent.width, extent.height, limit, limit);
  }
  return {};
}

RectF RectF::of(const Rect& rect) {
  return {static_cast<double>(rect.x), static_cast<double>(rect.y),
          static_cast<double>(rect.extent.width), static_cast<double>(rect.extent.height)};
}

Rect covered_pixels(const RectF& rect, const Rect& bounds) {
  const auto edge = [](double at, uint32_t least, uint32_t most) {
    return static_cast<uint32_t>(std::clamp<double>(std::ceil(at - 0.5), least, most));
  };
  const uint32_t right = bounds.x + bounds.extent.width;
  const uint32_t bottom = bounds.y + bounds.extent.height;
  const uint32_t left = edge(rect.x, bounds.x, right);
  const uint32_t top = edge(rect.y, bounds.y, bottom);
  return {left,
          top,
          {edge(rect.x + rect.width, left, right) - left,
           edge(rect.y + rect.height, top, bottom) - top}};
}

bool swaps_axes(Direction direction) {
  using enum Direction;
  return direction == Right90 || direction == Left90 || direction >= Transpose;
}

bool reverses_x(Direction direction) {
  using enum Direction;
  return direction == Rotate180 || direction == Left90 || direction == FlipHorizontal ||
         direction == AntiTranspose;
}

bool reverses_y(Direction direction) {
  using enum Direction;
  return direction == Right90 || direction == Rotate180 || direction == FlipVertical ||
         direction == AntiTranspose;
}

Extent turned(Extent extent, Direction direction) {
  return swaps_axes(direction) ? Extent{extent.height, extent.width} : extent;
}

Ratio turned(Ratio pixel_aspect, Direction direction) {
  return swaps_axes(direction) ? Ratio{pixel_aspect.d, pixel_aspect.n} : pixel_aspect;
}

Rect fit_picture(Extent source, Ratio source_aspect, Direction direction, Extent target,
                 Ratio target_aspect, Extent unit) {
  // These are the picture's proportions in target pixels. Only the last step divides, so a length
  // that ends in one half is exact.
  double wide = static_cast<double>(source.width) * source_aspect.n;
  double tall = static_cast<double>(source.height) * source_aspect.d;
  if (swaps_axes(direction)) std::swap(wide, tall);
  wide *= target_aspect.d;
  tall *= target_aspect.n;
  const Span across = centred(target.height * wide / tall, target.width, unit.width);
  const Span down = centred(target.width * tall / wide, target.height, unit.height);
  return {across.start, down.start, {across.length, down.length}};
}

Rect inside(const Margins& margins, Extent extent, uint32_t row_unit) {
  const auto span = [](uint32_t before, uint32_t after, uint32_t length, uint32_t unit) {
    const uint32_t start = std::min(before, length - 1) / unit * unit;
    return Span{start, length - start - (std::min(after, length - start - 1) / unit * unit)};
  };
  const Span across = span(margins.left, margins.right, extent.width, 1);
  const Span down = span(margins.top, margins.bottom, extent.height, row_unit);
  return {across.start, down.start, {across.length, down.length}};
}

Point to_target(const Placement& placement, Point point) {
  const auto [x, y, width, height] = placement.destination();
  const Extent source = turned(placement.source, placement.direction);
  const Extent corner = placement.zoom_corner.value_or(Extent{});
  point =
      swapped(placement, reversed(placement, {point.x - corner.width, point.y - corner.height}));
  return {x + (point.x * width / source.width), y + (point.y * height / source.height)};
}

Point to_source(const Placement& placement, Point point) {
  const auto [x, y, width, height] = placement.destination();
  const Extent source = turned(placement.source, placement.direction);
  point = {(point.x - x) * source.width / width, (point.y - y) * source.height / height};
  point = reversed(placement, swapped(placement, point));
  const Extent corner = placement.zoom_corner.value_or(Extent{});
  return {point.x + corner.width, point.y + corner.height};
}

std::optional<Rect> to_target(const Placement& placement, const Rect& rect) {
  return map_rect(placement, rect, to_target, placement.picture);
}

std::optional<Rect> to_source(const Placement& placement, const Rect& rect) {
  const auto [x, y] = placement.zoom_corner.value_or(Extent{});
  return map_rect(placement, rect, to_source, {x, y, placement.source});
}

}  // namespace vkdmabuf
