// What a DmabufTarget delivers, as a buffer with a video meta.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/dmabuf_target.hpp"

namespace vkdmabuf {

Result<BufferPtr> wrap_dmabufs(const Input& input, const Delivery& delivery,
                               const Consumer& consumer, const VideoCaps& caps);

}  // namespace vkdmabuf
