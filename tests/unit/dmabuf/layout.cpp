// Tests the checks on a frame's plane offsets, pitches and sizes, and when a crop needs no copy.
#include <gmock/gmock.h>

#include <random>

#include "layout_property.hpp"

namespace vkdmabuf {
namespace {

using testing::HasSubstr;

FrameLayout frame(std::string_view drm, Extent extent, std::vector<PlaneLayout> planes) {
  FrameLayout layout = nominal_layout(*parse_drm_format(drm), extent);
  layout.memory_planes = std::move(planes);
  return layout;
}

std::string verdict(const FrameLayout& layout, uint64_t size) {
  const Status status = check_layout(layout, std::array{size});
  return status ? "" : status.failure().reason;
}

TEST(Layout, NeedsNoPaddingAfterTheLastRow) {
  const FrameLayout layout = frame("NV12", {321, 241}, {{0, 0, 324}, {0, 78408, 324}});
  EXPECT_EQ(verdict(layout, 78408 + (120 * 324) + 322), "");
  EXPECT_EQ(verdict(layout, 78408 + (120 * 324) + 321),
            "plane 1 ends at byte 117610, but its dmabuf has 117609");
}

TEST(Layout, OfAnUnknownModifierKeepsItsMemoryPlanes) {
  const FrameLayout layout = frame("XR24:0x0100000000000008", {1920, 1080},
                                   {{0, 0, 7680}, {0, 8355840, 960}, {0, 8388608, 64}});
  EXPECT_EQ(verdict(layout, 8392704), "");
  EXPECT_THAT(verdict(layout, 8388608), HasSubstr("plane 2 starts at byte 8388608"));
}

TEST(Layout, OfTilesNeedsWholeTiles) {
  EXPECT_THAT(verdict(frame("XR24:0x0100000000000002", {40, 40}, {{0, 0, 160}}), 1 << 20),
              HasSubstr("a multiple of 128"));
  EXPECT_THAT(verdict(frame("XR24:0x0100000000000002", {32, 33}, {{0, 0, 128}}), 8191),
              HasSubstr("ends at byte 8192"));
}

TEST(Layout, OverlappingPlanesAreCaught) {
  EXPECT_TRUE(check_planes_apart(frame("NV12", {64, 64}, {{0, 0, 64}, {0, 4096, 64}})));
  EXPECT_FALSE(check_planes_apart(frame("NV12", {64, 64}, {{0, 0, 64}, {0, 4095, 64}})));
  // Turnip reports this layout for its compressed NV12.
  EXPECT_FALSE(
      check_planes_apart(frame("NV12:0x0500000000000001", {64, 64}, {{0, 0, 128}, {0, 0, 128}})));
}

TEST(Layout, WhatIsAcceptedLiesInsideItsMemory) {
  std::mt19937_64 random(2026);
  const Draw draw = [&](uint64_t most) {
    return std::uniform_int_distribution<uint64_t>(0, most)(random);
  };
  std::array<int, 3> verdicts{};
  for (int i = 0; i < 50000; ++i) ++verdicts[static_cast<size_t>(judge_random_layout(draw))];
  EXPECT_THAT(verdicts, testing::ElementsAre(testing::Gt(5000), testing::Gt(5000), 0));
}

TEST(Crops, StayInPlaceOnlyIfTheyStartOnAByteOrAWord) {
  for (const auto& [name, x, stays] :
       {std::tuple("NV12_10LE40", 2U, false), std::tuple("NV12_10LE40", 4U, true),
        std::tuple("v210", 4U, false), std::tuple("v210", 6U, true),
        std::tuple("NV12", 2U, true)}) {
    FrameLayout layout = linear_layout(*find_format(name), {48, 8}, 4);
    layout.visible = {x, 0, {24, 8}};
    EXPECT_EQ(crops_in_place(layout), stays) << name << " at " << x;
  }
}

}  // namespace
}  // namespace vkdmabuf
