// Tests where the picture lies between borders, and how points and rectangles map between the
// source and the target.
#include "video/geometry.hpp"

#include <gtest/gtest.h>

namespace vkdmabuf {
namespace {

using enum Direction;

TEST(Geometry, BordersKeepTheDisplayAspectRatio) {
  EXPECT_EQ(fit_picture({720, 576}, {16, 15}, Identity, {1920, 1080}, {}),
            (Rect{240, 0, {1440, 1080}}));
  EXPECT_EQ(fit_picture({1920, 1080}, {}, Identity, {720, 576}, {16, 15}),
            (Rect{0, 72, {720, 432}}));
  EXPECT_EQ(fit_picture({720, 576}, {16, 15}, Left90, {800, 800}, {}), (Rect{100, 0, {600, 800}}));
}

TEST(Geometry, BordersSplitNoUnitAndLessThanOneIsLeftOut) {
  EXPECT_EQ(fit_picture({100, 47}, {}, Identity, {100, 100}, {}, {2, 4}), (Rect{0, 24, {100, 48}}));
  EXPECT_EQ(fit_picture({1920, 1080}, {}, Identity, {854, 480}, {}), (Rect{0, 0, {854, 480}}));
  EXPECT_EQ(fit_picture({1000, 1}, {}, Identity, {10, 10}, {}, {2, 2}), (Rect{0, 4, {10, 2}}));
}

TEST(Geometry, EachDirectionMovesAPointAndBringsItBack) {
  const std::array<Point, 8> expected{
      {{1, 2}, {4, 1}, {9, 4}, {2, 9}, {9, 2}, {1, 4}, {2, 1}, {4, 9}}};
  for (size_t i = 0; i < expected.size(); ++i) {
    const auto direction = static_cast<Direction>(i);
    const Placement placement{
        {10, 6}, direction, {5, 7, turned(Extent{20, 12}, direction)}, {40, 40}};
    const Point moved{5 + (2 * expected[i].x), 7 + (2 * expected[i].y)};
    EXPECT_EQ(to_target(placement, Point{1, 2}), moved) << i;
    EXPECT_EQ(to_source(placement, moved), (Point{1, 2})) << i;
  }
}

TEST(Geometry, ARectangleIsCoveredAndCutToThePicture) {
  const Placement placement{{100, 100}, FlipHorizontal, {10, 0, {50, 50}}, {70, 50}};
  EXPECT_EQ(to_target(placement, Rect{1, 91, {4, 50}}), (Rect{57, 45, {3, 5}}));
  EXPECT_EQ(to_source(placement, Rect{0, 0, {20, 10}}), (Rect{80, 0, {20, 20}}));
  EXPECT_FALSE(to_source(placement, Rect{0, 0, {10, 10}}));
  EXPECT_FALSE(to_target(placement, Rect{UINT32_MAX, 0, {UINT32_MAX, 10}}));
}

}  // namespace
}  // namespace vkdmabuf
