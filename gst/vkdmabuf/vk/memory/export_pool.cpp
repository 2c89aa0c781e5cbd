#include "vk/memory/export_pool.hpp"

#include "dmabuf/fd_limit.hpp"

namespace vkdmabuf {
namespace {

/// An ordinary pipeline holds fewer, and gets them however many fds the rest of the process uses.
constexpr size_t kSurfacesOutsideTheBudget = 32;

}  // namespace

Result<Route> ExportPool::route() {
  const std::scoped_lock lock(mutex_);
  if (route_) return *route_;
  granted_ = request_;
  auto first = create_export(queue_->device(), granted_);
  const auto lacks_fds = [&] { return !first && first.failure().fault == Fault::OutOfFds; };
  if (!first && !lacks_fds() && granted_.fixed_layout && granted_.fixed_layout_is_optional) {
    granted_.fixed_layout.reset();
    first = create_export(queue_->device(), granted_);
  }
  if (lacks_fds()) return first.failure();
  if (!first) return route_.emplace(first.failure());
  first_ = std::move(first->surface);
  reason_ = std::move(first->reason);
  return route_.emplace(first->route);
}

Result<SurfacePtr> ExportPool::make(FdBudget budget) {
  if (budget == FdBudget::Keep && **route_ != Route::Cpu &&
      (request_.fds_ran_short || surfaces_.size() >= kSurfacesOutsideTheBudget)) {
    if (auto within = check_fd_budget(); !within) return within.failure();
  }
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

Result<LeasePtr> ExportPool::acquire(const Interrupt& interrupt, FdBudget budget) {
  if (auto settled = route(); !settled) return settled.failure();
  std::unique_lock lock(mutex_);
  auto surface = surfaces_.take(queue_.get(), [&] { return make(budget); });
  if (!surface) return surface.failure();
  auto lease = std::make_shared<Lease>(queue_, std::move(*surface));
  lock.unlock();
  if (lease->surface->shared) {
    const Status free = wait_for_fences(lease->surface->exported.fd, Access::Write, interrupt);
    if (!free) return free.failure();
  }
  return lease;
}

Result<LeasePtr> ExportPool::acquire_unshared() {
  const std::scoped_lock lock(mutex_);
  auto surface = unshared_.take(nullptr, [this] {
    return allocate_images(queue_->device(), *request_.drm_format.format, request_.extent, false);
  });
  if (!surface) return surface.failure();
  return std::make_shared<Lease>(queue_, std::move(*surface));
}

Result<LeasePtr> ExportPool::acquire_for_others(const Interrupt& interrupt) {
  const bool may_copy = request_.allow == Copy::Cpu;
  auto lease = acquire(interrupt, may_copy ? FdBudget::Keep : FdBudget::Ignore);
  if (!lease && lease.failure().fault == Fault::OutOfFds && may_copy) return acquire_unshared();
  if (!lease) return lease;
  // The specification lets us take ownership with no acquire barrier, at the price of the old
  // contents ("External Resource Sharing"). That saves a submit.
  Surface& surface = *(*lease)->surface;
  surface.note_layout(VK_IMAGE_LAYOUT_UNDEFINED);
  surface.acquired = true;
  return lease;
}

}  // namespace vkdmabuf
