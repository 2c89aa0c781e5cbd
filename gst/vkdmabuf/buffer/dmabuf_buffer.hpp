// Surfaces as buffers of dmabuf memory, with a video meta.
#pragma once

#include "context/gst_ptr.hpp"
#include "vk/memory/lease.hpp"

namespace vkdmabuf {

/// The dmabuf, or the mapped buffer, of a surface from an ExportPool. `size` is what the buffer
/// reports; 0 means all of the layout.
Result<BufferPtr> wrap_export(const LeasePtr& lease, size_t size);
/// The producer's own dmabufs behind an imported surface. The lease itself is not held.
Result<BufferPtr> wrap_origin(const Lease& lease, const FrameLayout& layout, size_t size);

}  // namespace vkdmabuf
