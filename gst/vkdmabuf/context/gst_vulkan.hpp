// Includes libgstvulkan for C++, and hides the differences between its releases.
#pragma once

#include <gst/base/base.h>
#include <gst/video/video.h>

// This must come before libgstvulkan, which would otherwise define each handle as a uint64_t. The
// layers below would then disagree with this one on the mangled names of functions.
#include <vulkan/vulkan.h>

// Some of libgstvulkan's headers lack extern "C", such as gstvkqueue.h in 1.26.
extern "C" {
#include <gst/vulkan/vulkan.h>
}

#include "base/result.hpp"

namespace vkdmabuf {

/// Fails if the libgstvulkan in this process has different struct layouts from the one that we were
/// built against. Its structs must not be accessed after such a failure.
Status check_gst_vulkan();

/// What GStreamer's Vulkan elements know of an image's last use.
struct LastUse {
  VkImageLayout layout;
  uint64_t timeline;
};
LastUse last_use_of(GstVulkanImageMemory* memory);
/// Records `use`, as if every pipeline stage had read and written the image.
void set_last_use(GstVulkanImageMemory* memory, LastUse use);

VkSemaphore semaphore_of(const GstVulkanImageMemory* memory);
/// Sets the timeline semaphore of a newly initialised memory. The caller keeps ownership of it.
Status attach_semaphore(GstVulkanImageMemory* memory, VkSemaphore semaphore);
/// Call this before a memory that was given a semaphore by attach_semaphore() is freed.
void detach_semaphore(GstVulkanImageMemory* memory);

}  // namespace vkdmabuf
