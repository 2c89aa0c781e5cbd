// Which VkFormat views a DRM format, derived from the bit positions of both.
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
  /// The channel that contains all of `component`, or channels.size().
  [[nodiscard]] uint32_t channel_of(const Component& component) const;
};

/// The format whose R, G and B are the plane's own if Vulkan has one, else one whose channels hold
/// the components in memory order. That is also what GStreamer's Vulkan elements expect.
/// Null when samples straddle every format's channels, as in NV15, and for system_formats().
const Texel* plane_texel(const Format& format, uint32_t plane);
bool has_plane_texels(const Format& format);
/// Whether a frame of Vulkan images can have the format: both Vulkan and GStreamer must name it.
bool is_image_format(const Format& format);
/// Whether plane_texel() is the format that a GPU would have drawn the plane in. Compressed and
/// swizzled layouts can be read only in that one.
bool has_native_texels(const Format& format);
/// The texels of an image that holds all of `plane`.
Extent plane_extent(const Format& format, uint32_t plane, Extent extent);

/// The multi-planar format, or VK_FORMAT_UNDEFINED.
VkFormat combined_format(const Format& format);
/// The format of one image that holds a whole frame, or VK_FORMAT_UNDEFINED.
VkFormat whole_format(const Format& format);
/// Vulkan allows subsampled multi-planar images whole chroma samples only.
Extent combined_extent(const Format& format, Extent extent);
/// The formats in which views of the planes of a multi-planar image are made.
std::vector<VkFormat> plane_view_formats(VkFormat combined);
/// The format with the same bytes that decodes sRGB, for RGBA and BGRA. VK_FORMAT_UNDEFINED for
/// others.
VkFormat srgb_format_of(VkFormat format);
/// What to list for a mutable image with no storage usage: those of its planes, or both of the
/// above.
std::vector<VkFormat> listed_view_formats(VkFormat format);

/// The size of a texel in any format that GStreamer's Vulkan elements make, or 0.
uint32_t texel_bits(VkFormat format);

}  // namespace vkdmabuf
