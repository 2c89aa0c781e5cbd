// Implements DRM sync objects for a GPU that finishes each job as it is submitted. The drm-shim's
// own sync objects are always signalled. v3dv submits from a thread, so with those it would use
// resources that the application has already freed.
#pragma once

#include <cstdint>
#include <optional>

namespace test {

/// Handles a DRM_IOCTL_SYNCOBJ_* request and returns its result. Returns nullopt for other
/// requests.
std::optional<int> syncobj_ioctl(unsigned long request, void* argument);
/// `point` is 0 for a binary object.
void signal_syncobj(uint32_t handle, uint64_t point);
/// Returns an fd that polls like a sync file whose fence has signalled.
int signalled_sync_file();

}  // namespace test
