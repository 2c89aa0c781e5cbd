#include "vk/device/texel.hpp"

#include <drm_fourcc.h>

#include <algorithm>
#include <bit>

namespace vkdmabuf {
namespace {

static_assert(std::endian::native == std::endian::little,
              "DRM formats are little-endian, and Vulkan's packed formats are the host's");

// clang-format off
constexpr std::array<Texel, 15> kTexels{{
  {VK_FORMAT_R8_UNORM,                 8,  {{{0, 8}}}},
  {VK_FORMAT_R8G8_UNORM,               16, {{{0, 8}, {8, 8}}}},
  {VK_FORMAT_R16_UNORM,                16, {{{0, 16}}}},
  {VK_FORMAT_R5G6B5_UNORM_PACK16,      16, {{{11, 5}, {5, 6}, {0, 5}}}},
  {VK_FORMAT_B5G6R5_UNORM_PACK16,      16, {{{0, 5}, {5, 6}, {11, 5}}}},
  {VK_FORMAT_A1R5G5B5_UNORM_PACK16,    16, {{{10, 5}, {5, 5}, {0, 5}, {15, 1}}}},
  {VK_FORMAT_R8G8B8_UNORM,             24, {{{0, 8}, {8, 8}, {16, 8}}}},
  {VK_FORMAT_B8G8R8_UNORM,             24, {{{16, 8}, {8, 8}, {0, 8}}}},
  {VK_FORMAT_R8G8B8A8_UNORM,           32, {{{0, 8}, {8, 8}, {16, 8}, {24, 8}}}},
  {VK_FORMAT_B8G8R8A8_UNORM,           32, {{{16, 8}, {8, 8}, {0, 8}, {24, 8}}}},
  {VK_FORMAT_R16G16_UNORM,             32, {{{0, 16}, {16, 16}}}},
  {VK_FORMAT_A2B10G10R10_UNORM_PACK32, 32, {{{0, 10}, {10, 10}, {20, 10}, {30, 2}}}},
  {VK_FORMAT_A2R10G10B10_UNORM_PACK32, 32, {{{20, 10}, {10, 10}, {0, 10}, {30, 2}}}},
  {VK_FORMAT_R16G16B16A16_UNORM,       64, {{{0, 16}, {16, 16}, {32, 16}, {48, 16}}}},
  {VK_FORMAT_R16G16B16A16_SFLOAT,      64, {{{0, 16}, {16, 16}, {32, 16}, {48, 16}}}, true},
}};

// Vulkan's G, B and R are Y, Cb and Cr. It has no format with Cr first.
constexpr std::array<std::pair<uint32_t, VkFormat>, 9> kCombined{{
  {DRM_FORMAT_NV12,   VK_FORMAT_G8_B8R8_2PLANE_420_UNORM},
  {DRM_FORMAT_NV16,   VK_FORMAT_G8_B8R8_2PLANE_422_UNORM},
  {DRM_FORMAT_P010,   VK_FORMAT_G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16},
  {DRM_FORMAT_P012,   VK_FORMAT_G12X4_B12X4R12X4_2PLANE_420_UNORM_3PACK16},
  {DRM_FORMAT_P016,   VK_FORMAT_G16_B16R16_2PLANE_420_UNORM},
  {DRM_FORMAT_YUV420, VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM},
  {DRM_FORMAT_YUV422, VK_FORMAT_G8_B8_R8_3PLANE_422_UNORM},
  {DRM_FORMAT_YUV444, VK_FORMAT_G8_B8_R8_3PLANE_444_UNORM},
  {fourcc_code('S', '4', '1', '6'), VK_FORMAT_G16_B16_R16_3PLANE_444_UNORM},
}};
// clang-format on

bool has_channels_for(const Texel& texel, const Format& format, uint32_t plane) {
  if (texel.half_float != (format.encoding == Encoding::HalfFloat)) return false;
  for (uint32_t c = 0; c < kComponents; ++c) {
    if (format.holds(plane, c) && texel.channel_of(format.components[c]) == kComponents) {
      return false;
    }
  }
  return true;
}

bool is_same_rgb(const Texel& texel, const Format& format) {
  for (uint32_t c = 0; c < 3; ++c) {
    const Component& component = format.components[c];
    if (texel.channels[c].offset != component.offset || texel.channels[c].bits != component.bits) {
      return false;
    }
  }
  return format.model == ColorModel::Rgb;
}

}  // namespace

uint32_t Texel::channel_of(const Component& component) const {
  const uint32_t offset = component.offset % bits;
  const auto* found = std::ranges::find_if(channels, [&](const Channel& channel) {
    return channel.offset <= offset && offset + component.bits <= channel.offset + channel.bits;
  });
  return static_cast<uint32_t>(found - channels.begin());
}

const Texel* plane_texel(const Format& format, uint32_t plane) {
  if (format.fourcc == 0) return nullptr;
  const Texel* first = nullptr;
  const uint32_t bits = format.element_bits(plane);
  for (const Texel& texel : kTexels) {
    if (texel.bits != bits || !has_channels_for(texel, format, plane)) continue;
    if (is_same_rgb(texel, format)) return &texel;
    if (first == nullptr) first = &texel;
  }
  return first;
}

bool has_plane_texels(const Format& format) {
  for (uint32_t plane = 0; plane < format.format_planes(); ++plane) {
    if (plane_texel(format, plane) == nullptr) return false;
  }
  return true;
}

bool is_image_format(const Format& format) {
  return !format.gst_name.empty() && has_plane_texels(format);
}

bool has_native_texels(const Format& format) {
  if (!has_plane_texels(format) || format.encoding == Encoding::BigEndian) return false;
  if (format.model == ColorModel::Rgb) return is_same_rgb(*plane_texel(format, 0), format);
  return format.model == ColorModel::Grey || format.format_planes() > 1;
}

Extent plane_extent(const Format& format, uint32_t plane, Extent extent) {
  return {format.row_bytes(plane, extent.width) * 8 / format.element_bits(plane),
          format.rows(plane, extent.height)};
}

VkFormat combined_format(const Format& format) {
  const auto* found =
      std::ranges::find(kCombined, format.fourcc, &decltype(kCombined)::value_type::first);
  return found == kCombined.end() ? VK_FORMAT_UNDEFINED : found->second;
}

Extent combined_extent(const Format& format, Extent extent) {
  return {round_up(extent.width, format.subsampling.width),
          round_up(extent.height, format.subsampling.height)};
}

std::vector<VkFormat> plane_view_formats(VkFormat combined) {
  std::vector<VkFormat> views;
  for (const auto& [fourcc, candidate] : kCombined) {
    const Format& format = *find_format(fourcc);
    for (uint32_t plane = 0; candidate == combined && plane < format.format_planes(); ++plane) {
      views.push_back(plane_texel(format, plane)->format);
    }
  }
  return views;
}

VkFormat srgb_format_of(VkFormat format) {
  if (format == VK_FORMAT_R8G8B8A8_UNORM) return VK_FORMAT_R8G8B8A8_SRGB;
  return format == VK_FORMAT_B8G8R8A8_UNORM ? VK_FORMAT_B8G8R8A8_SRGB : VK_FORMAT_UNDEFINED;
}

std::vector<VkFormat> listed_view_formats(VkFormat format) {
  const VkFormat srgb = srgb_format_of(format);
  return srgb != VK_FORMAT_UNDEFINED ? std::vector{format, srgb} : plane_view_formats(format);
}

uint32_t texel_bits(VkFormat format) {
  switch (format) {
    case VK_FORMAT_R10X6_UNORM_PACK16:
    case VK_FORMAT_R12X4_UNORM_PACK16:
      return 16;
    case VK_FORMAT_R8G8B8A8_SRGB:
    case VK_FORMAT_B8G8R8A8_SRGB:
    case VK_FORMAT_R10X6G10X6_UNORM_2PACK16:
    case VK_FORMAT_R12X4G12X4_UNORM_2PACK16:
      return 32;
    default:
      const auto* found = std::ranges::find(kTexels, format, &Texel::format);
      return found == kTexels.end() ? 0 : found->bits;
  }
}

VkFormat whole_format(const Format& format) {
  const bool one_plane = format.format_planes() == 1 && has_plane_texels(format);
  return one_plane ? plane_texel(format, 0)->format : combined_format(format);
}

}  // namespace vkdmabuf
