#include "readback.hpp"

#include <algorithm>

#include "context/gst_ptr.hpp"

namespace test {
namespace {

using vkdmabuf::ObjectPtr;

/// The queue that the pipeline's elements share. They hold its lock to submit, and so must we.
ObjectPtr<GstVulkanQueue> queue_of(GstVulkanDevice* device) {
  auto* noted = static_cast<GWeakRef*>(g_object_get_data(G_OBJECT(device), "test-queue"));
  return ObjectPtr<GstVulkanQueue>(
      noted != nullptr ? static_cast<GstVulkanQueue*>(g_weak_ref_get(noted)) : nullptr);
}

VkExtent3D extent_of(const Frame& frame, size_t plane) {
  const GstVideoFormatInfo* format = gst_video_format_get_info(frame.kind.storage);
  return {static_cast<uint32_t>(GST_VIDEO_FORMAT_INFO_SCALE_WIDTH(format, plane, frame.width)),
          static_cast<uint32_t>(frame.planes[plane].rows), 1};
}

/// A mapped buffer, a command buffer and a fence.
struct Scratch {
  Scratch(const Gpu& gpu, size_t size) : device(gpu.device) {
    const VkBufferCreateInfo buffer_info{
        VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, size,
        VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    vkCreateBuffer(device, &buffer_info, nullptr, &buffer);
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    VkPhysicalDeviceMemoryProperties types;
    vkGetPhysicalDeviceMemoryProperties(gpu.physical, &types);
    VkMemoryAllocateInfo allocation{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size, 0};
    while ((needs.memoryTypeBits >> allocation.memoryTypeIndex & 1) == 0 ||
           (types.memoryTypes[allocation.memoryTypeIndex].propertyFlags &
            VK_MEMORY_PROPERTY_HOST_COHERENT_BIT) == 0) {
      ++allocation.memoryTypeIndex;
    }
    vkAllocateMemory(device, &allocation, nullptr, &memory);
    vkBindBufferMemory(device, buffer, memory, 0);
    vkMapMemory(device, memory, 0, size, 0, reinterpret_cast<void**>(&bytes));
    const VkCommandPoolCreateInfo pool_info{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr, 0,
                                            gpu.family};
    vkCreateCommandPool(device, &pool_info, nullptr, &pool);
    const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr,
                                          pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    vkAllocateCommandBuffers(device, &one, &commands);
    const VkFenceCreateInfo fence_info{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    vkCreateFence(device, &fence_info, nullptr, &fence);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    vkDestroyFence(device, fence, nullptr);
    vkDestroyCommandPool(device, pool, nullptr);
    vkDestroyBuffer(device, buffer, nullptr);
    vkFreeMemory(device, memory, nullptr);
  }

  VkDevice device;
  VkBuffer buffer{};
  VkDeviceMemory memory{};
  uint8_t* bytes = nullptr;
  VkCommandPool pool{};
  VkCommandBuffer commands{};
  VkFence fence{};
};

}  // namespace

void transfer_plane(const Gpu& gpu, const ImageAccess& image, Frame& frame, size_t plane,
                    bool to_image) {
  Plane& rows = frame.planes[plane];
  const Scratch scratch(gpu, rows.bytes.size());
  const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
  vkBeginCommandBuffer(scratch.commands, &begin);
  const VkImageMemoryBarrier barrier{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                     nullptr,
                                     VK_ACCESS_MEMORY_WRITE_BIT,
                                     VK_ACCESS_TRANSFER_READ_BIT | VK_ACCESS_TRANSFER_WRITE_BIT,
                                     image.from,
                                     image.to,
                                     VK_QUEUE_FAMILY_IGNORED,
                                     VK_QUEUE_FAMILY_IGNORED,
                                     image.image,
                                     {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
  vkCmdPipelineBarrier(scratch.commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                       VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 0, nullptr, 1, &barrier);
  const VkBufferImageCopy region{0, 0, 0, {image.aspect, 0, 0, 1}, {}, extent_of(frame, plane)};
  if (to_image) {
    for (size_t y = 0; y < region.imageExtent.height; ++y) {
      std::copy_n(&rows.bytes[y * rows.stride], rows.row_bytes,
                  scratch.bytes + (y * rows.row_bytes));
    }
    vkCmdCopyBufferToImage(scratch.commands, scratch.buffer, image.image, image.to, 1, &region);
  } else {
    vkCmdCopyImageToBuffer(scratch.commands, image.image, image.to, scratch.buffer, 1, &region);
  }
  const VkMemoryBarrier to_host{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                                VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
  vkCmdPipelineBarrier(scratch.commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT,
                       0, 1, &to_host, 0, nullptr, 0, nullptr);
  vkEndCommandBuffer(scratch.commands);

  const VkSubmitInfo submit{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                            .commandBufferCount = 1,
                            .pCommandBuffers = &scratch.commands};
  if (gpu.lock != nullptr) gst_vulkan_queue_submit_lock(gpu.lock);
  vkQueueSubmit(gpu.queue, 1, &submit, scratch.fence);
  if (gpu.lock != nullptr) gst_vulkan_queue_submit_unlock(gpu.lock);
  vkWaitForFences(gpu.device, 1, &scratch.fence, VK_TRUE, UINT64_MAX);
  load_rows(rows, scratch.bytes, rows.row_bytes);
}

Frame read_images(GstSample* sample) {
  return sample != nullptr ? read_images(gst_sample_get_buffer(sample), gst_sample_get_caps(sample))
                           : Frame{};
}

Frame read_images(GstBuffer* buffer, GstCaps* caps) {
  GstVideoInfo info;
  gst_video_info_from_caps(&info, caps);
  Frame frame = blank(kind_named(GST_VIDEO_INFO_NAME(&info)), info.width, info.height);
  const bool combined = gst_buffer_n_memory(buffer) < frame.planes.size();
  for (guint i = 0; i < frame.planes.size(); ++i) {
    auto* image =
        reinterpret_cast<GstVulkanImageMemory*>(gst_buffer_peek_memory(buffer, combined ? 0 : i));
    const VkExtent3D extent = extent_of(frame, i);
    // The stock filters sample whole images.
    if (!combined && (image->create_info.extent.width != extent.width ||
                      image->create_info.extent.height != extent.height)) {
      return {};
    }
    const auto queue = queue_of(image->device);
    const VkImageLayout from =
        std::exchange(image->barrier.image_layout, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
    transfer_plane({image->device->physical_device->device, image->device->device, queue->queue,
                    queue->family, queue.get()},
                   {image->image,
                    combined ? VkImageAspectFlags{VK_IMAGE_ASPECT_PLANE_0_BIT} << i
                             : VkImageAspectFlags{VK_IMAGE_ASPECT_COLOR_BIT},
                    from, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL},
                   frame, i, false);
  }
  return frame;
}

void note_queue(GstElement* element) {
  GstVulkanQueue* found = nullptr;
  if (!gst_vulkan_queue_run_context_query(element, &found)) return;
  const ObjectPtr<GstVulkanQueue> queue(found);
  if (queue_of(found->device)) return;
  auto* reference = new GWeakRef();
  g_weak_ref_init(reference, found);
  g_object_set_data_full(G_OBJECT(found->device), "test-queue", reference, [](gpointer data) {
    g_weak_ref_clear(static_cast<GWeakRef*>(data));
    delete static_cast<GWeakRef*>(data);
  });
}

}  // namespace test
