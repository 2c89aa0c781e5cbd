// Works out which parts of a picture are not hidden by the opaque pictures above it.
#pragma once

#include <span>
#include <vector>

#include "video/geometry.hpp"

namespace vkdmabuf {

bool overlap(const Rect& a, const Rect& b);

/// Returns the part of `rect` that lies outside all `covers`, as rectangles that do not overlap.
/// A cover is ignored if it would make them more than `most_parts`, so the result can include
/// hidden pixels, but never lacks a visible one.
std::vector<Rect> uncovered_parts(const Rect& rect, std::span<const Rect> covers,
                                  size_t most_parts);

/// A frame that is divided into equal blocks. Those at its right and bottom edges can be smaller.
struct BlockGrid {
  Extent block;
  Extent frame;

  /// Returns the blocks that lie wholly in `rect`.
  [[nodiscard]] Rect inside(const Rect& rect) const;
  /// Returns the blocks that `rect` touches.
  [[nodiscard]] Rect around(const Rect& rect) const;
};

}  // namespace vkdmabuf
