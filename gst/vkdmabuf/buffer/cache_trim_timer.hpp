// Trims an import cache periodically, so that stale imports are freed even when no frames arrive.
#pragma once

#include <functional>
#include <mutex>

#include "context/gst_ptr.hpp"

namespace vkdmabuf {

class CacheTrimTimer {
 public:
  /// `trim` runs on the system clock's thread, and never after the destructor has returned.
  explicit CacheTrimTimer(std::function<void()> trim);
  CacheTrimTimer(const CacheTrimTimer&) = delete;
  CacheTrimTimer& operator=(const CacheTrimTimer&) = delete;
  ~CacheTrimTimer();

 private:
  struct Shared {
    std::mutex mutex;
    std::function<void()> trim;
  };

  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
  ObjectPtr<GstClock> clock_{gst_system_clock_obtain()};
  GstClockID timer_;
};

}  // namespace vkdmabuf
