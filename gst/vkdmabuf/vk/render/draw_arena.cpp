#include "vk/render/draw_arena.hpp"

namespace vkdmabuf {

struct RenderResources {
  explicit RenderResources(VkDevice device) : pipelines(device) {}

  Pipelines pipelines;
  /// Only the thread that is recording a batch uses these two.
  std::vector<Buffer> uniform_buffers;
  size_t uniform_ranges = 0;
};

namespace {

/// A queue gains an arena whenever more batches than before are in flight. The arenas share their
/// uniform buffers, so that this seldom allocates memory.
constexpr size_t kRangesPerBuffer = 64;
/// No device asks for more than 256 bytes as the alignment of a binding or of a flush.
constexpr size_t kUniformStride = round_up(kUniformBytes, 256);
constexpr size_t kSetsPerPool = 4;

RenderResources& resources_of(const Queue& queue) {
  return queue.render_resources(
      [](VkDevice device) { return std::make_shared<RenderResources>(device); });
}

}  // namespace

Pipelines& pipelines_of(const Queue& queue) { return resources_of(queue).pipelines; }

Status UniformRange::flush() const {
  const VkMappedMemoryRange mapped{VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, nullptr, memory,
                                   range.offset, kUniformStride};
  return check(vkFlushMappedMemoryRanges(device, 1, &mapped), "vkFlushMappedMemoryRanges");
}

DrawArena& DrawArena::of(Batch& batch) {
  std::shared_ptr<DrawArena>& arena = batch.draw_arena();
  if (!arena) arena = std::make_shared<DrawArena>(resources_of(batch.queue()));
  if (std::exchange(arena->batch_, batch.timeline_value()) != batch.timeline_value()) {
    for (auto& [kind, sets] : arena->sets_) sets.used = 0;
    arena->uniforms_.used = 0;
  }
  return *arena;
}

Result<VkDescriptorSet> DrawArena::next_set(bool reads_images, Writer writer) {
  Recycled<VkDescriptorSet>& sets = sets_[{reads_images, writer}];
  if (sets.used == sets.items.size()) {
    std::array<VkDescriptorSet, kSetsPerPool> more{};
    auto pool = resources_.pipelines.allocate_sets(more);
    if (!pool) return pool.failure();
    descriptor_pools_.push_back(std::move(*pool));
    sets.items.insert(sets.items.end(), more.begin(), more.end());
  }
  return sets.items[sets.used++];
}

Result<UniformRange> DrawArena::next_uniforms(const DevicePtr& device) {
  if (uniforms_.used < uniforms_.items.size()) return uniforms_.items[uniforms_.used++];
  if (resources_.uniform_ranges == resources_.uniform_buffers.size() * kRangesPerBuffer) {
    auto buffer = allocate_bytes(device, kRangesPerBuffer * kUniformStride,
                                 MemoryUsage::HostFlushes, VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT);
    if (!buffer) return buffer.failure();
    resources_.uniform_buffers.push_back(std::move(*buffer));
  }
  const Buffer& buffer = resources_.uniform_buffers.back();
  const size_t offset = resources_.uniform_ranges++ % kRangesPerBuffer * kUniformStride;
  ++uniforms_.used;
  return uniforms_.items.emplace_back(UniformRange{device->get(),
                                                   buffer.memory.get(),
                                                   {buffer.handle.get(), offset, kUniformBytes},
                                                   buffer.mapped.subspan(offset, kUniformBytes)});
}

}  // namespace vkdmabuf
