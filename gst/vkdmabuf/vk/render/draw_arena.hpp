// Descriptor sets and uniform memory for the draws of one batch.
#pragma once

#include <cstring>

#include "vk/memory/batch.hpp"
#include "vk/render/pipelines.hpp"

namespace vkdmabuf {

/// Returns the pipelines that all users of the queue share.
Pipelines& pipelines_of(const Queue& queue);

/// A mapped range of a uniform buffer. It holds TailUniforms, followed by Uniforms.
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

/// Gives each draw of a batch descriptors and uniforms that no other draw uses. The arena is
/// recycled with the batch's command buffer, so a steady stream allocates nothing.
class DrawArena {
 public:
  /// Returns the batch's arena, which is empty when the batch first asks for it.
  static DrawArena& of(Batch& batch);

  explicit DrawArena(RenderResources& resources) : resources_(resources) {}

  Result<VkDescriptorSet> next_set(bool reads_images, Writer writer);
  Result<UniformRange> next_uniforms(const DevicePtr& device);

 private:
  template <class Item>
  struct Recycled {
    std::vector<Item> items;
    size_t used = 0;
  };

  RenderResources& resources_;
  TimelineValue batch_ = 0;
  std::vector<UniqueDescriptorPool> descriptor_pools_;
  /// Each kind of pipeline writes different bindings. A set serves only one kind, so that it never
  /// keeps a stale descriptor of an image or buffer that has been destroyed.
  std::map<std::pair<bool, Writer>, Recycled<VkDescriptorSet>> sets_;
  Recycled<UniformRange> uniforms_;
};

}  // namespace vkdmabuf
