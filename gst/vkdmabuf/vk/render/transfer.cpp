#include "vk/render/transfer.hpp"

#include <algorithm>

#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

constexpr Usage kFrom{VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, VK_PIPELINE_STAGE_TRANSFER_BIT,
                      VK_ACCESS_TRANSFER_READ_BIT};
constexpr Usage kTo{VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, VK_PIPELINE_STAGE_TRANSFER_BIT,
                    VK_ACCESS_TRANSFER_WRITE_BIT, true};

/// Transfers count a buffer's offset and pitch in texels.
bool has_whole_texel_rows(const GpuFrame& gpu_frame) {
  if (!gpu_frame.images.empty()) return true;
  for (uint32_t i = 0; i < gpu_frame.layout.memory_planes.size(); ++i) {
    const PlaneLayout& plane = gpu_frame.layout.memory_planes[i];
    const uint32_t bytes = plane_texel(gpu_frame.format(), i)->bytes();
    if (plane.offset % bytes != 0 || plane.pitch % bytes != 0) return false;
  }
  return gpu_frame.layout.is_linear();
}

/// One plane of a transfer's source or target.
struct End {
  const GpuFrame& gpu_frame;
  uint32_t plane;
  Extent start;  ///< In pixels.

  [[nodiscard]] VkImage image() const { return gpu_frame.image_plane(plane).image->get(); }
  [[nodiscard]] VkImageSubresourceLayers layers() const {
    return {gpu_frame.image_plane(plane).aspect, 0, 0, 1};
  }
  [[nodiscard]] VkOffset3D origin() const {
    const Extent texels = plane_extent(gpu_frame.format(), plane, start);
    return {static_cast<int32_t>(texels.width), static_cast<int32_t>(texels.height), 0};
  }
  /// The texels from the origin to the end of the row.
  [[nodiscard]] uint32_t width() const {
    if (gpu_frame.images.empty()) return UINT32_MAX;
    return gpu_frame.image_plane(plane).image->info().extent.width - origin().x;
  }
  [[nodiscard]] VkBuffer buffer() const {
    return gpu_frame.buffers[gpu_frame.layout.memory_planes[plane].memory].handle.get();
  }
  /// The region between this buffer and the `other` end's image.
  [[nodiscard]] VkBufferImageCopy region(const End& other, VkExtent3D extent) const {
    const PlaneLayout& layout = gpu_frame.layout.memory_planes[plane];
    const int64_t bytes = plane_texel(gpu_frame.format(), plane)->bytes();
    const VkOffset3D at = origin();
    return {layout.offset + (at.y * layout.pitch) + (at.x * bytes),
            static_cast<uint32_t>(layout.pitch / bytes),
            0,
            other.layers(),
            other.origin(),
            extent};
  }
};

}  // namespace

bool can_transfer(const GpuFrame& source, const GpuFrame& target) {
  return &source.format() == &target.format() && has_plane_texels(source.format()) &&
         !(source.images.empty() && target.images.empty()) && !source.has_tails() &&
         source.allows(VK_IMAGE_USAGE_TRANSFER_SRC_BIT) &&
         target.allows(VK_IMAGE_USAGE_TRANSFER_DST_BIT) && has_whole_texel_rows(source) &&
         has_whole_texel_rows(target);
}

void record_transfer(Batch& batch, const FrameCopy& copy) {
  const auto& [source, part, target] = copy;
  const VkImageLayout from_layout = batch.use(source, kFrom);
  const VkImageLayout to_layout = batch.use(target, kTo);
  for (uint32_t plane = 0; plane < source->format().format_planes(); ++plane) {
    const End from{*source, plane, {part.x, part.y}};
    const End to{*target, plane, {}};
    const Extent texels = plane_extent(source->format(), plane, part.extent);
    const VkExtent3D extent{std::min({texels.width, from.width(), to.width()}), texels.height, 1};
    if (source->images.empty()) {
      const VkBufferImageCopy region = from.region(to, extent);
      vkCmdCopyBufferToImage(batch.commands(), from.buffer(), to.image(), to_layout, 1, &region);
    } else if (target->images.empty()) {
      const VkBufferImageCopy region = to.region(from, extent);
      vkCmdCopyImageToBuffer(batch.commands(), from.image(), from_layout, to.buffer(), 1, &region);
    } else {
      const VkImageCopy region{from.layers(), from.origin(), to.layers(), to.origin(), extent};
      vkCmdCopyImage(batch.commands(), from.image(), from_layout, to.image(), to_layout, 1,
                     &region);
    }
  }
  batch.restore(source);
}

}  // namespace vkdmabuf
