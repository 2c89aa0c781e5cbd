#include "vk/render/pipelines.hpp"

#include <chrono>
#include <vector>

#include "base/log.hpp"
#include "vk/render/dead_calls.hpp"

namespace vkdmabuf {
namespace {

// NOLINTBEGIN(*-avoid-c-arrays): only the compiler knows their sizes.
constexpr uint32_t kFullscreen[] = {
#include "fullscreen.spv.inc"
};
constexpr uint32_t kImageToImage[] = {
#include "image_to_image.spv.inc"
};
constexpr uint32_t kBufferToImage[] = {
#include "buffer_to_image.spv.inc"
};
constexpr uint32_t kImageToBuffer[] = {
#include "image_to_buffer.spv.inc"
};
constexpr uint32_t kBufferToBuffer[] = {
#include "buffer_to_buffer.spv.inc"
};
constexpr uint32_t kImageToBlocks[] = {
#include "image_to_blocks.spv.inc"
};
constexpr uint32_t kBufferToBlocks[] = {
#include "buffer_to_blocks.spv.inc"
};
constexpr uint32_t kImageResampledToImage[] = {
#include "image_resampled_to_image.spv.inc"
};
constexpr uint32_t kBufferResampledToImage[] = {
#include "buffer_resampled_to_image.spv.inc"
};
constexpr uint32_t kImageResampledToBuffer[] = {
#include "image_resampled_to_buffer.spv.inc"
};
constexpr uint32_t kBufferResampledToBuffer[] = {
#include "buffer_resampled_to_buffer.spv.inc"
};
constexpr uint32_t kImageToPlanes[] = {
#include "image_to_planes.spv.inc"
};
constexpr uint32_t kBufferToPlanes[] = {
#include "buffer_to_planes.spv.inc"
};
constexpr uint32_t kImageResampledToPlanes[] = {
#include "image_resampled_to_planes.spv.inc"
};
constexpr uint32_t kBufferResampledToPlanes[] = {
#include "buffer_resampled_to_planes.spv.inc"
};
constexpr uint32_t kImageToScaled[] = {
#include "image_to_scaled.spv.inc"
};
constexpr uint32_t kBufferToScaled[] = {
#include "buffer_to_scaled.spv.inc"
};
constexpr uint32_t kImageBwdifToImage[] = {
#include "image_bwdif_to_image.spv.inc"
};
constexpr uint32_t kBufferBwdifToImage[] = {
#include "buffer_bwdif_to_image.spv.inc"
};
constexpr uint32_t kImageBwdifToBuffer[] = {
#include "image_bwdif_to_buffer.spv.inc"
};
constexpr uint32_t kBufferBwdifToBuffer[] = {
#include "buffer_bwdif_to_buffer.spv.inc"
};
// NOLINTEND(*-avoid-c-arrays)

constexpr auto kConstantEntries = std::to_array<VkSpecializationMapEntry>({
#define FORMAT_CONSTANT(id, type, NAME, name, value) \
  {id, offsetof(ShaderConstants, source.name), 4},   \
      {(id) + TARGET_FORMAT_IDS, offsetof(ShaderConstants, target.name), 4},
#define CONSTANT(id, type, NAME, name, value) {id, offsetof(ShaderConstants, name), 4},
#include "constants.inc"
#undef FORMAT_CONSTANT
#undef CONSTANT
});

using Code = std::span<const uint32_t>;

Code code_for(const PipelineKey& key) {
  // The tables are indexed by Writer, and then by whether the source is in images.
  using Table = std::array<std::array<Code, 2>, 5>;
  constexpr Table kPlain{{{kBufferToImage, kImageToImage},
                          {kBufferToBuffer, kImageToBuffer},
                          {kBufferToPlanes, kImageToPlanes},
                          {kBufferToBlocks, kImageToBlocks}}};
  constexpr Table kResampled{{{kBufferResampledToImage, kImageResampledToImage},
                              {kBufferResampledToBuffer, kImageResampledToBuffer},
                              {kBufferResampledToPlanes, kImageResampledToPlanes},
                              {},
                              {kBufferToScaled, kImageToScaled}}};
  constexpr Table kBwdif{
      {{kBufferBwdifToImage, kImageBwdifToImage}, {kBufferBwdifToBuffer, kImageBwdifToBuffer}}};
  const Table& table = key.is_bwdif ? kBwdif : (key.resamples ? kResampled : kPlain);
  return table[static_cast<size_t>(key.writer)][key.reads_images ? 1 : 0];
}

Status create_module(VkDevice device, Code code, UniqueShaderModule& shader) {
  const VkShaderModuleCreateInfo info{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0,
                                      code.size_bytes(), code.data()};
  return shader.create(device, vkCreateShaderModule, info, "vkCreateShaderModule");
}

VkPipelineShaderStageCreateInfo stage_info(VkShaderStageFlagBits stage, VkShaderModule shader,
                                           const VkSpecializationInfo* constants) {
  return {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
          nullptr,
          0,
          stage,
          shader,
          "main",
          constants};
}

constexpr uint32_t kBindings = kSamplerBinding + 1;

}  // namespace

VkDescriptorType descriptor_type(uint32_t binding) {
  if (binding == kSamplerBinding) return VK_DESCRIPTOR_TYPE_SAMPLER;
  if (binding == kUniformBinding) return VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER;
  if (binding == kTargetImageBinding) return VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
  return binding < kSourceBufferBinding ? VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE
                                        : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
}

Status Pipelines::create_shared_objects() {
  if (layout_) return {};
  // The cache lets pipelines share the stages that they have in common. It is not saved, because
  // drivers keep their own caches on disk.
  const VkPipelineCacheCreateInfo cache{VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO};
  Status status = cache_.create(device_, vkCreatePipelineCache, cache, "vkCreatePipelineCache");
  if (!status) return status;
  // Only gathers use the sampler, so it needs no filter.
  constexpr auto kEdge = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
  const VkSamplerCreateInfo sampler{.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                    .addressModeU = kEdge,
                                    .addressModeV = kEdge,
                                    .addressModeW = kEdge};
  status = sampler_.create(device_, vkCreateSampler, sampler, "vkCreateSampler");
  if (!status) return status;
  std::array<VkDescriptorSetLayoutBinding, kBindings> bindings{};
  for (uint32_t i = 0; i < kBindings; ++i) {
    bindings[i] = {i, descriptor_type(i), 1, kShaderStages};
  }
  bindings[kSamplerBinding].pImmutableSamplers = &sampler_.get();
  const VkDescriptorSetLayoutCreateInfo set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                            nullptr, 0, kBindings, bindings.data()};
  status =
      set_layout_.create(device_, vkCreateDescriptorSetLayout, set, "vkCreateDescriptorSetLayout");
  if (!status) return status;
  const VkPushConstantRange range{kShaderStages, 0, sizeof(PushConstants)};
  const VkPipelineLayoutCreateInfo info{
      VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1, &set_layout_.get(), 1, &range};
  return layout_.create(device_, vkCreatePipelineLayout, info, "vkCreatePipelineLayout");
}

Result<UniqueDescriptorPool> Pipelines::allocate_sets(std::span<VkDescriptorSet> sets) const {
  std::array<VkDescriptorPoolSize, kBindings> sizes{};
  for (uint32_t i = 0; i < kBindings; ++i) sizes[i] = {descriptor_type(i), count_of(sets)};
  const VkDescriptorPoolCreateInfo pool_info{VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                             nullptr,
                                             0,
                                             count_of(sets),
                                             count_of(sizes),
                                             sizes.data()};
  UniqueDescriptorPool pool;
  Status status = pool.create(device_, vkCreateDescriptorPool, pool_info, "vkCreateDescriptorPool");
  if (!status) return status.failure();
  const std::vector<VkDescriptorSetLayout> layouts(sets.size(), set_layout_.get());
  const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr,
                                         pool.get(), count_of(sets), layouts.data()};
  status = check(vkAllocateDescriptorSets(device_, &info, sets.data()), "vkAllocateDescriptorSets");
  if (!status) return status.failure();
  return pool;
}

Result<VkRenderPass> Pipelines::render_pass(VkFormat format) {
  const std::scoped_lock lock(mutex_);
  UniqueRenderPass& pass = render_passes_[format];
  if (pass) return pass.get();
  // Batch::use() makes the layout transition, and the draws cover every texel.
  const VkAttachmentDescription attachment{
      .format = format,
      .samples = VK_SAMPLE_COUNT_1_BIT,
      .loadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
      .storeOp = VK_ATTACHMENT_STORE_OP_STORE,
      .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
      .stencilStoreOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
      .initialLayout = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL,
      .finalLayout = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
  const VkAttachmentReference reference{0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
  const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &reference};
  const VkRenderPassCreateInfo info{
      VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass};
  const Status status = pass.create(device_, vkCreateRenderPass, info, "vkCreateRenderPass");
  if (!status) return status.failure();
  return pass.get();
}

Result<UniquePipeline> Pipelines::compile_graphics(const VkPipelineShaderStageCreateInfo& fragment,
                                                   const PipelineKey& key) {
  const auto pass = render_pass(key.attachment);
  if (!pass) return pass.failure();
  UniqueShaderModule vertex;
  if (auto created = create_module(device_, kFullscreen, vertex); !created)
    return created.failure();

  const std::array stages{stage_info(VK_SHADER_STAGE_VERTEX_BIT, vertex.get(), nullptr), fragment};
  const VkPipelineVertexInputStateCreateInfo input{
      VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
  const VkPipelineInputAssemblyStateCreateInfo assembly{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
      .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
  const VkPipelineViewportStateCreateInfo viewport{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO,
      .viewportCount = 1,
      .scissorCount = 1};
  const VkPipelineRasterizationStateCreateInfo rasterisation{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
  const VkPipelineMultisampleStateCreateInfo multisample{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
      .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
  // The constant is one more than the BlendMode. Over an opaque frame, Add is the same as Over.
  const bool blends = key.constants.blend > static_cast<uint32_t>(BlendMode::Source) + 1;
  const VkPipelineColorBlendAttachmentState all_channels{
      .blendEnable = blends ? VK_TRUE : VK_FALSE,
      .srcColorBlendFactor = VK_BLEND_FACTOR_ONE,
      .dstColorBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
      .srcAlphaBlendFactor = VK_BLEND_FACTOR_ONE,
      .dstAlphaBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
      .colorWriteMask = 0xf};
  const VkPipelineColorBlendStateCreateInfo blend{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
      .attachmentCount = 1,
      .pAttachments = &all_channels};
  const std::array states{VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR};
  const VkPipelineDynamicStateCreateInfo dynamic{
      VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO, nullptr, 0, count_of(states),
      states.data()};
  const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                          .stageCount = count_of(stages),
                                          .pStages = stages.data(),
                                          .pVertexInputState = &input,
                                          .pInputAssemblyState = &assembly,
                                          .pViewportState = &viewport,
                                          .pRasterizationState = &rasterisation,
                                          .pMultisampleState = &multisample,
                                          .pColorBlendState = &blend,
                                          .pDynamicState = &dynamic,
                                          .layout = layout(),
                                          .renderPass = *pass};
  VkPipeline pipeline = VK_NULL_HANDLE;
  const Status status =
      check(vkCreateGraphicsPipelines(device_, cache_.get(), 1, &info, nullptr, &pipeline),
            "vkCreateGraphicsPipelines");
  if (!status) return status.failure();
  return UniquePipeline(device_, pipeline);
}

Result<UniquePipeline> Pipelines::compile(const PipelineKey& key) {
  const VkSpecializationInfo constants{count_of(kConstantEntries), kConstantEntries.data(),
                                       sizeof(ShaderConstants), &key.constants};
  UniqueShaderModule shader;
  if (auto created = create_module(device_, without_dead_calls(code_for(key), constants), shader);
      !created)
    return created.failure();
  if (key.writer == Writer::Image) {
    return compile_graphics(stage_info(VK_SHADER_STAGE_FRAGMENT_BIT, shader.get(), &constants),
                            key);
  }
  const VkComputePipelineCreateInfo info{
      .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
      .stage = stage_info(VK_SHADER_STAGE_COMPUTE_BIT, shader.get(), &constants),
      .layout = layout()};
  VkPipeline pipeline = VK_NULL_HANDLE;
  const Status status =
      check(vkCreateComputePipelines(device_, cache_.get(), 1, &info, nullptr, &pipeline),
            "vkCreateComputePipelines");
  if (!status) return status.failure();
  return UniquePipeline(device_, pipeline);
}

bool Pipelines::has(const PipelineKey& key) {
  const std::scoped_lock lock(mutex_);
  const auto found = pipelines_.find(key);
  return found != pipelines_.end() && found->second.is_compiled;
}

Result<VkPipeline> Pipelines::pipeline(const PipelineKey& key) {
  std::unique_lock lock(mutex_);
  if (auto created = create_shared_objects(); !created) return created.failure();
  Entry& entry = pipelines_[key];
  lock.unlock();

  const std::scoped_lock compiling(entry.compiling);
  if (entry.pipeline) return entry.pipeline.get();
  const auto start = std::chrono::steady_clock::now();
  auto compiled = compile(key);
  if (!compiled) return compiled.failure();
  VKDMABUF_LOG(Info, "", "compiled the {} writer for {}plane {}{} in {} us", name_of(key.writer),
               std::string_view(key.is_bwdif ? "bwdif of " : ""), key.constants.plane,
               std::string_view(key.constants.any_geometry != 0 ? " and any geometry" : ""),
               microseconds_since(start));
  entry.pipeline = std::move(*compiled);
  entry.is_compiled = true;
  return entry.pipeline.get();
}

}  // namespace vkdmabuf
