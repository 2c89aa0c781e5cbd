// Where a picture lies in its target, and how points and rectangles move with it.
#pragma once

#include <optional>

#include "base/result.hpp"
#include "video/format.hpp"

namespace vkdmabuf {

inline constexpr uint32_t kMaxDimension = 16384;
inline constexpr Extent kMaxExtent{kMaxDimension, kMaxDimension};

/// Fails for a frame size that is empty or larger than kMaxExtent.
Status check_extent(Extent extent);

struct Rect {
  uint32_t x = 0;
  uint32_t y = 0;
  Extent extent;

  bool operator==(const Rect&) const = default;
};

/// The values are shared with shaders/resample.glsl.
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
/// Whether the source's x, or its y, runs against the target's axis that it lies along.
bool reverses_x(Direction direction);
bool reverses_y(Direction direction);
Extent turned(Extent extent, Direction direction);

struct Ratio {
  int32_t n = 1;
  int32_t d = 1;

  bool operator==(const Ratio&) const = default;
};

struct Placement {
  Extent source;
  Direction direction = Direction::Identity;
  Rect picture;  ///< In the target.
  Extent target;

  [[nodiscard]] bool scales() const { return turned(source, direction) != picture.extent; }
  [[nodiscard]] bool has_borders() const { return picture.extent != target; }
  [[nodiscard]] bool is_identity() const {
    return direction == Direction::Identity && !scales() && !has_borders();
  }
};

/// The largest centred part of `target` that shows the turned source in its own shape. Its edges
/// lie on multiples of `unit`.
Rect fit_picture(Extent source, Ratio source_aspect, Direction direction, Extent target,
                 Ratio target_aspect, Extent unit = {1, 1});

/// Pixel i reaches from i to i + 1. In the source, both count from the visible part's corner.
struct Point {
  double x = 0;
  double y = 0;

  bool operator==(const Point&) const = default;
};

Point to_target(const Placement& placement, Point point);
/// A point in a border comes out beyond the source's edge.
Point to_source(const Placement& placement, Point point);
/// The whole pixels that cover the rectangle, cut to the picture. Empty if none of it is in there.
std::optional<Rect> to_target(const Placement& placement, const Rect& rect);
std::optional<Rect> to_source(const Placement& placement, const Rect& rect);

}  // namespace vkdmabuf
