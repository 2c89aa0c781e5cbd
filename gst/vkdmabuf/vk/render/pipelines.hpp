// The pipelines of one queue, which are compiled when they are first needed.
#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <span>

#include "vk/device/handle.hpp"
#include "vk/render/shader_parameters.hpp"

namespace vkdmabuf {

struct PipelineKey {
  bool reads_images = false;
  bool resamples = false;
  bool is_bwdif = false;
  Writer writer = Writer::Image;
  VkFormat attachment = VK_FORMAT_UNDEFINED;  ///< For Writer::Image.
  ShaderConstants constants;

  auto operator<=>(const PipelineKey&) const = default;
};

inline constexpr VkShaderStageFlags kShaderStages =
    VK_SHADER_STAGE_FRAGMENT_BIT | VK_SHADER_STAGE_COMPUTE_BIT;

/// Thread-safe. A thread that compiles holds up only those that need the very same pipeline.
class Pipelines {
 public:
  explicit Pipelines(VkDevice device) : device_(device) {}

  /// The handle is valid for as long as this object lives.
  Result<VkPipeline> pipeline(const PipelineKey& key);
  /// Whether pipeline() would return at once for this key.
  [[nodiscard]] bool has(const PipelineKey& key);
  /// Returns the render pass for one colour attachment of this format. It discards the old
  /// contents.
  Result<VkRenderPass> render_pass(VkFormat format);
  /// These two may be called only after pipeline() has succeeded.
  [[nodiscard]] VkPipelineLayout layout() const { return layout_.get(); }
  Result<UniqueDescriptorPool> allocate_sets(std::span<VkDescriptorSet> sets) const;

 private:
  struct Entry {
    std::mutex compiling;
    UniquePipeline pipeline;
    std::atomic<bool> is_compiled = false;
  };

  Status create_shared_objects();
  Result<UniquePipeline> compile(const PipelineKey& key);
  Result<UniquePipeline> compile_graphics(const VkPipelineShaderStageCreateInfo& fragment,
                                          const PipelineKey& key);

  VkDevice device_;
  /// Guards the two maps, and the creation of the four objects above them. It is never held while a
  /// pipeline compiles.
  std::mutex mutex_;
  Unique<VkPipelineCache, vkDestroyPipelineCache> cache_;
  UniqueSampler sampler_;
  UniqueSetLayout set_layout_;
  UniquePipelineLayout layout_;
  std::map<VkFormat, UniqueRenderPass> render_passes_;
  std::map<PipelineKey, Entry> pipelines_;
};

VkDescriptorType descriptor_type(uint32_t binding);

}  // namespace vkdmabuf
