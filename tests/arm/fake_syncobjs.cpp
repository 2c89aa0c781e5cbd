#include "fake_syncobjs.hpp"

#include <drm.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>
#include <span>

namespace test {
namespace {

struct Syncobjs {
  std::mutex mutex;
  std::condition_variable signalled;
  /// Holds the latest signalled point of each sync object, or nullopt while it has no fence.
  std::map<uint32_t, std::optional<uint64_t>> points;
  uint32_t next_handle = 1;

  [[nodiscard]] bool has_reached(uint32_t handle, uint64_t point) {
    const std::optional<uint64_t> latest = points[handle];
    return latest && *latest >= point;
  }

  void signal(uint32_t handle, uint64_t point) {
    points[handle] = point == 0 ? 0 : std::max(points[handle].value_or(0), point);
    signalled.notify_all();
  }
};

/// The state is never destroyed, because drivers close their objects while the process exits.
Syncobjs& syncobjs() {
  static auto* const kSyncobjs = new Syncobjs;
  return *kSyncobjs;
}

int failure(int error) {
  errno = error;
  return -1;
}

template <class Request>
std::span<const uint32_t> handles_of(const Request& request) {
  return {reinterpret_cast<const uint32_t*>(request.handles), request.count_handles};
}

/// `points` is null for binary objects.
template <class Request>
int wait(std::unique_lock<std::mutex>& lock, Request& request, const uint64_t* points) {
  const auto is_over = [&] {
    uint32_t reached = 0;
    for (uint32_t i = request.count_handles; i-- > 0;) {
      if (!syncobjs().has_reached(handles_of(request)[i], points != nullptr ? points[i] : 0))
        continue;
      request.first_signaled = i;
      ++reached;
    }
    return (request.flags & DRM_SYNCOBJ_WAIT_FLAGS_WAIT_ALL) != 0 ? reached == request.count_handles
                                                                  : reached > 0;
  };
  if (is_over()) return 0;
  constexpr uint32_t kPatient =
      DRM_SYNCOBJ_WAIT_FLAGS_WAIT_FOR_SUBMIT | DRM_SYNCOBJ_WAIT_FLAGS_WAIT_AVAILABLE;
  if ((request.flags & kPatient) == 0) return failure(EINVAL);
  const std::chrono::steady_clock::time_point deadline{
      std::chrono::nanoseconds(request.timeout_nsec)};
  return syncobjs().signalled.wait_until(lock, deadline, is_over) ? 0 : failure(ETIME);
}

}  // namespace

// Requests are matched by ioctl number alone. The full request code includes the size of the
// argument, and some of those structures have grown since the headers that we build with.
std::optional<int> syncobj_ioctl(unsigned long request, void* argument) {
  Syncobjs& all = syncobjs();
  std::unique_lock lock(all.mutex);
  auto* file = static_cast<drm_syncobj_handle*>(argument);
  const auto* binaries = static_cast<drm_syncobj_array*>(argument);
  const auto* timelines = static_cast<drm_syncobj_timeline_array*>(argument);
  switch (_IOC_NR(request)) {
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_CREATE): {
      auto& create = *static_cast<drm_syncobj_create*>(argument);
      create.handle = all.next_handle++;
      if ((create.flags & DRM_SYNCOBJ_CREATE_SIGNALED) != 0) all.signal(create.handle, 0);
      return 0;
    }
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_DESTROY):
      all.points.erase(static_cast<drm_syncobj_destroy*>(argument)->handle);
      return 0;
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_HANDLE_TO_FD):
      if (!all.has_reached(file->handle, 0)) return failure(EINVAL);
      file->fd = signalled_sync_file();
      return 0;
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_FD_TO_HANDLE):
      all.signal(file->handle, 0);
      return 0;
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_RESET):
      for (const uint32_t handle : handles_of(*binaries)) all.points[handle].reset();
      return 0;
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_SIGNAL):
      for (const uint32_t handle : handles_of(*binaries)) all.signal(handle, 0);
      return 0;
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_TIMELINE_SIGNAL):
      for (auto* point = reinterpret_cast<const uint64_t*>(timelines->points);
           const uint32_t handle : handles_of(*timelines))
        all.signal(handle, *point++);
      return 0;
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_QUERY):
      for (auto* point = reinterpret_cast<uint64_t*>(timelines->points);
           const uint32_t handle : handles_of(*timelines))
        *point++ = all.points[handle].value_or(0);
      return 0;
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_TRANSFER): {
      const auto& transfer = *static_cast<drm_syncobj_transfer*>(argument);
      if (!all.has_reached(transfer.src_handle, transfer.src_point)) return failure(EINVAL);
      all.signal(transfer.dst_handle, transfer.dst_point);
      return 0;
    }
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_WAIT):
      return wait(lock, *static_cast<drm_syncobj_wait*>(argument), nullptr);
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_TIMELINE_WAIT): {
      auto& timeline = *static_cast<drm_syncobj_timeline_wait*>(argument);
      return wait(lock, timeline, reinterpret_cast<const uint64_t*>(timeline.points));
    }
    default:
      return std::nullopt;
  }
}

void signal_syncobj(uint32_t handle, uint64_t point) {
  const std::scoped_lock lock(syncobjs().mutex);
  syncobjs().signal(handle, point);
}

int signalled_sync_file() { return eventfd(1, EFD_CLOEXEC); }

}  // namespace test
