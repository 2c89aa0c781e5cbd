/* Draws multi-planar frames through a YCbCr sampler. */
#ifndef PAINTER_H
#define PAINTER_H

#include <gst/vkdmabuf/vkdmabuf.h>

#define VK_INFO(type) VK_STRUCTURE_TYPE_##type##_CREATE_INFO
#define CHECK(call) \
  if ((call) != VK_SUCCESS) g_error("%s failed", #call)

/* Set `device` and `target_format`, and zero the other fields. */
typedef struct {
  VkDevice device;
  VkFormat target_format;

  /* The sampler is part of the pipeline, so the objects below are recreated when the frame's YCbCr
   * conversion changes. */
  guint generation;
  VkSamplerYcbcrConversionCreateInfo made_for;
  VkSamplerYcbcrConversion conversion;
  VkSampler sampler;
  VkDescriptorSetLayout set_layout;
  VkPipelineLayout layout;
  VkPipeline pipeline;
} Painter;

/* Draws the frame, scaled to fit a render target of size `target`. Rendering must have begun in
 * `commands`, and the GPU must have finished the previous draw. */
void painter_draw(Painter* painter, VkCommandBuffer commands, GstVkDmabufFrame* frame,
                  VkExtent2D target);
void painter_clear(const Painter* painter);

#endif
