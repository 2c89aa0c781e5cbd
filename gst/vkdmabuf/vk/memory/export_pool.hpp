// A pool of exported frames, which all satisfy one ExportRequest.
#pragma once

#include "vk/memory/export.hpp"
#include "vk/memory/reservation.hpp"

namespace vkdmabuf {

/// Whether a pool that has grown large stops at check_fd_budget(), or only when no fd is left.
enum class FdBudget : uint8_t { Ignore, Keep };

/// This is thread-safe, because upstream acquires frames from it on its own thread.
class ExportPool {
 public:
  ExportPool(QueuePtr queue, ExportRequest request)
      : queue_(std::move(queue)), request_(std::move(request)) {}

  [[nodiscard]] const ExportRequest& request() const { return request_; }
  /// The first call allocates a frame, which decides the route. A stream whose frames all pass
  /// through never calls this, and so allocates nothing.
  Result<Route> route();
  /// Why no cheaper route was taken. Valid once route() has succeeded.
  [[nodiscard]] const std::string& reason() const { return reason_; }
  [[nodiscard]] bool owns(const GpuFrame& gpu_frame) const { return gpu_frame.maker == token_; }

  /// Reserves a frame to overwrite, and waits for the fences of its last consumer.
  Result<ReservationPtr> acquire(const Interrupt& interrupt, FdBudget budget = FdBudget::Ignore);
  /// Like acquire(), but for an element that renders into the frame without knowing that it is a
  /// dmabuf. When fds are short and a copy is allowed, this returns ordinary images, for which
  /// owns() is false.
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
