// GstMemory that comes home when its last user lets go.
//
// A frame's life is tied to its memories and not to its GstBuffer, because the stock filters drop
// the buffer before the GPU is done. The GstMemory objects themselves are reused, because
// consumers cache image views, EGL images and wl_buffers on them.
#pragma once

#include "context/gst_ptr.hpp"
#include "vk/memory/reservation.hpp"

namespace vkdmabuf {

/// What stays alive while a memory is out.
struct MemoryOwners {
  ReservationPtr reservation;
  KeepAlive keep_alive;
};

class MemoryRecycler : public std::enable_shared_from_this<MemoryRecycler> {
 public:
  /// The memory that came home, or null.
  MemoryPtr take();
  /// Sends out a memory from take(), or a new one. If the home is taken or gone when it returns, it
  /// is freed.
  MemoryPtr hand_out(MemoryPtr memory, MemoryOwners owners);
  /// The lease behind a memory that this library lent, or null.
  static ReservationPtr reservation_of(GstMemory* memory);

 private:
  static gboolean on_last_unref(GstMiniObject* object) noexcept;

  std::mutex mutex_;
  MemoryPtr idle_;
};

}  // namespace vkdmabuf
