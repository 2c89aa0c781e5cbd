// Surfaces as buffers of dmabuf memory, with a video meta.
#pragma once

#include "context/gst_ptr.hpp"
#include "vk/memory/lease.hpp"

namespace vkdmabuf {

/// The dmabuf, or the mapped buffer, of a surface from an ExportPool. `size` is what the buffer
/// reports; 0 means all of the layout.
Result<BufferPtr> wrap_export(const LeasePtr& lease, size_t size);
/// The producer's dmabufs behind an imported surface. The lease itself is not held.
Result<BufferPtr> wrap_origin(const Lease& lease, const FrameLayout& layout, size_t size);
/// Whether that gives the producer's own GstMemory, by which a consumer knows its kind and finds
/// what it has cached. It cannot if the memory misstates its size, or has another than `size`.
bool keeps_own_memory(const Origin& origin, size_t size);
/// A finished frame in a mapped buffer, copied to whole pages of ordinary memory.
BufferPtr copy_to_heap(const Surface& surface, size_t size);

}  // namespace vkdmabuf
