#include "painter.h"

#include "video.frag.h"
#include "video.vert.h"

/* The view and descriptor set that we attach to each image. Each binding has its own descriptor
 * pool, because it can be freed on any thread. */
typedef struct {
  VkDevice device;
  guint generation;
  VkImageView view;
  VkDescriptorPool pool;
  VkDescriptorSet set;
} Binding;

static void free_binding(gpointer data) {
  Binding* binding = data;
  vkDestroyDescriptorPool(binding->device, binding->pool, NULL);
  vkDestroyImageView(binding->device, binding->view, NULL);
  g_free(binding);
}

static VkDescriptorSet descriptor_set_for(const Painter* painter, GstVkDmabufFrame* frame) {
  Binding* binding = gst_vkdmabuf_frame_get_image_data(frame);
  if (binding != NULL && binding->generation == painter->generation) return binding->set;
  binding = g_new(Binding, 1);
  *binding = (Binding){painter->device, painter->generation};
  gst_vkdmabuf_frame_set_image_data(frame, binding, free_binding);

  const GstVkDmabufFrameInfo* info = gst_vkdmabuf_frame_get_info(frame);
  VkSamplerYcbcrConversionInfo conversion = {VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO,
                                             .conversion = painter->conversion};
  VkImageViewCreateInfo view = {VK_INFO(IMAGE_VIEW),
                                &conversion,
                                .image = info->images[0].image,
                                .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                .format = info->images[0].format,
                                .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
  CHECK(vkCreateImageView(painter->device, &view, NULL, &binding->view));
  VkDescriptorPoolSize size = {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, info->ycbcr_descriptors};
  VkDescriptorPoolCreateInfo pool = {VK_INFO(DESCRIPTOR_POOL), NULL, 0, 1, 1, &size};
  CHECK(vkCreateDescriptorPool(painter->device, &pool, NULL, &binding->pool));
  VkDescriptorSetAllocateInfo set = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL,
                                     binding->pool, 1, &painter->set_layout};
  CHECK(vkAllocateDescriptorSets(painter->device, &set, &binding->set));
  VkDescriptorImageInfo image = {VK_NULL_HANDLE, binding->view, info->layout};
  VkWriteDescriptorSet write = {
      VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, NULL, binding->set, 0, 0, 1, size.type, &image};
  vkUpdateDescriptorSets(painter->device, 1, &write, 0, NULL);
  return binding->set;
}

static VkPipelineShaderStageCreateInfo load_shader(VkDevice device, VkShaderStageFlagBits kind,
                                                   const uint32_t* code, size_t size) {
  VkPipelineShaderStageCreateInfo stage = {VK_INFO(PIPELINE_SHADER_STAGE), .stage = kind,
                                           .pName = "main"};
  VkShaderModuleCreateInfo module = {VK_INFO(SHADER_MODULE), .codeSize = size, .pCode = code};
  CHECK(vkCreateShaderModule(device, &module, NULL, &stage.module));
  return stage;
}

static void make_pipeline(Painter* painter) {
  VkPipelineShaderStageCreateInfo stages[] = {
      load_shader(painter->device, VK_SHADER_STAGE_VERTEX_BIT, video_vert, sizeof video_vert),
      load_shader(painter->device, VK_SHADER_STAGE_FRAGMENT_BIT, video_frag, sizeof video_frag)};
  VkPipelineRenderingCreateInfo target = {VK_INFO(PIPELINE_RENDERING), NULL, 0, 1,
                                          &painter->target_format};
  VkPipelineVertexInputStateCreateInfo input = {VK_INFO(PIPELINE_VERTEX_INPUT_STATE)};
  VkPipelineInputAssemblyStateCreateInfo strip = {VK_INFO(PIPELINE_INPUT_ASSEMBLY_STATE),
                                                  .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP};
  VkPipelineViewportStateCreateInfo viewport = {
      VK_INFO(PIPELINE_VIEWPORT_STATE), NULL, 0, 1, NULL, 1};
  VkPipelineRasterizationStateCreateInfo raster = {VK_INFO(PIPELINE_RASTERIZATION_STATE),
                                                   .lineWidth = 1};
  VkPipelineMultisampleStateCreateInfo samples = {VK_INFO(PIPELINE_MULTISAMPLE_STATE), NULL, 0, 1};
  VkPipelineColorBlendAttachmentState opaque = {.colorWriteMask = 0xf};
  VkPipelineColorBlendStateCreateInfo blend = {VK_INFO(PIPELINE_COLOR_BLEND_STATE),
                                               .attachmentCount = 1, .pAttachments = &opaque};
  VkDynamicState states[] = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR};
  VkPipelineDynamicStateCreateInfo dynamic = {VK_INFO(PIPELINE_DYNAMIC_STATE), NULL, 0, 2, states};
  VkGraphicsPipelineCreateInfo pipeline = {VK_INFO(GRAPHICS_PIPELINE),
                                           &target,
                                           0,
                                           2,
                                           stages,
                                           &input,
                                           &strip,
                                           NULL,
                                           &viewport,
                                           &raster,
                                           &samples,
                                           NULL,
                                           &blend,
                                           &dynamic,
                                           painter->layout};
  CHECK(vkCreateGraphicsPipelines(painter->device, VK_NULL_HANDLE, 1, &pipeline, NULL,
                                  &painter->pipeline));
  for (int i = 0; i < 2; ++i) vkDestroyShaderModule(painter->device, stages[i].module, NULL);
}

static void suit_colour(Painter* painter, const VkSamplerYcbcrConversionCreateInfo* wanted) {
  const VkSamplerYcbcrConversionCreateInfo* has = &painter->made_for;
  if (wanted->format == VK_FORMAT_UNDEFINED) g_error("The driver cannot sample this frame");
  if (has->format == wanted->format && has->ycbcrModel == wanted->ycbcrModel &&
      has->ycbcrRange == wanted->ycbcrRange && has->xChromaOffset == wanted->xChromaOffset &&
      has->yChromaOffset == wanted->yChromaOffset && has->chromaFilter == wanted->chromaFilter) {
    return;
  }
  painter_clear(painter);
  painter->made_for = *wanted;
  ++painter->generation;

  CHECK(vkCreateSamplerYcbcrConversion(painter->device, wanted, NULL, &painter->conversion));
  VkSamplerYcbcrConversionInfo conversion = {VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO,
                                             .conversion = painter->conversion};
  const VkSamplerAddressMode edge = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
  VkSamplerCreateInfo sampler = {VK_INFO(SAMPLER),
                                 &conversion,
                                 0,
                                 wanted->chromaFilter,
                                 wanted->chromaFilter,
                                 VK_SAMPLER_MIPMAP_MODE_NEAREST,
                                 edge,
                                 edge,
                                 edge};
  CHECK(vkCreateSampler(painter->device, &sampler, NULL, &painter->sampler));
  VkDescriptorSetLayoutBinding binding = {0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1,
                                          VK_SHADER_STAGE_FRAGMENT_BIT, &painter->sampler};
  VkDescriptorSetLayoutCreateInfo set = {VK_INFO(DESCRIPTOR_SET_LAYOUT), NULL, 0, 1, &binding};
  CHECK(vkCreateDescriptorSetLayout(painter->device, &set, NULL, &painter->set_layout));
  VkPushConstantRange visible = {VK_SHADER_STAGE_VERTEX_BIT, 0, 2 * sizeof(float)};
  VkPipelineLayoutCreateInfo layout = {VK_INFO(PIPELINE_LAYOUT), NULL, 0,       1,
                                       &painter->set_layout,     1,    &visible};
  CHECK(vkCreatePipelineLayout(painter->device, &layout, NULL, &painter->layout));
  make_pipeline(painter);
}

void painter_draw(Painter* painter, VkCommandBuffer commands, GstVkDmabufFrame* frame,
                  VkExtent2D target) {
  const GstVkDmabufFrameInfo* info = gst_vkdmabuf_frame_get_info(frame);
  suit_colour(painter, &info->ycbcr);
  VkDescriptorSet set = descriptor_set_for(painter, frame);

  const float shape =
      (float)info->width * (float)info->par_n / ((float)info->height * (float)info->par_d);
  const float width = MIN((float)target.width, (float)target.height * shape);
  const float height = width / shape;
  const VkViewport place = {
      ((float)target.width - width) / 2, ((float)target.height - height) / 2, width, height, 0, 1};
  const float visible[] = {(float)info->width / (float)info->images[0].extent.width,
                           (float)info->height / (float)info->images[0].extent.height};
  vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, painter->pipeline);
  vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, painter->layout, 0, 1, &set, 0,
                          NULL);
  vkCmdPushConstants(commands, painter->layout, VK_SHADER_STAGE_VERTEX_BIT, 0, sizeof visible,
                     visible);
  vkCmdSetViewport(commands, 0, 1, &place);
  vkCmdSetScissor(commands, 0, 1, &(VkRect2D){.extent = target});
  vkCmdDraw(commands, 4, 1, 0, 0);
}

void painter_clear(const Painter* painter) {
  vkDestroyPipeline(painter->device, painter->pipeline, NULL);
  vkDestroyPipelineLayout(painter->device, painter->layout, NULL);
  vkDestroyDescriptorSetLayout(painter->device, painter->set_layout, NULL);
  vkDestroySampler(painter->device, painter->sampler, NULL);
  vkDestroySamplerYcbcrConversion(painter->device, painter->conversion, NULL);
}
