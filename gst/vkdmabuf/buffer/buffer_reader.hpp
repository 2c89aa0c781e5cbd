// A GstBuffer of dmabufs or system memory as plain data.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/uploader.hpp"

namespace vkdmabuf {

/// The picture in `buffer`, which a crop meta can make smaller than the caps. It is unchecked.
Rect visible_rect(GstBuffer* buffer, const VideoCaps& caps);

/// Finds each plane's memory. The result holds a reference to the buffer; its layout is unchecked.
Result<InputFrame> read_buffer(GstBuffer* buffer, const VideoCaps& caps);

/// A buffer from a pool that downstream offered.
Result<BufferPtr> acquire_buffer(GstBufferPool* pool);

}  // namespace vkdmabuf
