// Checks the reference implementation against libplacebo: the tone curve of BT.2390, the conversion
// of primaries, and the transfer functions.
#include <gtest/gtest.h>
#include <libplacebo/colorspace.h>
#include <libplacebo/tone_mapping.h>

#include <vector>

#include "reference_light.hpp"

namespace test {
namespace {

TEST(Placebo, AgreesOnTheCurveOfBt2390) {
  for (const auto& [peak, ceiling] :
       std::vector<std::pair<float, float>>{{400, 203}, {1000, 203}, {10000, 203}, {4000, 1000}}) {
    pl_tone_map_params curve{};
    curve.function = &pl_tone_map_bt2390;
    // This is the value in BT.2390. libplacebo's default gives a softer knee.
    curve.constants.knee_offset = 0.5;
    curve.input_scaling = curve.output_scaling = PL_HDR_NITS;
    curve.input_max = peak;
    curve.output_max = ceiling;
    for (int step = 1; step <= 100; ++step) {
      const float light = peak * static_cast<float>(step * step) / 10000;
      const double ours = roll_off(light, peak, ceiling);
      EXPECT_NEAR(pl_tone_map_sample(light, &curve), ours, 0.001 * ours) << light << " of " << peak;
    }
  }
}

TEST(Placebo, AgreesOnPrimaries) {
  // DCI-P3 is left out. It has another white point, and libplacebo adapts between white points with
  // CAT16, whereas the reference uses Bradford.
  const std::vector<std::pair<Light::Primaries, pl_color_primaries>> sets{
      {Light::kBt709, PL_COLOR_PRIM_BT_709},
      {Light::kBt2020, PL_COLOR_PRIM_BT_2020},
      {Light::kDisplayP3, PL_COLOR_PRIM_DISPLAY_P3}};
  for (const auto& [from, their_from] : sets) {
    for (const auto& [to, their_to] : sets) {
      const pl_matrix3x3 matrix = pl_get_color_mapping_matrix(pl_raw_primaries_get(their_from),
                                                              pl_raw_primaries_get(their_to),
                                                              PL_INTENT_RELATIVE_COLORIMETRIC);
      for (int column = 0; column < 3; ++column) {
        Rgb primary{};
        primary[column] = 1;
        for (int row = 0; row < 3; ++row)
          EXPECT_NEAR(matrix.m[row][column], in_primaries(primary, from, to)[row], 1e-5);
      }
    }
  }
}

TEST(Placebo, AgreesOnTheSignalsForLight) {
  for (const auto& [transfer, theirs] :
       {std::pair(Light::kVideo, PL_COLOR_TRC_BT_1886), std::pair(Light::kSrgb, PL_COLOR_TRC_SRGB),
        std::pair(Light::kPq, PL_COLOR_TRC_PQ), std::pair(Light::kHlg, PL_COLOR_TRC_HLG)}) {
    pl_color_space space{PL_COLOR_PRIM_BT_2020, theirs};
    space.hdr.min_luma = PL_COLOR_HDR_BLACK;
    space.hdr.max_luma = transfer == Light::kHlg ? 1000 : 0;
    for (const Rgb& light : std::vector<Rgb>{{26, 26, 26}, {200, 30, 5}, {2, 80, 150}}) {
      std::array<float, 3> signal{};
      for (int c = 0; c < 3; ++c) signal[c] = static_cast<float>(light[c] / PL_COLOR_SDR_WHITE);
      pl_color_delinearize(&space, signal.data());
      for (int c = 0; c < 3; ++c) {
        EXPECT_NEAR(signal[c], to_signal(light, {transfer, Light::kBt2020})[c], 5e-4)
            << "transfer " << int{transfer};
      }
    }
  }
}

}  // namespace
}  // namespace test
