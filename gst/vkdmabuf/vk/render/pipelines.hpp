// The passes' pipelines, compiled when first needed.
#pragma once

#include <map>
#include <span>

#include "vk/device/handle.hpp"
#include "vk/render/shader_parameters.hpp"

namespace vkdmabuf {

struct PipelineKey {
  bool reads_images = false;
  bool resamples = false;
  Writer writer = Writer::Image;
  bool overlay = false;  ///< It blends overlay.frag over what Writer::Image has drawn.
  VkFormat attachment = VK_FORMAT_UNDEFINED;  ///< For Writer::Image.
  ShaderConstants constants;

  auto operator<=>(const PipelineKey&) const = default;
};

inline constexpr VkShaderStageFlags kShaderStages =
    VK_SHADER_STAGE_FRAGMENT_BIT | VK_SHADER_STAGE_COMPUTE_BIT;

class Pipelines {
 public:
  explicit Pipelines(VkDevice device) : device_(device) {}

  Result<VkPipeline> pipeline(const PipelineKey& key);
  Result<UniqueDescriptorPool> allocate_sets(std::span<VkDescriptorSet> sets);
  // These two need a pipeline to have been made, the last with that attachment format.
  [[nodiscard]] VkPipelineLayout layout() const { return layout_.get(); }
  [[nodiscard]] VkRenderPass render_pass(VkFormat format) const {
    return render_passes_.at(format).get();
  }

 private:
  Status create_layouts();
  Status create_render_pass(VkFormat format);
  Result<UniquePipeline> compile(const PipelineKey& key);
  Result<UniquePipeline> compile_graphics(const VkPipelineShaderStageCreateInfo& fragment,
                                          const PipelineKey& key);

  VkDevice device_;
  UniqueSampler sampler_;
  UniqueSetLayout set_layout_;
  UniquePipelineLayout layout_;
  std::map<VkFormat, UniqueRenderPass> render_passes_;
  std::map<PipelineKey, UniquePipeline> pipelines_;
};

VkDescriptorType descriptor_type(uint32_t binding);

}  // namespace vkdmabuf
