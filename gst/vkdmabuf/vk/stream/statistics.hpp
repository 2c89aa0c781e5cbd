// Which routes a stream's frames took, and why.
#pragma once

#include <mutex>

#include "vk/stream/route.hpp"

namespace vkdmabuf {

struct Report {
  std::array<uint64_t, kRoutes> frames{};
  uint64_t cache_hits = 0;
  uint64_t cache_misses = 0;
  uint64_t cache_size = 0;
  std::optional<Route> route;  ///< Of the latest frame.
  std::string reason;          ///< Why it took no cheaper one.
};

/// Thread-safe.
class Statistics {
 public:
  void count_frame(Route route, std::string_view reason) {
    const std::scoped_lock lock(mutex_);
    ++report_.frames[static_cast<size_t>(route)];
    report_.route = route;
    report_.reason = reason;
  }
  void count_lookup(bool hit) {
    const std::scoped_lock lock(mutex_);
    ++(hit ? report_.cache_hits : report_.cache_misses);
  }
  void set_cache_size(size_t size) {
    const std::scoped_lock lock(mutex_);
    report_.cache_size = size;
  }
  void reset() {
    const std::scoped_lock lock(mutex_);
    report_ = {};
  }
  [[nodiscard]] Report report() const {
    const std::scoped_lock lock(mutex_);
    return report_;
  }

 private:
  mutable std::mutex mutex_;
  Report report_;
};

}  // namespace vkdmabuf
