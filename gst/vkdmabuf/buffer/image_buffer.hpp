// Wraps GPU frames in buffers of GstVulkanImageMemory, and reads such buffers. The fields of that
// struct which differ between GStreamer versions are accessed through context/gst_vulkan.hpp.
#pragma once

#include "caps/video_caps.hpp"
#include "context/gst_vulkan.hpp"
#include "vk/stream/input.hpp"

namespace vkdmabuf {

/// The frame stays reserved until the last of the buffer's memories is released.
Result<BufferPtr> wrap_images(GstVulkanDevice* device, const ReservationPtr& reservation);

/// Reads the images in a buffer from any Vulkan element. The result keeps them alive.
Result<InputBuffer> read_images(const DevicePtr& device, GstBuffer* buffer, const VideoCaps& caps);

/// Whether the config of a GstVulkanImageBufferPool asks for more than sampling, rendering and
/// transfers, as a video codec's does.
bool asks_for_special_images(const GstStructure* config);

/// Whether the stock filters and sink expect an _SRGB image for these caps, as those of 1.24 do.
/// Given our UNORM one, they would apply the transfer function a second time.
bool asks_for_srgb(const VideoCaps& caps);

}  // namespace vkdmabuf
