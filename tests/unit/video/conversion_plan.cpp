#include "video/conversion_plan.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "video/resampling.hpp"
#include "video/scaling_steps.hpp"

namespace vkdmabuf {
namespace {

using testing::HasSubstr;

FrameInfo nv12(Extent extent = {1920, 1080},
               InterlaceMode interlace_mode = InterlaceMode::Progressive) {
  return {find_format("NV12"), extent, {0.2126, 0.0722, true, true}, {}, {}, interlace_mode};
}

FrameInfo lit(const ColorSpace& light) {
  FrameInfo side = nv12();
  side.color_space = light;
  return side;
}

std::string verdict(const FrameInfo& source, const FrameInfo& target,
                    const RenderParams& params = {}) {
  const auto conversion = plan_conversion(source, target, params);
  return conversion ? conversion->why_pass.value_or("") : "refused: " + conversion.failure().reason;
}

TEST(ConversionPlan, LeavesAloneWhatOnlyNeedsAnotherLabel) {
  EXPECT_EQ(verdict(nv12(), nv12(), {Method::Lanczos}), "");
  EXPECT_EQ(verdict(nv12(), lit({Transfer::Srgb})), "");
  EXPECT_EQ(verdict(lit({Transfer::Pq, kBt2020, 4000}), lit({Transfer::Pq, kBt2020})), "");
  EXPECT_EQ(
      verdict(nv12({64, 64}, InterlaceMode::Mixed), nv12({64, 64}, InterlaceMode::Interleaved)),
      "");
}

TEST(ConversionPlan, SaysWhyItNeedsThePass) {
  FrameInfo other = nv12();
  other.pixel_aspect = {4, 3};
  EXPECT_EQ(verdict(nv12(), other), "the frame must be scaled");
  EXPECT_EQ(verdict(nv12(), other, {.add_borders = false}), "");
  other.color_repr.limited_range = false;
  EXPECT_EQ(verdict(nv12(), other), "the range must be converted");
  other = {.format = find_format("RGBA"), .extent = {1920, 1080}, .in_images = true};
  EXPECT_EQ(verdict(nv12(), other), "NV12 must be converted to RGBA");
  EXPECT_EQ(verdict(nv12(), nv12({1920, 1200})), "the frame needs borders");
  EXPECT_EQ(verdict(nv12(), nv12(), {.direction = Direction::Rotate180}),
            "the frame must be turned");
  EXPECT_EQ(verdict(lit({Transfer::Hlg}), nv12()), "the frame needs tone mapping");
  EXPECT_EQ(verdict(lit({Transfer::Sdr, kBt2020}), nv12()), "the primaries must be converted");
  EXPECT_EQ(verdict(nv12({64, 64}, InterlaceMode::Mixed), nv12({64, 64})),
            "the fields must be made into frames");
}

TEST(ConversionPlan, RefusesWhatIsPastALimitOrMakesNoSense) {
  EXPECT_THAT(verdict(nv12(), nv12({0, 16})), HasSubstr("outside the limits"));
  EXPECT_THAT(verdict(nv12(), nv12({64, 64}, InterlaceMode::Alternate)),
              HasSubstr("alternate fields"));
  EXPECT_THAT(verdict(lit({Transfer::Sdr, {}}), nv12()), HasSubstr("span no gamut"));
  FrameInfo flat = nv12();
  flat.pixel_aspect = {0, 1};
  EXPECT_THAT(verdict(flat, nv12()), HasSubstr("0/1 is not positive"));
}

/// The size that each step makes.
std::string steps(Extent from, Extent to, Method method) {
  const auto planned = plan_steps(*plan_conversion(nv12(from), nv12(to), {method}));
  std::string sizes;
  for (const ConversionPlan& step : *planned)
    append_item(sizes, text("{}x{}", step.target.extent.width, step.target.extent.height));
  return sizes;
}

TEST(ConversionPlan, TakesMoreThanOneStepOnlyWhereAShaderWouldRunTooLong) {
  using enum Method;
  EXPECT_EQ(steps({16384, 16384}, {256, 256}, Bilinear), "256x256");
  EXPECT_EQ(steps({7680, 4320}, {1920, 1080}, Lanczos), "1920x1080");
  EXPECT_EQ(steps({16384, 16384}, {1, 1}, Nearest), "1x1");
  EXPECT_EQ(steps({3840, 2160}, {48, 27}, Bilinear), "384x216, 48x27");
  EXPECT_EQ(steps({16384, 16384}, {1, 1}, Bilinear), "256x256, 8x8, 1x1");
  EXPECT_EQ(steps({16384, 16384}, {8192, 8192}, Lanczos), "8192x16384, 8192x8192");
}

TEST(ColorSpace, HasTheFiguresOfTheStandards) {
  EXPECT_NEAR(pq_signal(203), 0.58, 0.001);  // BT.2408
  const auto change = plan_color_space_change({Transfer::Pq, kBt2020}, {});
  ASSERT_TRUE(change && change->primaries && change->tone);
  // BT.2407
  const Matrix3 expected{
      {{1.6605, -0.5876, -0.0728}, {-0.1246, 1.1329, -0.0083}, {-0.0182, -0.1006, 1.1187}}};
  for (size_t i = 0; i < 9; ++i)
    EXPECT_NEAR((*change->primaries)[i / 3][i % 3], expected[i / 3][i % 3], 1e-4);
  EXPECT_NEAR(change->source_luminance[0], 0.2627, 1e-4);
  EXPECT_NEAR(change->tone->peak, 0.7518, 1e-4);
  EXPECT_FALSE(plan_color_space_change({Transfer::Pq, kBt2020, 200}, {})->tone);
  EXPECT_FALSE(plan_color_space_change({Transfer::Hlg, kBt2020}, {Transfer::Pq, kBt2020})->tone);
}

double position(const AxisFilter& axis, int index) {
  return ((static_cast<double>(index) * axis.step) + axis.start) / axis.unit;
}

TEST(Resampling, KeepsChromaOnItsSiteAndWidensWhenShrinking) {
  const auto half = plan_conversion(nv12(), nv12({960, 540}));
  const Filter chroma = plan_filter(*half, {}, Field::Frame, 0, Samples::Chroma, Samples::Chroma);
  EXPECT_EQ(position(chroma.x, 0), 0.25);
  EXPECT_EQ(position(chroma.y, 3), 6.5);
  EXPECT_EQ(chroma.x.taps, 4);
}

std::optional<Runs> runs_of_rows(Extent from, Extent to, Extent corner = {}) {
  const auto conversion = plan_conversion(nv12(from), nv12(to));
  return plan_runs(
      plan_filter(*conversion, corner, Field::Frame, 0, Samples::Luma, Samples::Luma).y, 4);
}

TEST(Resampling, FramesOfOneRatioHaveTheSameRuns) {
  // Rows 0 to 3 lie at 0.25, 1.75, 3.25 and 4.75, and reach 1.5 either way.
  const RunFilter expected{.step = 6, .start = 5, .unit = 4, .taps = 8};
  const Runs hd = runs_of_rows({1920, 1080}, {1280, 720}).value_or(Runs{});
  EXPECT_EQ(std::tuple(hd.filter, hd.first_tap), std::tuple(expected, -1));
  const Runs cropped = runs_of_rows({96, 54}, {64, 36}, {0, 7}).value_or(Runs{});
  EXPECT_EQ(std::tuple(cropped.filter, cropped.first_tap), std::tuple(expected, 6));
  EXPECT_FALSE(runs_of_rows({1920, 1080}, {1024, 576}));
}

TEST(Resampling, PutsAFieldInItsPlaceAndReadsNoRowOfTheOther) {
  const auto bob = plan_conversion(nv12({8, 8}, InterlaceMode::Interleaved), nv12({8, 8}));
  const Filter luma = plan_filter(*bob, {}, Field::Bottom, 0, Samples::Luma, Samples::Luma);
  EXPECT_EQ(position(luma.y, 1), 0);
  EXPECT_EQ(std::tuple(luma.y.phase, luma.y.first, luma.y.last), std::tuple(1, 1, 7));
  EXPECT_EQ(luma.x.taps, 1);
}

TEST(Destination, CoversThePixelsWhoseCentresLieInIt) {
  const auto picture = [](RectF destination) {
    return plan_conversion(nv12(), nv12({100, 50}), {.destination = destination})
        ->placement.picture;
  };
  EXPECT_EQ(picture({10.5, 10.6, 20, 20}), (Rect{10, 11, {20, 20}}));
  EXPECT_EQ(picture({-30, 40, 200, 200}), (Rect{0, 40, {100, 10}}));
  EXPECT_EQ(picture({100, 0, 10, 10}).extent.width, 0);
  EXPECT_EQ(picture({10, 10, -5, 10}).extent.width, 0);
  for (const double bad : {std::nan(""), HUGE_VAL, 1e300})
    EXPECT_THAT(verdict(nv12(), nv12(), {.destination = RectF{0, bad, 1, 1}}),
                HasSubstr("out of range"));
}

TEST(Destination, MapsEveryCoveredPixelToItsPlaceInTheSource) {
  std::mt19937 random(1);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  for (int trial = 0; trial < 2000; ++trial) {
    const auto source = static_cast<uint32_t>(std::exp2(between(0, 12)));
    double width = std::exp2(between(0, 24));
    double x = between(-width, 4096);
    if (trial % 2 == 0) std::tie(x, width) = std::pair(std::floor(x), std::floor(width));
    const bool flips = trial % 4 < 2;
    const auto conversion =
        plan_conversion(nv12({source, 2}), nv12({4096, 2}),
                        {.direction = flips ? Direction::FlipHorizontal : Direction::Identity,
                         .destination = RectF{x, 0, width, 2}});
    const AxisFilter axis =
        plan_filter(*conversion, {}, Field::Frame, 0, Samples::Luma, Samples::Luma).x;
    const Rect& picture = conversion->placement.picture;
    for (uint32_t i = picture.x; i < picture.x + picture.extent.width; i += 97) {
      // The shader's 32-bit sum wraps around, as this one does.
      const auto sum = static_cast<int32_t>((i * static_cast<uint32_t>(axis.step)) +
                                            static_cast<uint32_t>(axis.start));
      const double along = (i + 0.5 - x) / width;
      ASSERT_NEAR(static_cast<double>(sum) / axis.unit,
                  ((flips ? 1 - along : along) * source) - 0.5, 0.005)
          << "trial " << trial;
    }
  }
}

}  // namespace
}  // namespace vkdmabuf
