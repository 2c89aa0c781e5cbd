#include "vk/pass/pass_slot.hpp"

namespace vkdmabuf {
namespace {

/// A queue gains a slot whenever more batches than before are in flight. Slots share buffers, so
/// that this seldom allocates memory.
constexpr size_t kSlotsPerBuffer = 32;
/// No device asks for a larger alignment, of a binding or of a flush.
constexpr size_t kUniformStride = round_up(kUniformBytes, 256);

struct QueueState {
  explicit QueueState(VkDevice device) : pipelines(device) {}

  Pipelines pipelines;
  std::vector<Buffer> uniform_buffers;
  size_t slots = 0;
};

QueueState& state_of(Batch& batch) {
  std::shared_ptr<void>& state = batch.queue_attachment();
  if (!state) state = std::make_shared<QueueState>(batch.device()->get());
  return *static_cast<QueueState*>(state.get());
}

}  // namespace

Status PassSlot::flush_uniforms(VkDevice device) const {
  const VkMappedMemoryRange range{VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, nullptr, uniform_memory,
                                  uniform_range.offset, kUniformStride};
  return check(vkFlushMappedMemoryRanges(device, 1, &range), "vkFlushMappedMemoryRanges");
}

Pipelines& pipelines_of(Batch& batch) { return state_of(batch).pipelines; }

Result<const PassSlot*> pass_slot_of(Batch& batch) {
  std::shared_ptr<void>& kept = batch.slot_attachment();
  if (kept) return static_cast<const PassSlot*>(kept.get());

  QueueState& state = state_of(batch);
  auto slot = std::make_shared<PassSlot>();
  auto pool = state.pipelines.allocate_sets(slot->descriptor_sets);
  if (!pool) return pool.failure();
  slot->descriptor_pool = std::move(*pool);
  if (state.slots == state.uniform_buffers.size() * kSlotsPerBuffer) {
    auto buffer = allocate_bytes(batch.device(), kSlotsPerBuffer * kUniformStride,
                                 BufferHome::HostFlushes, VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT);
    if (!buffer) return buffer.failure();
    state.uniform_buffers.push_back(std::move(*buffer));
  }
  const Buffer& buffer = state.uniform_buffers.back();
  const size_t offset = state.slots++ % kSlotsPerBuffer * kUniformStride;
  slot->uniform_range = {buffer.handle.get(), offset, kUniformBytes};
  slot->uniforms = buffer.mapped.subspan(offset, kUniformBytes);
  slot->uniform_memory = buffer.memory.get();
  kept = slot;
  return slot.get();
}

}  // namespace vkdmabuf
