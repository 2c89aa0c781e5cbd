/* A stand-in for your engine, which owns the Vulkan device. Only engine_open() and engine_close()
 * call gst-vkdmabuf. */
#ifndef ENGINE_H
#define ENGINE_H

#include <gst/vkdmabuf/vkdmabuf.h>

typedef struct {
  VkInstance instance;
  VkDevice device;
  VkQueue queue;
  VkCommandPool pool;
  VkCommandBuffer commands;
  VkBuffer pixel_buffer;
  VkDeviceMemory pixel_memory;
  const guint8* pixel; /* Eight mapped bytes of pixel_buffer. */
  GstVkDmabufContext* context;
} Engine;

void engine_open(Engine* engine);
void engine_close(Engine* engine);
/* Starts a command buffer with a barrier that takes `image` from `layout` to GENERAL. */
VkCommandBuffer engine_begin(Engine* engine, VkImage image, VkImageLayout layout);
/* Submits that command buffer and waits for it. A real engine would not wait. */
void engine_submit(Engine* engine);

#endif
