// A surface on loan to someone outside this library.
#pragma once

#include "drm/colour.hpp"
#include "vk/batch.hpp"
#include "vk/import_cache.hpp"

namespace vkdmabuf {

/// A producer's frame in dmabufs.
struct Origin {
  DmabufFrame frame;
  /// Keeps the fds open and the producer from reusing them.
  std::shared_ptr<void> hold;
};

/// When the lease ends, the surface can be lent again. If it shows a producer's memory, it is
/// released to the foreign queue family first, and the producer's hold is dropped only when the GPU
/// has finished everything submitted until then.
///
/// The release is submitted by the thread that ends the lease. vulkansink presents without the
/// queue's lock, so a thread of our own would race with it even in a single-threaded pipeline.
class Lease {
 public:
  Lease(QueuePtr queue, SurfacePtr lent, std::optional<Origin> shown = {});
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  /// For a borrower whose last use is on another queue.
  void end_after(TimelinePoint point) { after_ = point; }

  const SurfacePtr surface;
  const std::optional<Origin> origin;

 private:
  Status submit_return();

  QueuePtr queue_;
  TimelinePoint after_;
};

using LeasePtr = std::shared_ptr<Lease>;

/// Interchangeable surfaces, made on demand. Not thread-safe, though leases may end on any thread.
class SurfacePool {
 public:
  static constexpr size_t kMaxIdle = 6;

  /// The least recently used surface that is not lent, or a new one. With `idle_on`, only one that
  /// this queue has finished with: the CPU and other devices cannot rely on the queue's order.
  Result<SurfacePtr> take(const Queue* idle_on, const std::function<Result<SurfacePtr>()>& make);
  void clear() { surfaces_.clear(); }

 private:
  std::vector<SurfacePtr> surfaces_;
};

}  // namespace vkdmabuf
