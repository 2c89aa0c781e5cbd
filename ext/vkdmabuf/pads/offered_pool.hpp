// A buffer pool that downstream offered, active for as long as we use it.
#pragma once

#include "base/result.hpp"
#include "context/gst_ptr.hpp"

namespace vkdmabuf {

/// Lists the pools and metas in an allocation query, for the log.
std::string describe_allocation(GstQuery* query);

class OfferedPool {
 public:
  OfferedPool() = default;
  OfferedPool(const OfferedPool&) = delete;
  OfferedPool& operator=(const OfferedPool&) = delete;
  ~OfferedPool() { reset(); }

  /// Takes the first pool out of an allocation query, and leaves the query with none.
  /// With `keeps`, an active pool stays if the query has none and the caps are the same.
  void take_from(GstQuery* query, bool keeps = false);
  void reset();

  [[nodiscard]] GstBufferPool* get() const { return pool_.get(); }
  [[nodiscard]] guint size() const { return size_; }
  /// How many buffers downstream holds on to.
  [[nodiscard]] guint held() const { return min_; }
  /// Configures and activates the pool on the first call. Returns null if there is no pool, or if
  /// it refuses.
  GstBufferPool* activate(bool with_video_meta);

 private:
  ObjectPtr<GstBufferPool> pool_;
  CapsPtr caps_;
  guint size_ = 0;
  guint min_ = 0;
  guint max_ = 0;
  bool active_ = false;
};

}  // namespace vkdmabuf
