// Checks the reference implementation against zimg: scaling filters, chroma siting, fields,
// matrices, transfer functions and primaries.
#include <gtest/gtest.h>
#include <zimg.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <random>

#include "reference_geometry.hpp"

namespace test {
namespace {

using Memory = std::unique_ptr<void, decltype(&std::free)>;
constexpr size_t kAlignment = 64;
constexpr size_t kRow = 256;  ///< Samples from one row to the next.

Memory aligned(size_t bytes) {
  return {std::aligned_alloc(kAlignment, ((bytes / kAlignment) + 1) * kAlignment), std::free};
}

/// Describes `picture` to zimg, with 16 bits for each sample.
zimg_image_format format_of(const Picture& picture, const Meaning& meaning) {
  zimg_image_format format;
  zimg_image_format_default(&format, ZIMG_API_VERSION);
  format.width = picture.width();
  format.height = picture.height();
  format.pixel_type = ZIMG_PIXEL_WORD;
  format.subsample_w = picture.sub_x / 2;
  format.subsample_h = picture.sub_y / 2;
  const bool yuv = picture.model == Picture::kYuv;
  format.color_family = yuv ? ZIMG_COLOR_YUV : ZIMG_COLOR_RGB;
  const auto matrix = meaning.kr == kHd.kr ? ZIMG_MATRIX_BT709 : ZIMG_MATRIX_ST170_M;
  format.matrix_coefficients = yuv ? matrix : ZIMG_MATRIX_RGB;
  format.pixel_range = yuv && meaning.limited ? ZIMG_RANGE_LIMITED : ZIMG_RANGE_FULL;
  format.chroma_location =
      std::array{ZIMG_CHROMA_CENTER, ZIMG_CHROMA_LEFT, ZIMG_CHROMA_TOP,
                 ZIMG_CHROMA_TOP_LEFT}[meaning.cosited_x + (2 * meaning.cosited_y)];
  format.transfer_characteristics =
      std::array{ZIMG_TRANSFER_BT709, ZIMG_TRANSFER_IEC_61966_2_1, ZIMG_TRANSFER_LINEAR,
                 ZIMG_TRANSFER_ST2084, ZIMG_TRANSFER_ARIB_B67}[meaning.light.transfer];
  format.color_primaries =
      std::array{ZIMG_PRIMARIES_BT709, ZIMG_PRIMARIES_BT2020, ZIMG_PRIMARIES_ST432_1,
                 ZIMG_PRIMARIES_ST431_2}[meaning.light.primaries];
  return format;
}

zimg_graph_builder_params parameters_of(const std::string& method) {
  zimg_graph_builder_params parameters;
  zimg_graph_builder_params_default(&parameters, ZIMG_API_VERSION);
  parameters.cpu_type = ZIMG_CPU_NONE;
  parameters.nominal_peak_luminance = kSdrWhite;
  parameters.resample_filter = ZIMG_RESIZE_BILINEAR;
  if (method == "nearest-neighbour") parameters.resample_filter = ZIMG_RESIZE_POINT;
  if (method == "lanczos") parameters.resample_filter = ZIMG_RESIZE_LANCZOS;
  if (method == "catrom") {
    parameters.resample_filter = ZIMG_RESIZE_BICUBIC;
    parameters.filter_param_a = parameters.filter_param_a_uv = 0;
    parameters.filter_param_b = parameters.filter_param_b_uv = 0.5;
  }
  parameters.resample_filter_uv = parameters.resample_filter;
  return parameters;
}

/// Converts `source` with zimg, into a picture of the size and subsampling of `result`.
template <class Sample = uint16_t>
Picture by_zimg(const Picture& source, const zimg_image_format& from, Picture result,
                const zimg_image_format& to, const std::string& method = "bilinear") {
  const zimg_graph_builder_params parameters = parameters_of(method);
  const std::unique_ptr<zimg_filter_graph, decltype(&zimg_filter_graph_free)> graph(
      zimg_filter_graph_build(&from, &to, &parameters), zimg_filter_graph_free);
  size_t scratch = 0;
  if (!graph || zimg_filter_graph_get_tmp_size(graph.get(), &scratch) != 0) return {};
  zimg_image_buffer_const in{ZIMG_API_VERSION};
  zimg_image_buffer out{ZIMG_API_VERSION};
  std::vector<Memory> memory;
  for (int c = 0; c < 3; ++c) {
    auto* words = static_cast<uint16_t*>(memory.emplace_back(aligned(kRow * kRow * 2)).get());
    const Samples& samples = source.components[c];
    for (size_t i = 0; i < samples.codes.size(); ++i)
      words[(i / samples.width * kRow) + (i % samples.width)] =
          static_cast<uint16_t>(samples.codes[i]);
    in.plane[c] = {words, kRow * 2, ZIMG_BUFFER_MAX};
    out.plane[c] = {memory.emplace_back(aligned(kRow * kRow * sizeof(Sample))).get(),
                    kRow * sizeof(Sample), ZIMG_BUFFER_MAX};
  }
  if (zimg_filter_graph_process(graph.get(), &in, &out, aligned(scratch).get(), nullptr, nullptr,
                                nullptr, nullptr) != 0) {
    return {};
  }
  for (int c = 0; c < 3; ++c) {
    Samples& samples = result.components[c];
    const auto* made = static_cast<const Sample*>(out.plane[c].data);
    for (size_t i = 0; i < samples.codes.size(); ++i) {
      const size_t row = i / samples.width;
      samples.codes[i] = made[(row * kRow) + (i % samples.width)];
    }
  }
  return result;
}

constexpr int kWidth = 144;
constexpr int kHeight = 128;
constexpr Region kAll{0, 0, kWidth, kHeight};
constexpr double kTolerance = 16;  // A sixteenth of a level at 8 bits.

/// Returns weak noise inside a flat margin. Unlike the reference, zimg mirrors the picture at its
/// edges and clamps between its steps. The margin hides the first difference, and the noise is too
/// weak to overshoot, which hides the second.
Picture framed_noise(Picture::Model model, int sub_x, int sub_y) {
  constexpr int kMargin = 40;
  std::mt19937 random(1);
  Picture picture{model, sub_x, sub_y};
  for (int c = 0; c < 3; ++c) {
    const int wide = c == 0 ? 1 : sub_x;
    const int tall = c == 0 ? 1 : sub_y;
    Samples& samples = picture.components[c] = {kWidth / wide, kHeight / tall, 16};
    for (int y = 0; y < kHeight; y += tall) {
      for (int x = 0; x < kWidth; x += wide) {
        const bool inside = std::min({x, y, kWidth - x, kHeight - y}) > kMargin;
        samples.codes.push_back(inside ? 26000.0 + static_cast<double>(random() % 12000) : 32000);
      }
    }
  }
  return picture;
}

const Picture k420 = framed_noise(Picture::kYuv, 2, 2);
const Picture k422 = framed_noise(Picture::kYuv, 2, 1);
const Picture kRgb = framed_noise(Picture::kRgb, 1, 1);

std::string disagreement(const Picture& source, const Meaning& from, const Picture& like,
                         const Meaning& to, const Reshaping& shape) {
  const Picture ours = reshape(source, from, like, to, shape);
  zimg_image_format format = format_of(source, from);
  const Region& part = shape.part;
  format.active_region = {1.0 * part.x, 1.0 * part.y, 1.0 * part.width, 1.0 * part.height};
  return difference(by_zimg(source, format, ours, format_of(ours, to), shape.method), ours,
                    kTolerance);
}

class Filter : public testing::TestWithParam<std::string> {};

TEST_P(Filter, ShrinksAndEnlarges) {
  for (const auto& [width, height] : {std::pair(48, 42), std::pair(250, 202), std::pair(46, 190)})
    EXPECT_EQ(disagreement(kRgb, {}, kRgb, {}, {kAll, width, height, GetParam()}), "") << width;
  EXPECT_EQ(disagreement(kRgb, {}, kRgb, {}, {{7, 3, 131, 121}, 61, 171, GetParam()}), "");
}

TEST_P(Filter, KeepsAndMovesChromaSites) {
  const std::array<Meaning, 3> sites{
      {{}, {.cosited_x = true}, {.cosited_x = true, .cosited_y = true}}};
  for (const Meaning& from : sites) {
    for (const Meaning& to : sites) {
      EXPECT_EQ(disagreement(k420, from, k420, to, {kAll, 62, 186, GetParam()}), "");
      EXPECT_EQ(disagreement(k422, from, k420, to, {kAll, 202, 86, GetParam()}), "");
    }
  }
}

TEST_P(Filter, ConvertsAsItShrinks) {
  const Reshaping shape{kAll, 101, 47, GetParam()};
  EXPECT_EQ(disagreement(k420, kHd, kRgb, {}, shape), "");
  EXPECT_EQ(disagreement(k422, {.limited = false}, kRgb, {}, shape), "");
}

TEST_P(Filter, ScalesEachFieldInItsPlace) {
  const Meaning woven{.cosited_x = true, .interlaced = true};
  const Picture scaled = reshape(k420, woven, k420, woven, {kAll, 102, 92, GetParam()});
  for (const int parity : {0, 1}) {
    const Picture source = one_field(k420, parity);
    const Picture ours = one_field(scaled, parity);
    zimg_image_format from = format_of(source, woven);
    zimg_image_format to = format_of(ours, woven);
    from.field_parity = to.field_parity = parity == 0 ? ZIMG_FIELD_TOP : ZIMG_FIELD_BOTTOM;
    EXPECT_EQ(difference(by_zimg(source, from, ours, to, GetParam()), ours, kTolerance), "");
  }
}

TEST_P(Filter, MakesAFrameOfOneField) {
  for (const int parity : {0, 1}) {
    const Picture ours = reshape(
        kRgb, {.interlaced = true}, kRgb, {},
        {.part = kAll, .width = kWidth, .height = 151, .method = GetParam(), .field = parity});
    const Picture source = one_field(kRgb, parity);
    zimg_image_format from = format_of(source, {});
    from.active_region.top = parity == 0 ? 0.25 : -0.25;
    EXPECT_EQ(
        difference(by_zimg(source, from, ours, format_of(ours, {}), GetParam()), ours, kTolerance),
        "");
  }
}

INSTANTIATE_TEST_SUITE_P(Zimg, Filter,
                         testing::Values("nearest-neighbour", "bilinear", "catrom", "lanczos"));

TEST(Zimg, AgreesOnPlainConversionsToRgb) {
  for (const Meaning& from : {Meaning{}, kHd, Meaning{.limited = false, .cosited_y = true}})
    EXPECT_EQ(disagreement(k420, from, kRgb, {}, {kAll, kWidth, kHeight}), "");
}

/// Returns a picture with every combination of 16 levels of red, green and blue.
Picture colour_cube() {
  Picture cube;
  cube.components = {{{64, 64, 16}, {64, 64, 16}, {64, 64, 16}}};
  for (int i = 0; i < 4096; ++i) {
    for (int c = 0; c < 3; ++c) cube.components[c].codes.push_back(((i >> (4 * c)) & 15) * 4369);
  }
  return cube;
}

TEST(Zimg, AgreesOnLinearLightInBt709Primaries) {
  const Picture cube = colour_cube();
  zimg_image_format linear = format_of(cube, {.light = {Light::kLinear}});
  linear.pixel_type = ZIMG_PIXEL_FLOAT;
  linear.depth = 32;
  for (const Light& light : std::vector<Light>{{Light::kVideo, Light::kBt2020},
                                               {Light::kSrgb, Light::kDisplayP3},
                                               {Light::kVideo, Light::kDciP3},
                                               {Light::kPq, Light::kBt2020},
                                               {Light::kHlg, Light::kBt2020}}) {
    const Picture theirs = by_zimg<float>(cube, format_of(cube, {.light = light}), cube, linear);
    ASSERT_EQ(theirs.width(), cube.width());
    for (size_t i = 0; i < 4096; ++i) {
      Rgb signal{};
      for (int c = 0; c < 3; ++c) signal[c] = cube.components[c].codes[i] / 65535;
      const Rgb ours = in_primaries(to_linear(signal, light), light.primaries, Light::kBt709);
      for (int c = 0; c < 3; ++c) {
        ASSERT_NEAR(theirs.components[c].codes[i] * kSdrWhite, ours[c],
                    0.005 + (0.0005 * std::ranges::max(ours)))
            << "transfer " << int{light.transfer} << ", colour " << i;
      }
    }
  }
}

}  // namespace
}  // namespace test
