// A surface on loan to someone outside this library.
#pragma once

#include "video/color_repr.hpp"
#include "vk/memory/batch.hpp"
#include "vk/memory/import_cache.hpp"

namespace vkdmabuf {

struct ProducerBuffer;  // A reference to a GstBuffer, in buffer/buffer_reader.cpp.

/// A producer's frame, in dmabufs or, if it has none, in system memory.
struct ProducerMemory {
  DmabufFrame frame;
  /// Keeps the fds open and the producer from reusing them.
  std::shared_ptr<const ProducerBuffer> buffer;
  /// The size that the producer gives its memory. 0 if the planes do not fit in that.
  uint64_t stated_bytes = 0;
  bool made_by_va = false;

  /// Whether the producer's own description suits one who reads `bytes`, or 0 for any number.
  [[nodiscard]] bool states_size(uint64_t bytes) const {
    return stated_bytes != 0 && (bytes == 0 || bytes == stated_bytes);
  }
};

/// When the lease ends, the surface can be lent again. If it is a dmabuf that we still own, it is
/// released to the foreign queue family first. The producer's hold, and a surface that its pool has
/// discarded, are dropped only when the GPU has finished everything submitted until then.
///
/// The release is submitted by the thread that ends the lease. vulkansink presents without the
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

/// Interchangeable surfaces, made on demand. Not thread-safe, though leases may end on any thread.
class GpuFramePool {
 public:
  static constexpr size_t kMaxIdle = 6;

  /// `others_queue` is given if borrowers submit work of their own, which we see nothing of.
  explicit GpuFramePool(QueuePtr others_queue = {}) : others_queue_(std::move(others_queue)) {}
  GpuFramePool(const GpuFramePool&) = delete;
  GpuFramePool& operator=(const GpuFramePool&) = delete;
  ~GpuFramePool() { clear(); }

  /// The least recently used surface that is not lent, or a new one. With `idle_on`, only one that
  /// this queue has finished with: the CPU and other devices cannot rely on the queue's order.
  Result<GpuFramePtr> take(const Queue* idle_on, const std::function<Result<GpuFramePtr>()>& make);
  void clear();
  [[nodiscard]] size_t size() const { return frames_.size(); }

 private:
  void discard(const GpuFramePtr& gpu_frame);

  QueuePtr others_queue_;
  std::vector<GpuFramePtr> frames_;
};

}  // namespace vkdmabuf
