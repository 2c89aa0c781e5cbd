// Checks the reference implementation that the pixel tests use against figures that can be looked
// up or worked out by hand.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "reference_geometry.hpp"

namespace test {
namespace {

constexpr Light kPq{Light::kPq, Light::kBt2020};
constexpr Light kHlg{Light::kHlg, Light::kBt2020};

double light_of(double grey, const Light& light) { return to_linear({grey, grey, grey}, light)[1]; }
double in_sdr(double grey, const Light& light) { return relight({grey, grey, grey}, light, {})[1]; }

TEST(Bt2408, GreyCardAndWhiteHaveTheirLight) {
  EXPECT_NEAR(light_of(0.38, kPq), 26, 0.5);
  EXPECT_NEAR(light_of(0.38, kHlg), 26, 0.5);
  EXPECT_NEAR(light_of(0.58, kPq), 203, 2);
  EXPECT_NEAR(light_of(0.75, kHlg), 203, 0.5);
}

TEST(Bt2408, TheCardKeepsItsLevelAndWhiteStaysNearWhite) {
  for (const auto& [light, white] : {std::pair(kPq, 0.58), std::pair(kHlg, 0.75)}) {
    EXPECT_NEAR(light_of(in_sdr(0.38, light), {}), light_of(0.38, light), 1e-6);
    EXPECT_GT(in_sdr(white, light), 0.9);
    EXPECT_LT(in_sdr(white, light), 0.95);
  }
}

TEST(Bt2408, HighlightsRiseUnclippedToThePeak) {
  for (const Light& light : {kPq, kHlg, Light{Light::kPq, Light::kBt2020, 4000}}) {
    double before = 0;
    for (int tenths = 2; tenths <= 10; ++tenths) {
      const double highlight = light.pq_peak * tenths / 10;
      const double shown = in_sdr(to_signal({highlight, highlight, highlight}, light)[1], light);
      EXPECT_GT(shown, before) << highlight;
      before = shown;
    }
    EXPECT_NEAR(before, 1, 1e-6);
  }
}

TEST(Gamut, AColourOutsideKeepsItsHue) {
  const Light wide{Light::kLinear, Light::kBt2020};
  for (const Rgb& colour : std::vector<Rgb>{{1, 0, 0}, {0, 0.5, 0}, {0, 0.1, 1}, {0, 0.9, 0.8}}) {
    const Rgb exact = in_primaries(colour, Light::kBt2020, Light::kBt709);
    const Rgb shown = relight(colour, wide, {Light::kLinear});
    EXPECT_NEAR(std::min({shown[0], shown[1], shown[2]}), 0, 1e-9);
    EXPECT_LE(std::max({shown[0], shown[1], shown[2]}), 1 + 1e-9);
    // This angle measures the hue. Adding grey or scaling the colour does not change it.
    EXPECT_NEAR(std::atan2(shown[0] - shown[1], shown[2] - shown[1]),
                std::atan2(exact[0] - exact[1], exact[2] - exact[1]), 1e-9);
  }
}

TEST(Borders, SplitNoChromaSampleAndNoPairOfFieldRows) {
  const auto area = [](const Reshaping& shape, const Picture& like, bool interlaced = false) {
    const auto [x, y, width, height] = picture_area(shape, like, {.interlaced = interlaced});
    return std::array{x, y, width, height};
  };
  const Picture yuv{Picture::kYuv, 2, 2};
  const Region hd{0, 0, 1920, 1080};
  EXPECT_EQ(area({hd, 640, 480, "", "identity", true}, {}), (std::array{0, 60, 640, 360}));
  EXPECT_EQ(area({hd, 100, 100, "", "90r", true}, yuv), (std::array{22, 0, 56, 100}));
  EXPECT_EQ(area({hd, 100, 100, "", "180", true}, yuv, true), (std::array{0, 20, 100, 56}));
  EXPECT_EQ(area({hd, 854, 480, "", "identity", true}, yuv), (std::array{0, 0, 854, 480}));
  EXPECT_EQ(area({hd, 720, 576, "", "identity", true, 1, 16.0 / 15}, yuv),
            (std::array{0, 72, 720, 432}));
}

}  // namespace
}  // namespace test
