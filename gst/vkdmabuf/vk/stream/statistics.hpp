// Which routes a stream's frames took, and why.
#pragma once

#include <mutex>

#include "vk/memory/import_cache.hpp"

namespace vkdmabuf {

struct Report {
  std::array<uint64_t, kRoutes> frames{};
  uint64_t cache_hits = 0;
  uint64_t cache_misses = 0;
  uint64_t cache_size = 0;
  std::optional<Route> route;  ///< The route of the latest frame.
  std::string reason;          ///< Why that frame took no cheaper route.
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
  void reset() {
    const std::scoped_lock lock(mutex_);
    report_ = {};
    caches.hits = caches.misses = 0;
  }
  [[nodiscard]] Report report() const {
    const std::scoped_lock lock(mutex_);
    Report report = report_;
    report.cache_hits = caches.hits;
    report.cache_misses = caches.misses;
    report.cache_size = caches.size;
    return report;
  }

  CacheCounts caches;

 private:
  mutable std::mutex mutex_;
  Report report_;
};

}  // namespace vkdmabuf
