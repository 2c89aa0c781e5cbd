// libgstvulkan for C++, in any release. gst_vulkan.cpp has all that differs between those.
#pragma once

#include <gst/base/base.h>
#include <gst/video/video.h>

// First, or libgstvulkan would make each handle a uint64_t, and the layers below would disagree
// with this one on the mangled names of functions.
#include <vulkan/vulkan.h>

// Some of its headers lack this, gstvkqueue.h in 1.26 among them.
extern "C" {
#include <gst/vulkan/vulkan.h>
}

#include "base/result.hpp"

namespace vkdmabuf {

/// Fails if the libgstvulkan in this process lays its structures out otherwise than the one that we
/// were built with. Nothing may then touch them.
Status check_gst_vulkan();

/// What GStreamer's Vulkan elements know of an image's last use.
struct LastUse {
  VkImageLayout layout;
  uint64_t timeline;
};
LastUse last_use_of(GstVulkanImageMemory* memory);
/// As a use by any stage, with any access.
void set_last_use(GstVulkanImageMemory* memory, LastUse use);

VkSemaphore semaphore_of(const GstVulkanImageMemory* memory);
/// Gives a memory that has just been initialised a timeline semaphore, which stays the caller's.
Status attach_semaphore(GstVulkanImageMemory* memory, VkSemaphore semaphore);
/// Before that memory is freed.
void detach_semaphore(GstVulkanImageMemory* memory);

}  // namespace vkdmabuf
