#include "vk/memory/export_pool.hpp"

#include "base/log.hpp"
#include "dmabuf/fd_limit.hpp"

namespace vkdmabuf {
namespace {

/// An ordinary pipeline holds fewer frames than this. It gets them without a check of the fd
/// budget, however many fds the rest of the process uses.
constexpr size_t kFramesOutsideTheBudget = 32;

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
  VKDMABUF_LOG(Info, "", "export of {}", describe_import(first->gpu_frame->layout, first));
  first_ = std::move(first->gpu_frame);
  reason_ = std::move(first->reason);
  return route_.emplace(first->route);
}

Result<GpuFramePtr> ExportPool::make(FdBudget budget) {
  if (budget == FdBudget::Keep && **route_ != Route::Cpu &&
      (request_.fds_ran_short || frames_.size() >= kFramesOutsideTheBudget)) {
    if (auto within = check_fd_budget(); !within) return within.failure();
  }
  GpuFramePtr gpu_frame = std::exchange(first_, nullptr);
  if (!gpu_frame) {
    // Callers rely on what route() returned, so a lack of memory must not change the route.
    auto made = create_export(queue_->device(), granted_, **route_);
    if (!made) return made.failure();
    gpu_frame = std::move(made->gpu_frame);
  }
  gpu_frame->maker = token_;
  return gpu_frame;
}

Result<ReservationPtr> ExportPool::acquire(const Interrupt& interrupt, FdBudget budget) {
  if (auto settled = route(); !settled) return settled.failure();
  std::unique_lock lock(mutex_);
  auto gpu_frame = frames_.take(queue_.get(), [&] { return make(budget); });
  if (!gpu_frame) return gpu_frame.failure();
  auto reservation = std::make_shared<Reservation>(queue_, std::move(*gpu_frame));
  lock.unlock();
  if (reservation->gpu_frame->shared) {
    const Status free =
        wait_for_fences(reservation->gpu_frame->exported.fd, Access::Write, interrupt);
    if (!free) return free.failure();
  }
  return reservation;
}

Result<ReservationPtr> ExportPool::acquire_unshared() {
  const std::scoped_lock lock(mutex_);
  auto gpu_frame = unshared_.take(nullptr, [this] {
    return allocate_images(queue_->device(), *request_.drm_format.format, request_.extent, false);
  });
  if (!gpu_frame) return gpu_frame.failure();
  return std::make_shared<Reservation>(queue_, std::move(*gpu_frame));
}

Result<ReservationPtr> ExportPool::acquire_for_others(const Interrupt& interrupt) {
  const bool may_copy = request_.allow == Copy::Cpu;
  auto reservation = acquire(interrupt, may_copy ? FdBudget::Keep : FdBudget::Ignore);
  if (!reservation && reservation.failure().fault == Fault::OutOfFds && may_copy)
    return acquire_unshared();
  if (!reservation) return reservation;
  // The specification lets us take ownership with no acquire barrier, at the price of the old
  // contents ("External Resource Sharing"). That saves a submit.
  GpuFrame& gpu_frame = *(*reservation)->gpu_frame;
  gpu_frame.note_layout(VK_IMAGE_LAYOUT_UNDEFINED);
  gpu_frame.acquired = true;
  return reservation;
}

}  // namespace vkdmabuf
