#include "compositor/buffer_supply.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

/// A camera fills one buffer, and needs the next one queued by the time that it has finished.
constexpr size_t kCameraNeeds = 2;
/// A producer with this many dmabufs makes them on demand, or has enough.
constexpr size_t kPlenty = 32;

}  // namespace

std::optional<size_t> BufferSupply::count_buffers(const InputBuffer& buffer, DmabufId id) {
  if (buffer.pool_size != 0) return buffer.pool_size;
  // A pool that has been given a minimum and no maximum grows on demand.
  if (buffer.pool_minimum != 0 || id == DmabufId{} || seen_.size() == kPlenty) return std::nullopt;
  ignores_release_ |= std::ranges::count(kept_, id, &Kept::id) != 0;
  has_repeated_ = std::ranges::count(seen_, id) != 0;
  if (!has_repeated_) seen_.push_back(id);
  return has_repeated_ && !ignores_release_ ? std::optional(seen_.size()) : std::nullopt;
}

bool BufferSupply::is_needed_back(const InputBuffer& buffer, bool is_live) {
  const ProducerMemory& memory = *buffer.producer_memory();
  const DmabufId id = memory.frame.dmabufs.empty() ? DmabufId{} : memory.frame.dmabufs[0].id;
  std::erase_if(kept_, [](const Kept& it) { return it.buffer.expired(); });
  const auto count = count_buffers(buffer, id);
  // Any other producer simply waits. But we let go of a frame only when the next one has come.
  if (count && (is_live ? kept_.size() + 1 + kCameraNeeds > *count : *count == 1)) return true;
  kept_.push_back({id, memory.buffer});
  return false;
}

}  // namespace vkdmabuf
