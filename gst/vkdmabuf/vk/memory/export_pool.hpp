// The recycled surfaces of one export request.
#pragma once

#include "vk/memory/export.hpp"
#include "vk/memory/reservation.hpp"

namespace vkdmabuf {

/// Whether a pool that has grown large stops at check_fd_budget(), or only when no fd is left.
enum class FdBudget : uint8_t { Ignore, Keep };

/// Thread-safe: upstream takes surfaces from it on its own thread.
class ExportPool {
 public:
  ExportPool(QueuePtr queue, ExportRequest request)
      : queue_(std::move(queue)), request_(std::move(request)) {}

  [[nodiscard]] const ExportRequest& request() const { return request_; }
  /// The first call makes a surface, which settles the route. A stream whose frames all pass
  /// through never calls it, and so allocates nothing.
  Result<Route> route();
  /// Why no cheaper route was taken. Valid once route() has succeeded.
  [[nodiscard]] const std::string& reason() const { return reason_; }
  [[nodiscard]] bool owns(const GpuFrame& gpu_frame) const { return gpu_frame.maker == token_; }

  /// A surface to overwrite, once its last consumer's fences have signalled.
  Result<ReservationPtr> acquire(const Interrupt& interrupt, FdBudget budget = FdBudget::Ignore);
  /// The same, for someone who will render into it without knowing that it is shared. When fds are
  /// short and a copy is allowed, it gives ordinary images, which the pool does not own().
  Result<ReservationPtr> acquire_for_others(const Interrupt& interrupt);

 private:
  Result<GpuFramePtr> make(FdBudget budget);
  Result<ReservationPtr> acquire_unshared();

  QueuePtr queue_;
  const ExportRequest request_;
  ExportRequest granted_;
  std::optional<Result<Route>> route_;
  std::string reason_;
  KeepAlive token_ = std::make_shared<char>();
  std::mutex mutex_;
  GpuFramePtr first_;
  GpuFramePool frames_;
  GpuFramePool unshared_{queue_};
};

}  // namespace vkdmabuf
