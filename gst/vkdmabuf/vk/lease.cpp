#include "vk/lease.hpp"

namespace vkdmabuf {

Lease::Lease(QueuePtr queue, SurfacePtr lent, std::optional<Origin> shown)
    : surface(std::move(lent)), origin(std::move(shown)), queue_(std::move(queue)) {
  surface->lent = true;
}

Lease::~Lease() {
  if ((origin || after_.semaphore != VK_NULL_HANDLE) && !submit_return()) {
    queue_->wait_idle();
    // Still marked as lent, a surface whose state is in doubt is never used again.
    return;
  }
  surface->lent = false;
}

Status Lease::submit_return() {
  auto batch = Batch::begin(*queue_);
  if (!batch) return batch.failure();
  if (after_.semaphore != VK_NULL_HANDLE) batch->wait_for(after_);
  batch->release(surface);
  if (origin) batch->keep(origin->hold);
  const auto submitted = batch->submit();
  if (!submitted) return submitted.failure();
  return {};
}

Result<SurfacePtr> SurfacePool::take(const Queue* idle_on,
                                     const std::function<Result<SurfacePtr>()>& make) {
  size_t idle = 0;
  std::erase_if(surfaces_, [&](const SurfacePtr& surface) {
    return !surface->lent && ++idle > kMaxIdle;
  });
  SurfacePtr oldest;
  for (const SurfacePtr& surface : surfaces_) {
    if (!surface->lent && (!oldest || surface->last_use < oldest->last_use)) oldest = surface;
  }
  if (oldest && (idle_on == nullptr || idle_on->is_complete(oldest->last_use))) return oldest;
  auto made = make();
  if (made) surfaces_.push_back(*made);
  return made;
}

}  // namespace vkdmabuf
