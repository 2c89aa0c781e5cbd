#include "video/format.hpp"

#include <drm_fourcc.h>

#include <algorithm>

#include "video/format_rows.hpp"

namespace vkdmabuf {
namespace {

using namespace rows;

/// Builds the fourccs that libdrm 2.4.120 does not define yet.
constexpr uint32_t code(std::string_view name) {
  return fourcc_code(name[0], name[1], name[2], name[3]);
}

constexpr auto kHalf = Encoding::HalfFloat;

// clang-format off
constexpr std::array kFormats{
  sampled(DRM_FORMAT_NV12,   "NV12",        "Y/UV",  k420, k8),
  sampled(DRM_FORMAT_YUYV,   "YUY2",        "YUYV",  k422, k8),
  sampled(DRM_FORMAT_YUV420, "I420",        "Y/U/V", k420, k8),
  sampled(DRM_FORMAT_P010,   "P010_10LE",   "Y/UV",  k420, k10High),

  packed(DRM_FORMAT_ABGR8888, "RGBA", "ABGR", {8, 8, 8, 8}),
  packed(DRM_FORMAT_ARGB8888, "BGRA", "ARGB", {8, 8, 8, 8}),
  packed(DRM_FORMAT_XBGR8888, "RGBx", "xBGR", {8, 8, 8, 8}),
  packed(DRM_FORMAT_XRGB8888, "BGRx", "xRGB", {8, 8, 8, 8}),
  packed(DRM_FORMAT_BGRA8888, "ARGB", "BGRA", {8, 8, 8, 8}),
  packed(DRM_FORMAT_RGBA8888, "ABGR", "RGBA", {8, 8, 8, 8}),
  packed(DRM_FORMAT_BGRX8888, "xRGB", "BGRx", {8, 8, 8, 8}),
  packed(DRM_FORMAT_RGBX8888, "xBGR", "RGBx", {8, 8, 8, 8}),

  packed(DRM_FORMAT_ABGR2101010, "RGB10A2_LE", "ABGR", {2, 10, 10, 10}),
  packed(DRM_FORMAT_ARGB2101010, "BGR10A2_LE", "ARGB", {2, 10, 10, 10}),
  packed(DRM_FORMAT_XBGR2101010, "RGB10x2_LE", "xBGR", {2, 10, 10, 10}),
  packed(DRM_FORMAT_XRGB2101010, "BGR10x2_LE", "xRGB", {2, 10, 10, 10}),
  packed(DRM_FORMAT_RGBA1010102, "",           "RGBA", {10, 10, 10, 2}),
  packed(DRM_FORMAT_BGRA1010102, "",           "BGRA", {10, 10, 10, 2}),
  packed(DRM_FORMAT_RGBX1010102, "",           "RGBx", {10, 10, 10, 2}),
  packed(DRM_FORMAT_BGRX1010102, "",           "BGRx", {10, 10, 10, 2}),

  packed(DRM_FORMAT_ABGR16161616,  "RGBA64_LE", "ABGR", {16, 16, 16, 16}),
  packed(DRM_FORMAT_ARGB16161616,  "BGRA64_LE", "ARGB", {16, 16, 16, 16}),
  packed(DRM_FORMAT_XBGR16161616,  "",          "xBGR", {16, 16, 16, 16}),
  packed(DRM_FORMAT_XRGB16161616,  "",          "xRGB", {16, 16, 16, 16}),
  packed(DRM_FORMAT_ABGR16161616F, "",          "ABGR", {16, 16, 16, 16}, kHalf),
  packed(DRM_FORMAT_ARGB16161616F, "",          "ARGB", {16, 16, 16, 16}, kHalf),
  packed(DRM_FORMAT_XBGR16161616F, "",          "xBGR", {16, 16, 16, 16}, kHalf),
  packed(DRM_FORMAT_XRGB16161616F, "",          "xRGB", {16, 16, 16, 16}, kHalf),

  sampled(DRM_FORMAT_UYVY,   "UYVY",        "UYVY",  k422, k8),
  sampled(DRM_FORMAT_YVYU,   "YVYU",        "YVYU",  k422, k8),
  sampled(DRM_FORMAT_VYUY,   "VYUY",        "VYUY",  k422, k8),
  sampled(DRM_FORMAT_Y210,   "Y210",        "YUYV",  k422, k10High),
  sampled(DRM_FORMAT_Y212,   "Y212_LE",     "YUYV",  k422, k12High),
  sampled(DRM_FORMAT_Y216,   "Y216_LE",     "YUYV",  k422, k16),

  sampled(DRM_FORMAT_NV21,   "NV21",        "Y/VU",  k420, k8),
  sampled(DRM_FORMAT_NV16,   "NV16",        "Y/UV",  k422, k8),
  sampled(DRM_FORMAT_NV61,   "NV61",        "Y/VU",  k422, k8),
  sampled(DRM_FORMAT_NV24,   "NV24",        "Y/UV",  k444, k8),
  sampled(DRM_FORMAT_P012,   "P012_LE",     "Y/UV",  k420, k12High),
  sampled(DRM_FORMAT_P016,   "P016_LE",     "Y/UV",  k420, k16),
  sampled(DRM_FORMAT_NV15,   "NV12_10LE40", "Y/UV",  k420, k10Tight),
  sampled(code("NV20"),      "NV16_10LE40", "Y/UV",  k422, k10Tight),

  sampled(DRM_FORMAT_YVU420, "YV12",        "Y/V/U", k420, k8),
  sampled(DRM_FORMAT_YUV422, "Y42B",        "Y/U/V", k422, k8),
  sampled(DRM_FORMAT_YUV444, "Y444",        "Y/U/V", k444, k8),
  sampled(DRM_FORMAT_YUV411, "Y41B",        "Y/U/V", k411, k8),
  sampled(DRM_FORMAT_YUV410, "YUV9",        "Y/U/V", k410, k8),
  sampled(DRM_FORMAT_YVU410, "YVU9",        "Y/V/U", k410, k8),
  sampled(code("S010"),      "I420_10LE",   "Y/U/V", k420, k10Low),
  sampled(code("S210"),      "I422_10LE",   "Y/U/V", k422, k10Low),
  sampled(code("S410"),      "Y444_10LE",   "Y/U/V", k444, k10Low),
  sampled(code("S012"),      "I420_12LE",   "Y/U/V", k420, k12Low),
  sampled(code("S212"),      "I422_12LE",   "Y/U/V", k422, k12Low),
  sampled(code("S412"),      "Y444_12LE",   "Y/U/V", k444, k12Low),
  sampled(code("S416"),      "Y444_16LE",   "Y/U/V", k444, k16),

  packed(DRM_FORMAT_AYUV,     "VUYA",    "AYUV",     {8, 8, 8, 8}),
  packed(DRM_FORMAT_Y410,     "Y410",    "AVYU",     {2, 10, 10, 10}),
  packed(DRM_FORMAT_Y412,     "Y412_LE", "AxVxYxUx", {12, 4, 12, 4, 12, 4, 12, 4}),
  packed(DRM_FORMAT_Y416,     "Y416_LE", "AVYU",     {16, 16, 16, 16}),

  packed(DRM_FORMAT_BGR888,   "RGB",     "BGR",  {8, 8, 8}),
  packed(DRM_FORMAT_RGB888,   "BGR",     "RGB",  {8, 8, 8}),
  packed(DRM_FORMAT_RGB565,   "RGB16",   "RGB",  {5, 6, 5}),
  packed(DRM_FORMAT_BGR565,   "BGR16",   "BGR",  {5, 6, 5}),
  packed(DRM_FORMAT_XRGB1555, "RGB15",   "xRGB", {1, 5, 5, 5}),

  packed(DRM_FORMAT_R8,                          "GRAY8",     "Y", {8}),
  packed(DRM_FORMAT_R16,                         "GRAY16_LE", "Y", {16}),
  packed(DRM_FORMAT_R16 | DRM_FORMAT_BIG_ENDIAN, "GRAY16_BE", "Y", {16}, Encoding::BigEndian),
};
// clang-format on

}  // namespace

uint32_t Format::format_planes() const {
  return std::ranges::max(components, {}, &Component::plane).plane + 1;
}

Extent Format::pixels_per_sample(uint32_t component) const {
  return component == 1 || component == 2 ? subsampling : k444;
}

uint32_t Format::element_bits(uint32_t plane) const {
  uint32_t bits = UINT32_MAX;
  for (uint32_t c = 0; c < kComponents; ++c) {
    if (holds(plane, c)) bits = std::min(bits, components[c].step);
  }
  return bits;
}

uint32_t Format::row_bytes(uint32_t plane, uint32_t width) const {
  uint32_t bits = 0;
  for (uint32_t c = 0; c < kComponents; ++c) {
    if (!holds(plane, c)) continue;
    bits = std::max(bits, divide_up(width, pixels_per_sample(c).width) * components[c].step);
  }
  return encoding == Encoding::ThreePerWord ? divide_up(bits, 30) * 4 : divide_up(bits, 8);
}

uint32_t Format::rows(uint32_t plane, uint32_t height) const {
  return plane == 0 || holds(plane, 3) ? height : divide_up(height, subsampling.height);
}

std::string Format::name() const {
  if (fourcc == 0) return std::string(gst_name);
  std::string name;
  for (int shift = 0; shift < 32; shift += 8) name += static_cast<char>((fourcc >> shift) & 0x7f);
  return (fourcc & DRM_FORMAT_BIG_ENDIAN) != 0 ? name + "_BE" : name;
}

std::span<const Format> formats() { return kFormats; }

const Format* find_format(uint32_t fourcc) {
  const auto* found = std::ranges::find(kFormats, fourcc, &Format::fourcc);
  return found == kFormats.end() ? nullptr : found;
}

const Format* find_format(std::string_view gst_name) {
  for (const std::span<const Format> table : {formats(), system_formats()}) {
    const auto found = std::ranges::find(table, gst_name, &Format::gst_name);
    if (found != table.end() && !gst_name.empty()) return &*found;
  }
  return nullptr;
}

}  // namespace vkdmabuf
