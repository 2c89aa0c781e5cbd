// Wraps a frame from a DmabufOutput in a GstBuffer with a video meta.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/dmabuf_output.hpp"

namespace vkdmabuf {

Result<BufferPtr> wrap_dmabufs(const InputBuffer& input, const OutputFrame& output_frame,
                               const Consumer& consumer, const VideoCaps& caps);

}  // namespace vkdmabuf
