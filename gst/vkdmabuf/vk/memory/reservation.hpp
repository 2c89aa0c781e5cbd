// Reserves a GPU frame while it is used outside this library, and recycles it afterwards.
#pragma once

#include "video/color_repr.hpp"
#include "vk/memory/batch.hpp"
#include "vk/memory/import_cache.hpp"

namespace vkdmabuf {

struct ProducerBuffer;  // A reference to a GstBuffer, in buffer/buffer_reader.cpp.

/// A producer's frame. It is in system memory if `frame` has no dmabufs.
struct ProducerMemory {
  DmabufFrame frame;
  /// This keeps the fds open, and stops the producer from reusing the memory.
  std::shared_ptr<const ProducerBuffer> buffer;
  /// The size that the producer states for its memory, or 0 if the planes do not fit in that size.
  uint64_t stated_bytes = 0;
  bool made_by_va = false;

  /// Whether the stated size is valid and equals `bytes`. If `bytes` is 0, any valid size will do.
  [[nodiscard]] bool states_size(uint64_t bytes) const {
    return stated_bytes != 0 && (bytes == 0 || bytes == stated_bytes);
  }
};

/// Keeps a frame from being reused until this object is destroyed. If the frame is then a dmabuf
/// that our queue family owns, it is first released to the foreign queue family. The producer's
/// buffer, and a frame that its pool has discarded, are dropped only when the GPU has finished
/// everything submitted until then.
///
/// The thread that destroys the reservation submits the release. vulkansink presents without the
/// queue's lock, so a thread of our own would race with it even in a single-threaded pipeline.
class Reservation {
 public:
  Reservation(QueuePtr queue, GpuFramePtr reserved, std::optional<ProducerMemory> shown = {});
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;
  ~Reservation();

  const GpuFramePtr gpu_frame;
  const std::optional<ProducerMemory> producer_memory;

 private:
  QueuePtr queue_;
};

using ReservationPtr = std::shared_ptr<Reservation>;

/// A pool of interchangeable frames, which are allocated on demand. It is not thread-safe, but a
/// Reservation of one of its frames may be destroyed on any thread.
class GpuFramePool {
 public:
  static constexpr size_t kMaxIdle = 6;

  /// Pass `others_queue` if other elements submit their own work on the frames. We cannot track
  /// that work, so a discarded frame is kept until the queue has finished all earlier submissions.
  explicit GpuFramePool(QueuePtr others_queue = {}) : others_queue_(std::move(others_queue)) {}
  GpuFramePool(const GpuFramePool&) = delete;
  GpuFramePool& operator=(const GpuFramePool&) = delete;
  ~GpuFramePool() { clear(); }

  /// Returns the least recently used frame that is not reserved, or a new one. With `idle_on`, a
  /// frame is reused only if that queue has finished with it. The CPU and other devices need this,
  /// because the order of the queue does not apply to them.
  Result<GpuFramePtr> take(const Queue* idle_on, const std::function<Result<GpuFramePtr>()>& make);
  void clear();
  [[nodiscard]] size_t size() const { return frames_.size(); }

 private:
  void discard(const GpuFramePtr& gpu_frame);

  QueuePtr others_queue_;
  std::vector<GpuFramePtr> frames_;
};

}  // namespace vkdmabuf
