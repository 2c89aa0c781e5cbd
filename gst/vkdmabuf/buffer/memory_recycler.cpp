#include "buffer/memory_recycler.hpp"

namespace vkdmabuf {
namespace {

struct RecyclerLink {
  std::weak_ptr<MemoryRecycler> recycler;
  MemoryOwners owners;
};

RecyclerLink& link_of(GstMemory* memory) {
  static const GQuark name = g_quark_from_static_string("vkdmabuf-recycler");
  return attached<RecyclerLink>(memory, name);
}

}  // namespace

MemoryPtr MemoryRecycler::take() {
  const std::scoped_lock lock(mutex_);
  return std::move(idle_);
}

MemoryPtr MemoryRecycler::hand_out(MemoryPtr memory, MemoryOwners owners) {
  link_of(memory.get()) = {weak_from_this(), std::move(owners)};
  GST_MINI_OBJECT(memory.get())->dispose = on_last_unref;
  return memory;
}

ReservationPtr MemoryRecycler::reservation_of(GstMemory* memory) {
  return GST_MINI_OBJECT(memory)->dispose == on_last_unref ? link_of(memory).owners.reservation
                                                           : nullptr;
}

gboolean MemoryRecycler::on_last_unref(GstMiniObject* object) noexcept {
  auto* memory = reinterpret_cast<GstMemory*>(object);
  // `link` releases the owners last, because that can make the frame available for reuse, which
  // needs this memory, or can free the recycler and the memory with it.
  const RecyclerLink link = std::exchange(link_of(memory), {});
  const std::shared_ptr<MemoryRecycler> recycler = link.recycler.lock();
  if (!recycler) return TRUE;
  const std::scoped_lock lock(recycler->mutex_);
  if (recycler->idle_) return TRUE;
  recycler->idle_.reset(gst_memory_ref(memory));
  return FALSE;
}

}  // namespace vkdmabuf
