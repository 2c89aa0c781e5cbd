// Caches imports by the identity of their dmabufs, so that a recycled dmabuf is imported only once.
#pragma once

#include <list>
#include <mutex>

#include "vk/memory/import.hpp"

namespace vkdmabuf {

/// A frame in dmabufs that another element owns.
struct DmabufFrame {
  FrameLayout layout;
  std::vector<Dmabuf> dmabufs;
  /// This expires when that element frees its handle on the dmabufs.
  LifetimeWatch owner;
};

/// The sums over all of a stream's caches.
struct CacheCounts {
  std::atomic<uint64_t> hits = 0;
  std::atomic<uint64_t> misses = 0;
  std::atomic<uint64_t> size = 0;
};

/// The cache holds only the driver's reference to each dmabuf, and never the producer's GstBuffer.
/// It is thread-safe.
class ImportCache {
 public:
  static constexpr size_t kCapacity = 64;
  /// Some producers wrap the same dmabufs anew for each frame, so an import is kept for a short
  /// time after its owner has expired. These limits bound the memory that such orphans hold when
  /// the dmabufs are really gone.
  static constexpr size_t kMaxOrphans = 16;
  static constexpr std::chrono::milliseconds kOrphanLife{1000};

  explicit ImportCache(CacheCounts& counts) : counts_(counts) {}
  ImportCache(const ImportCache&) = delete;
  ImportCache& operator=(const ImportCache&) = delete;
  ~ImportCache() { clear(); }

  /// Says whether an import that was made for another crop of the same dmabufs will do.
  using CropTest = std::function<bool(const Import&)>;

  /// Returns an import of `frame` that is not reserved, and calls `make` if there is none.
  Result<std::shared_ptr<const Import>> get(const DmabufFrame& frame,
                                            const std::function<Result<Import>()>& make,
                                            const CropTest& serves_other_crop = {});
  void trim();
  void clear();
  [[nodiscard]] size_t size() const;

 private:
  using Clock = std::chrono::steady_clock;
  struct Entry {
    std::vector<DmabufId> ids;
    FrameLayout layout;
    std::shared_ptr<const Import> import;
    LifetimeWatch owner;
    Clock::time_point last_use;
  };

  std::shared_ptr<const Import> find(const DmabufFrame& frame, const CropTest& serves_other_crop);

  CacheCounts& counts_;
  mutable std::mutex mutex_;
  std::list<Entry> entries_;  ///< Most recently used first.
};

}  // namespace vkdmabuf
