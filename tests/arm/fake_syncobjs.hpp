// DRM sync objects for a GPU that finishes each job as it is submitted. The shim's own are always
// signalled, and v3dv, which submits from a thread, would then use what the application has freed.
#pragma once

#include <cstdint>
#include <optional>

namespace test {

/// The result of a DRM_IOCTL_SYNCOBJ_* call, or nothing for any other.
std::optional<int> syncobj_ioctl(unsigned long request, void* argument);
/// `point` is 0 for a binary object.
void signal_syncobj(uint32_t handle, uint64_t point);
/// Stands for a sync file whose fence has signalled.
int signalled_sync_file();

}  // namespace test
