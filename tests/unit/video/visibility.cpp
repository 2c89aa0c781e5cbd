// The visible parts of a picture, against a count of its pixels.
#include "video/visibility.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace vkdmabuf {
namespace {

long rects_over(std::span<const Rect> rects, int x, int y) {
  return std::ranges::count_if(rects, [&](const Rect& it) {
    const int64_t across = int64_t{x} - it.x;
    const int64_t down = int64_t{y} - it.y;
    return across >= 0 && across < it.extent.width && down >= 0 && down < it.extent.height;
  });
}

TEST(UncoveredParts, HoldEachVisiblePixelOnceAndNoHiddenOneIfThereIsRoom) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    const auto below = [&](uint32_t end) { return static_cast<uint32_t>(random() % end); };
    const auto any_rect = [&] { return Rect{below(12), below(12), {below(13), below(13)}}; };
    const std::array rect{any_rect()};
    std::vector<Rect> covers(below(7));
    std::ranges::generate(covers, any_rect);
    const std::vector<Rect> all = uncovered_parts(rect[0], covers, 1000);
    const std::vector<Rect> few = uncovered_parts(rect[0], covers, 3);
    ASSERT_LE(few.size(), 3);
    for (int i = 0; i < 24 * 24; ++i) {
      const auto count = [&](std::span<const Rect> it) { return rects_over(it, i % 24, i / 24); };
      const long visible = count(covers) == 0 ? count(rect) : 0;
      ASSERT_EQ(count(all), visible) << "seed " << seed;
      ASSERT_TRUE(count(few) >= visible && count(few) <= count(rect)) << "seed " << seed;
    }
  }
}

TEST(BlockGrid, CountsTheShortBlocksAtTheFramesEdgeAsWhole) {
  const BlockGrid grid{{4, 2}, {18, 9}};
  EXPECT_EQ(grid.inside({3, 1, {10, 4}}), (Rect{4, 2, {8, 2}}));
  EXPECT_EQ(grid.inside({3, 1, {15, 8}}), (Rect{4, 2, {14, 7}}));
  EXPECT_TRUE(grid.inside({5, 0, {2, 8}}).is_empty());
  EXPECT_EQ(grid.around({3, 1, {10, 4}}), (Rect{0, 0, {16, 6}}));
}

}  // namespace
}  // namespace vkdmabuf
