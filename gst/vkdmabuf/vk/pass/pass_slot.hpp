// What the pass keeps with a queue, and with each of its recycled batches.
#pragma once

#include "vk/memory/batch.hpp"
#include "vk/pass/pipelines.hpp"

namespace vkdmabuf {

/// The GPU has finished with all of this when a batch gets it. It serves one pass.
struct PassSlot {
  UniqueDescriptorPool descriptor_pool;
  std::array<VkDescriptorSet, kDescriptorSets> descriptor_sets{};
  VkDescriptorBufferInfo uniform_range{};
  VkDeviceMemory uniform_memory = VK_NULL_HANDLE;
  std::span<uint8_t> uniforms;  ///< Mapped, for PassTails and then PassUniforms.

  Status flush_uniforms(VkDevice device) const;
};

Pipelines& pipelines_of(Batch& batch);
Result<const PassSlot*> pass_slot_of(Batch& batch);

}  // namespace vkdmabuf
