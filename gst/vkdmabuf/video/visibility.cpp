#include "video/visibility.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

Rect between(uint32_t left, uint32_t top, uint32_t right, uint32_t bottom) {
  if (left >= right || top >= bottom) return {};
  return {left, top, {right - left, bottom - top}};
}

Rect intersection(const Rect& a, const Rect& b) {
  return between(std::max(a.x, b.x), std::max(a.y, b.y), std::min(a.right(), b.right()),
                 std::min(a.bottom(), b.bottom()));
}

/// Adds the bands above and below `cover`, and what remains to its left and right.
void add_difference(std::vector<Rect>& parts, const Rect& rect, const Rect& cover) {
  const Rect hole = intersection(rect, cover);
  if (hole.is_empty()) return parts.push_back(rect);
  for (const Rect& part : {between(rect.x, rect.y, rect.right(), hole.y),
                           between(rect.x, hole.y, hole.x, hole.bottom()),
                           between(hole.right(), hole.y, rect.right(), hole.bottom()),
                           between(rect.x, hole.bottom(), rect.right(), rect.bottom())}) {
    if (!part.is_empty()) parts.push_back(part);
  }
}

}  // namespace

bool overlap(const Rect& a, const Rect& b) { return !intersection(a, b).is_empty(); }

std::vector<Rect> uncovered_parts(const Rect& rect, std::span<const Rect> covers,
                                  size_t most_parts) {
  if (rect.is_empty()) return {};
  std::vector<Rect> parts{rect};
  std::vector<Rect> rest;
  for (const Rect& cover : covers) {
    if (!overlap(rect, cover)) continue;
    rest.clear();
    for (const Rect& part : parts) add_difference(rest, part, cover);
    if (rest.size() <= most_parts) parts.swap(rest);
  }
  return parts;
}

Rect BlockGrid::inside(const Rect& rect) const {
  const auto end = [](uint32_t at, uint32_t unit, uint32_t edge) {
    return at == edge ? at : at / unit * unit;
  };
  return between(round_up(rect.x, block.width), round_up(rect.y, block.height),
                 end(rect.right(), block.width, frame.width),
                 end(rect.bottom(), block.height, frame.height));
}

Rect BlockGrid::around(const Rect& rect) const {
  return between(rect.x / block.width * block.width, rect.y / block.height * block.height,
                 std::min(round_up(rect.right(), block.width), frame.width),
                 std::min(round_up(rect.bottom(), block.height), frame.height));
}

}  // namespace vkdmabuf
