// GstMemory that comes home when its last user lets go.
//
// A frame's life is tied to its memories and not to its GstBuffer, because the stock filters drop
// the buffer before the GPU is done. The GstMemory objects themselves are reused, because
// consumers cache image views, EGL images and wl_buffers on them.
#pragma once

#include "context/gst_ptr.hpp"
#include "vk/memory/lease.hpp"

namespace vkdmabuf {

/// What stays alive while a memory is out.
struct Loan {
  LeasePtr lease;
  std::shared_ptr<void> hold;
};

class MemoryHome : public std::enable_shared_from_this<MemoryHome> {
 public:
  /// The memory that came home, or null.
  MemoryPtr take();
  /// Sends out a memory from take(), or a new one. If the home is taken or gone when it returns, it
  /// is freed.
  MemoryPtr lend(MemoryPtr memory, Loan loan);
  /// The lease behind a memory that this library lent, or null.
  static LeasePtr lease_of(GstMemory* memory);

 private:
  static gboolean come_home(GstMiniObject* object) noexcept;

  std::mutex mutex_;
  MemoryPtr idle_;
};

}  // namespace vkdmabuf
