#include "vk/memory/lease.hpp"

namespace vkdmabuf {
namespace {

/// Releases the surface if it is a dmabuf, and keeps it and `hold` until the GPU has done all that
/// was submitted so far. If that cannot be submitted, waits instead and returns false.
bool submit_return(Queue& queue, const SurfacePtr& surface,
                   const std::shared_ptr<void>& hold = {}) {
  if (auto batch = Batch::begin(queue)) {
    batch->release(surface);
    batch->keep(hold);
    if (batch->submit()) return true;
  }
  queue.device()->wait_for_idle_queue(std::exchange(surface->awaits, {}));
  for (const auto& image : surface->images) image->wait_for_users();
  return false;
}

}  // namespace

Lease::Lease(QueuePtr queue, SurfacePtr lent, std::optional<Origin> shown)
    : surface(std::move(lent)), origin(std::move(shown)), queue_(std::move(queue)) {
  surface->lent = true;
}

Lease::~Lease() {
  if (surface->acquired || surface->awaits) {
    // Left marked as lent, a surface whose state is in doubt is never used again.
    if (submit_return(*queue_, surface, origin ? origin->hold : nullptr)) surface->lent = false;
    return;
  }
  // SurfacePool::discard() does the same two steps the other way round, so one of us submits.
  surface->lent = false;
  if (surface->discarded) submit_return(*queue_, surface);
}

void SurfacePool::discard(const SurfacePtr& surface) {
  if (!others_queue_) return;
  surface->discarded = true;
  if (!surface->lent) submit_return(*others_queue_, surface);
}

void SurfacePool::clear() {
  for (const SurfacePtr& surface : std::exchange(surfaces_, {})) discard(surface);
}

Result<SurfacePtr> SurfacePool::take(const Queue* idle_on,
                                     const std::function<Result<SurfacePtr>()>& make) {
  size_t idle = 0;
  std::erase_if(surfaces_, [&](const SurfacePtr& surface) {
    if (surface->lent || ++idle <= kMaxIdle) return false;
    discard(surface);
    return true;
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
