// Where a picture lies in its target, and how points and rectangles move with it.
#pragma once

#include <optional>

#include "base/result.hpp"
#include "video/format.hpp"

namespace vkdmabuf {

inline constexpr uint32_t kMaxDimension = 16384;
inline constexpr Extent kMaxExtent{kMaxDimension, kMaxDimension};

/// Fails for a frame size that is empty or longer than `limit` on either axis.
Status check_extent(Extent extent, uint32_t limit = kMaxDimension);

struct Rect {
  uint32_t x = 0;
  uint32_t y = 0;
  Extent extent;

  /// These two lie just outside the rectangle.
  [[nodiscard]] uint32_t right() const { return x + extent.width; }
  [[nodiscard]] uint32_t bottom() const { return y + extent.height; }
  [[nodiscard]] uint64_t area() const { return uint64_t{extent.width} * extent.height; }
  [[nodiscard]] bool is_empty() const { return area() == 0; }
  bool operator==(const Rect&) const = default;
};

/// A rectangle whose edges need not lie on whole pixels, nor inside the frame.
struct RectF {
  double x = 0;
  double y = 0;
  double width = 0;
  double height = 0;

  static RectF of(const Rect& rect);
  bool operator==(const RectF&) const = default;
};

/// Returns those pixels of `bounds` whose centres lie in `rect`.
Rect covered_pixels(const RectF& rect, const Rect& bounds);

/// The scaling filter. shaders/filter.glsl uses the same values.
enum class Method : uint8_t { Nearest, Bilinear, Catrom, Lanczos };

/// The values and meanings of GstVideoOrientationMethod.
enum class Direction : uint8_t {
  Identity,
  Right90,
  Rotate180,
  Left90,
  FlipHorizontal,
  FlipVertical,
  Transpose,      ///< Across the diagonal from the upper left.
  AntiTranspose,  ///< Across the diagonal from the upper right.
};

bool swaps_axes(Direction direction);
/// Whether the source's x or y axis runs in the opposite direction to the target axis that it maps
/// to.
bool reverses_x(Direction direction);
bool reverses_y(Direction direction);
Extent turned(Extent extent, Direction direction);

struct Ratio {
  int32_t n = 1;
  int32_t d = 1;

  bool operator==(const Ratio&) const = default;
};

Ratio turned(Ratio pixel_aspect, Direction direction);

/// The pixels that are cut from each edge of a picture.
struct Margins {
  uint32_t left = 0;
  uint32_t right = 0;
  uint32_t top = 0;
  uint32_t bottom = 0;

  /// Whether they would leave nothing of a picture of this size.
  [[nodiscard]] bool cover(Extent extent) const {
    return uint64_t{left} + right >= extent.width || uint64_t{top} + bottom >= extent.height;
  }
  bool operator==(const Margins&) const = default;
};

/// Returns what the margins leave of a picture, which is never empty. The top and bottom margins
/// are first rounded down to multiples of `row_unit`.
Rect inside(const Margins& margins, Extent extent, uint32_t row_unit);

/// Where a source picture lies in a target frame.
struct Placement {
  Extent source;  ///< The size of the part that is shown.
  Direction direction = Direction::Identity;
  Rect picture;  ///< The target's pixels that the picture covers.
  Extent target;
  /// This is set if the picture's edges lie between pixels or outside the target.
  std::optional<RectF> unclipped;
  /// This is set if only a part of the visible picture is shown. It is that part's corner.
  std::optional<Extent> zoom_corner;

  /// The rectangle that the whole source is mapped to.
  [[nodiscard]] RectF destination() const { return unclipped.value_or(RectF::of(picture)); }
  [[nodiscard]] bool scales() const {
    return unclipped || turned(source, direction) != picture.extent;
  }
  [[nodiscard]] bool has_borders() const { return picture.extent != target; }
  [[nodiscard]] bool is_identity() const {
    return direction == Direction::Identity && !scales() && !has_borders() && !zoom_corner;
  }
};

/// Returns the largest centred part of `target` that shows the rotated source with its own display
/// aspect ratio. Its edges lie on multiples of `unit`.
Rect fit_picture(Extent source, Ratio source_aspect, Direction direction, Extent target,
                 Ratio target_aspect, Extent unit = {1, 1});

/// Pixel i reaches from i to i + 1. In the source, x and y count from the corner of the visible
/// picture, whatever part of it a zoom shows.
struct Point {
  double x = 0;
  double y = 0;

  bool operator==(const Point&) const = default;
};

Point to_target(const Placement& placement, Point point);
/// A point in a border maps to a point outside the source.
Point to_source(const Placement& placement, Point point);
/// These return the whole pixels that cover the mapped rectangle, clipped to the picture. The
/// result is empty if the rectangle lies outside the picture.
std::optional<Rect> to_target(const Placement& placement, const Rect& rect);
std::optional<Rect> to_source(const Placement& placement, const Rect& rect);

}  // namespace vkdmabuf
