// A surface on loan to someone outside this library.
#pragma once

#include "video/color_repr.hpp"
#include "vk/memory/batch.hpp"
#include "vk/memory/import_cache.hpp"

namespace vkdmabuf {

/// A producer's frame, in dmabufs or, if it has none, in system memory.
struct Origin {
  DmabufFrame frame;
  /// Keeps the fds open and the producer from reusing them.
  std::shared_ptr<void> hold;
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
class Lease {
 public:
  Lease(QueuePtr queue, SurfacePtr lent, std::optional<Origin> shown = {});
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  const SurfacePtr surface;
  const std::optional<Origin> origin;

 private:
  QueuePtr queue_;
};

using LeasePtr = std::shared_ptr<Lease>;

/// Interchangeable surfaces, made on demand. Not thread-safe, though leases may end on any thread.
class SurfacePool {
 public:
  static constexpr size_t kMaxIdle = 6;

  /// `others_queue` is given if borrowers submit work of their own, which we see nothing of.
  explicit SurfacePool(QueuePtr others_queue = {}) : others_queue_(std::move(others_queue)) {}
  SurfacePool(const SurfacePool&) = delete;
  SurfacePool& operator=(const SurfacePool&) = delete;
  ~SurfacePool() { clear(); }

  /// The least recently used surface that is not lent, or a new one. With `idle_on`, only one that
  /// this queue has finished with: the CPU and other devices cannot rely on the queue's order.
  Result<SurfacePtr> take(const Queue* idle_on, const std::function<Result<SurfacePtr>()>& make);
  void clear();
  [[nodiscard]] size_t size() const { return surfaces_.size(); }

 private:
  void discard(const SurfacePtr& surface);

  QueuePtr others_queue_;
  std::vector<SurfacePtr> surfaces_;
};

}  // namespace vkdmabuf
