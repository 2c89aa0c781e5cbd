/* Draws multi-planar frames through a YCbCr sampler. */
#ifndef PAINTER_H
#define PAINTER_H

#include <gst/vkdmabuf/vkdmabuf.h>

#define VK_INFO(type) VK_STRUCTURE_TYPE_##type##_CREATE_INFO
#define CHECK(call) \
  if ((call) != VK_SUCCESS) g_error("%s failed", #call)

/* Set the first two, and zero the rest. */
typedef struct {
  VkDevice device;
  VkFormat target_format;

  /* The sampler is part of the pipeline, so all of this is made again when the colour changes. */
  guint generation;
  VkSamplerYcbcrConversionCreateInfo made_for;
  VkSamplerYcbcrConversion conversion;
  VkSampler sampler;
  VkDescriptorSetLayout set_layout;
  VkPipelineLayout layout;
  VkPipeline pipeline;
} Painter;

/* Fits the frame into a target of that size, which is being rendered to. The GPU must have finished
 * the last draw. */
void painter_draw(Painter* painter, VkCommandBuffer commands, GstVkDmabufFrame* frame,
                  VkExtent2D target);
void painter_clear(const Painter* painter);

#endif
