// Reads and writes Vulkan images with the tests' own transfer commands.
#pragma once

#include "context/gst_vulkan.hpp"
#include "frames.hpp"

namespace test {

struct Gpu {
  VkPhysicalDevice physical;
  VkDevice device;
  VkQueue queue;
  uint32_t family;
  GstVulkanQueue* lock = nullptr;
};

struct ImageAccess {
  VkImage image;
  VkImageAspectFlags aspect;
  VkImageLayout from;
  VkImageLayout to;
};

struct Timeline {
  VkSemaphore semaphore;
  guint64& value;
};

inline Timeline timeline_of(GstVulkanImageMemory* image) {
#if __has_include(<gst/vulkan/gstvktimelinesemaphore.h>)
  return {reinterpret_cast<VkSemaphore>(image->timeline_semaphore->semaphore->handle),
          image->timeline_semaphore->value};
#else
  return {image->barrier.parent.semaphore, image->barrier.parent.semaphore_value};
#endif
}

/// Copies one plane, and waits. Like the stock filters, it relies on queue order alone.
void transfer_plane(const Gpu& gpu, const ImageAccess& image, Frame& frame, size_t plane,
                    bool to_image);

/// Remembers the queue that the neighbours of `element` use. Reading their images needs it.
void note_queue(GstElement* element);

/// Returns an empty frame for a null sample.
Frame read_images(GstSample* sample);
Frame read_images(GstBuffer* buffer, GstCaps* caps);

}  // namespace test
