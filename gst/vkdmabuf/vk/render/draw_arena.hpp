// What the pass keeps with a queue, and with each of its recycled batches.
#pragma once

#include <cstring>

#include "vk/memory/batch.hpp"
#include "vk/render/pipelines.hpp"

namespace vkdmabuf {

/// A mapped part of a uniform buffer, for TailUniforms and then Uniforms.
struct UniformRange {
  VkDevice device = VK_NULL_HANDLE;
  VkDeviceMemory memory = VK_NULL_HANDLE;
  VkDescriptorBufferInfo range{};
  std::span<uint8_t> bytes;

  template <class Block>
  Status write(size_t offset, const Block& block) const {
    std::memcpy(&bytes[offset], &block, sizeof(block));
    return flush();
  }
  Status flush() const;
};

/// The GPU has finished with all of this when a batch gets it. It serves one pass.
struct PassSlot {
  std::vector<UniqueDescriptorPool> descriptor_pools;
  std::array<VkDescriptorSet, kDescriptorSets> descriptor_sets{};
  std::vector<VkDescriptorSet> overlay_sets;
  UniformRange uniforms;
  UniformRange overlay_uniforms;

  /// Makes more sets if no earlier batch in this slot had as many overlays.
  Result<VkDescriptorSet> overlay_set(Pipelines& pipelines, size_t index);
};

Pipelines& pipelines_of(Batch& batch);
/// `index` counts the passes in the batch.
Result<PassSlot*> pass_slot_of(Batch& batch, size_t index);

}  // namespace vkdmabuf
