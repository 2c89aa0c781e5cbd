#include "vk/render/draw_arena.hpp"

namespace vkdmabuf {
namespace {

/// A queue gains a slot whenever more batches than before are in flight. Slots share buffers, so
/// that this seldom allocates memory.
constexpr size_t kRangesPerBuffer = 2 * 32;
/// No device asks for a larger alignment, of a binding or of a flush.
constexpr size_t kUniformStride = round_up(kUniformBytes, 256);

struct QueueState {
  explicit QueueState(VkDevice device) : pipelines(device) {}

  Pipelines pipelines;
  std::vector<Buffer> uniform_buffers;
  size_t ranges = 0;
};

QueueState& state_of(Batch& batch) {
  std::shared_ptr<void>& state = batch.queue_attachment();
  if (!state) state = std::make_shared<QueueState>(batch.device()->get());
  return *static_cast<QueueState*>(state.get());
}

Result<UniformRange> next_range(const DevicePtr& device, QueueState& state) {
  if (state.ranges == state.uniform_buffers.size() * kRangesPerBuffer) {
    auto buffer = allocate_bytes(device, kRangesPerBuffer * kUniformStride,
                                 MemoryUsage::HostFlushes, VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT);
    if (!buffer) return buffer.failure();
    state.uniform_buffers.push_back(std::move(*buffer));
  }
  const Buffer& buffer = state.uniform_buffers.back();
  const size_t offset = state.ranges++ % kRangesPerBuffer * kUniformStride;
  return UniformRange{device->get(),
                      buffer.memory.get(),
                      {buffer.handle.get(), offset, kUniformBytes},
                      buffer.mapped.subspan(offset, kUniformBytes)};
}

}  // namespace

Status UniformRange::flush() const {
  const VkMappedMemoryRange mapped{VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, nullptr, memory,
                                   range.offset, kUniformStride};
  return check(vkFlushMappedMemoryRanges(device, 1, &mapped), "vkFlushMappedMemoryRanges");
}

Result<VkDescriptorSet> PassSlot::overlay_set(Pipelines& pipelines, size_t index) {
  while (index >= overlay_sets.size()) {
    std::array<VkDescriptorSet, 8> sets{};
    auto pool = pipelines.allocate_sets(sets);
    if (!pool) return pool.failure();
    descriptor_pools.push_back(std::move(*pool));
    overlay_sets.insert(overlay_sets.end(), sets.begin(), sets.end());
  }
  return overlay_sets[index];
}

Pipelines& pipelines_of(Batch& batch) { return state_of(batch).pipelines; }

Result<PassSlot*> pass_slot_of(Batch& batch, size_t index) {
  using Slots = std::map<size_t, std::shared_ptr<PassSlot>>;
  std::shared_ptr<void>& attachment = batch.slot_attachment();
  if (!attachment) attachment = std::make_shared<Slots>();
  std::shared_ptr<PassSlot>& kept = (*static_cast<Slots*>(attachment.get()))[index];
  if (kept) return kept.get();

  QueueState& state = state_of(batch);
  auto slot = std::make_shared<PassSlot>();
  auto pool = state.pipelines.allocate_sets(slot->descriptor_sets);
  if (!pool) return pool.failure();
  slot->descriptor_pools.push_back(std::move(*pool));
  for (UniformRange* uniforms : {&slot->uniforms, &slot->overlay_uniforms}) {
    const auto range = next_range(batch.device(), state);
    if (!range) return range.failure();
    *uniforms = *range;
  }
  kept = slot;
  return slot.get();
}

}  // namespace vkdmabuf
