// Recycles a GstMemory when its last reference is dropped.
//
// A frame's lifetime is tied to its memories and not to its GstBuffer, because the stock filters
// drop the buffer before the GPU is done. The GstMemory objects themselves are reused, because
// consumers cache image views, EGL images and wl_buffers on them.
#pragma once

#include "context/gst_ptr.hpp"
#include "vk/memory/reservation.hpp"

namespace vkdmabuf {

/// The objects that a memory keeps alive while it is in use.
struct MemoryOwners {
  ReservationPtr reservation;
  KeepAlive keep_alive;
};

class MemoryRecycler : public std::enable_shared_from_this<MemoryRecycler> {
 public:
  /// Returns the idle memory for reuse, or null if there is none.
  MemoryPtr take();
  /// Attaches `owners` to a memory from take(), or to a new one. After its last unref, the memory
  /// is kept for take(), unless the recycler is gone or already has an idle memory.
  MemoryPtr hand_out(MemoryPtr memory, MemoryOwners owners);
  /// Returns the reservation that a memory from hand_out() holds, or null for any other memory.
  static ReservationPtr reservation_of(GstMemory* memory);

 private:
  static gboolean on_last_unref(GstMiniObject* object) noexcept;

  std::mutex mutex_;
  MemoryPtr idle_;
};

}  // namespace vkdmabuf
