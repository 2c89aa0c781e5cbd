// System memory that the GPU reads in place, for software decoders to write their frames into.
#pragma once

#include "context/gst_ptr.hpp"
#include "vk/stream/input.hpp"

namespace vkdmabuf {

/// Each of its memories is a VkBuffer that stays mapped.
///
/// It fails if the device has no memory that the CPU caches. A decoder reads its earlier frames
/// back, and from uncached memory that costs far more than the copy that it would save.
Result<ObjectPtr<GstAllocator>> new_host_allocator(DevicePtr device);

/// Returns the VkBuffer that holds `input`, which was read from `buffer`. Returns null unless the
/// frame is in a single memory from such an allocator on `device`.
GpuFramePtr find_host_buffer(GstBuffer* buffer, const InputBuffer& input, const DevicePtr& device);

}  // namespace vkdmabuf
