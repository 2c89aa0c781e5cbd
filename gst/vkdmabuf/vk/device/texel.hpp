// Maps DRM formats to VkFormats, by comparing the bit positions of their components.
#pragma once

#include <vulkan/vulkan.h>

#include <vector>

#include "video/format.hpp"

namespace vkdmabuf {

struct Channel {
  uint32_t offset = 0;
  uint32_t bits = 0;
};

/// A single-plane VkFormat, on a little-endian machine.
struct Texel {
  VkFormat format;
  uint32_t bits;
  std::array<Channel, 4> channels;  ///< R, G, B, A.
  bool half_float = false;

  [[nodiscard]] uint32_t bytes() const { return bits / 8; }
  /// Returns the index of the channel that contains all of `component`, or else channels.size().
  [[nodiscard]] uint32_t channel_of(const Component& component) const;
};

/// Returns the VkFormat for one plane. It is the format whose R, G and B match the plane's if
/// Vulkan has one, or else one whose channels hold the components in memory order. GStreamer's
/// Vulkan elements expect the same. Returns null if samples straddle the channels of every format,
/// as in NV15, and for system_formats().
const Texel* plane_texel(const Format& format, uint32_t plane);
bool has_plane_texels(const Format& format);
/// Whether a frame of Vulkan images can have the format: both Vulkan and GStreamer must name it.
bool is_image_format(const Format& format);
/// Whether plane_texel() is the format that a GPU would have rendered the plane in. Compressed and
/// swizzled layouts can be read only in that format.
bool has_native_texels(const Format& format);
/// Returns the size in texels of an image that holds all of `plane`.
Extent plane_extent(const Format& format, uint32_t plane, Extent extent);

/// The multi-planar format, or VK_FORMAT_UNDEFINED.
VkFormat combined_format(const Format& format);
/// The format of one image that holds a whole frame, or VK_FORMAT_UNDEFINED.
VkFormat whole_format(const Format& format);
/// Rounds `extent` up to whole chroma samples, as Vulkan requires of multi-planar images.
Extent combined_extent(const Format& format, Extent extent);
/// Returns the view format for each plane of a multi-planar format.
std::vector<VkFormat> plane_view_formats(VkFormat combined);
/// Returns the _SRGB counterpart of 8-bit RGBA or BGRA, or VK_FORMAT_UNDEFINED for other formats.
VkFormat srgb_format_of(VkFormat format);
/// Returns the VkImageFormatListCreateInfo formats for a mutable image without storage usage: its
/// planes' formats, or its UNORM and SRGB formats.
std::vector<VkFormat> listed_view_formats(VkFormat format);

/// Returns the bits per texel of any format that GStreamer's Vulkan elements create, or else 0.
uint32_t texel_bits(VkFormat format);

}  // namespace vkdmabuf
