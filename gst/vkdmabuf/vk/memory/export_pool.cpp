#include "vk/memory/export_pool.hpp"

namespace vkdmabuf {

Result<Route> ExportPool::route() {
  const std::scoped_lock lock(mutex_);
  if (route_) return *route_;
  granted_ = request_;
  auto first = create_export(queue_->device(), granted_);
  if (!first && granted_.fixed_layout && granted_.fixed_layout_is_a_wish) {
    granted_.fixed_layout.reset();
    first = create_export(queue_->device(), granted_);
  }
  if (!first) return route_.emplace(first.failure());
  first_ = std::move(first->surface);
  reason_ = std::move(first->reason);
  return route_.emplace(first->route);
}

Result<SurfacePtr> ExportPool::make() {
  SurfacePtr surface = std::exchange(first_, nullptr);
  if (!surface) {
    // Those who were promised one route must not get another because memory runs short.
    auto made = create_export(queue_->device(), granted_, **route_);
    if (!made) return made.failure();
    surface = std::move(made->surface);
  }
  surface->maker = token_;
  return surface;
}

Result<LeasePtr> ExportPool::acquire(const Interrupt& interrupt) {
  if (auto settled = route(); !settled) return settled.failure();
  std::unique_lock lock(mutex_);
  auto surface = surfaces_.take(queue_.get(), [this] { return make(); });
  if (!surface) return surface.failure();
  auto lease = std::make_shared<Lease>(queue_, std::move(*surface));
  lock.unlock();
  if (lease->surface->shared) {
    const Status free = wait_for_fences(lease->surface->exported.fd, Access::Write, interrupt);
    if (!free) return free.failure();
  }
  return lease;
}

Result<LeasePtr> ExportPool::acquire_for_others(const Interrupt& interrupt) {
  auto lease = acquire(interrupt);
  if (!lease) return lease;
  // The specification lets us take ownership with no acquire barrier, at the price of the old
  // contents ("External Resource Sharing"). That saves a submit.
  Surface& surface = *(*lease)->surface;
  surface.note_layout(VK_IMAGE_LAYOUT_UNDEFINED);
  surface.acquired = true;
  return lease;
}

}  // namespace vkdmabuf
