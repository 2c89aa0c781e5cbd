#include "vk/memory/import_cache.hpp"

#include <algorithm>

#include "base/log.hpp"

namespace vkdmabuf {
namespace {

bool differ_only_in_crop(const FrameLayout& a, const FrameLayout& b) {
  return a.drm_format == b.drm_format && a.coded == b.coded && a.memory_planes == b.memory_planes;
}

}  // namespace

std::shared_ptr<const Import> ImportCache::find(const DmabufFrame& frame,
                                                const CropTest& serves_other_crop) {
  const std::scoped_lock lock(mutex_);
  const auto found = std::ranges::find_if(entries_, [&](const Entry& entry) {
    const GpuFramePtr& gpu_frame = entry.import->gpu_frame;
    return std::ranges::equal(entry.ids, frame.dmabufs, {}, {}, &Dmabuf::id) &&
           differ_only_in_crop(entry.layout, frame.layout) && !(gpu_frame && gpu_frame->reserved) &&
           (entry.layout.visible == frame.layout.visible ||
            (serves_other_crop && serves_other_crop(*entry.import)));
  });
  if (found == entries_.end()) return nullptr;
  found->owner = frame.owner;
  found->last_use = Clock::now();
  entries_.splice(entries_.begin(), entries_, found);
  return found->import;
}

Result<std::shared_ptr<const Import>> ImportCache::get(const DmabufFrame& frame,
                                                       const std::function<Result<Import>()>& make,
                                                       const CropTest& serves_other_crop) {
  auto import = find(frame, serves_other_crop);
  ++(import ? counts_.hits : counts_.misses);
  if (import) return import;

  auto made = make();
  if (!made) return made.failure();
  import = std::make_shared<const Import>(std::move(*made));
  if (import->lacked_fds) return import;
  Entry entry{{}, frame.layout, import, frame.owner, Clock::now()};
  for (const Dmabuf& dmabuf : frame.dmabufs) entry.ids.push_back(dmabuf.id);
  {
    const std::scoped_lock lock(mutex_);
    entries_.push_front(std::move(entry));
    ++counts_.size;
  }
  trim();
  return import;
}

void ImportCache::trim() {
  std::list<Entry> evicted;  // Destroyed after the lock is dropped.
  const std::scoped_lock lock(mutex_);
  const auto now = Clock::now();
  size_t kept = 0;
  size_t orphans = 0;
  for (auto next = entries_.begin(); next != entries_.end();) {
    const auto entry = next++;
    const bool stale =
        entry->owner.expired() && (++orphans > kMaxOrphans || now - entry->last_use > kOrphanLife);
    if (stale || ++kept > kCapacity) evicted.splice(evicted.end(), entries_, entry);
  }
  if (!evicted.empty())
    VKDMABUF_LOG(Debug, "", "dropping {} import(s), which leaves {}", evicted.size(),
                 entries_.size());
  counts_.size -= evicted.size();
}

void ImportCache::clear() {
  std::list<Entry> evicted;
  const std::scoped_lock lock(mutex_);
  evicted.swap(entries_);
  counts_.size -= evicted.size();
}

size_t ImportCache::size() const {
  const std::scoped_lock lock(mutex_);
  return entries_.size();
}

}  // namespace vkdmabuf
