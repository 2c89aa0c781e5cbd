// What a DmabufTarget delivers, as a buffer with a video meta.
#pragma once

#include "context/gst_ptr.hpp"
#include "vk/stream/dmabuf_target.hpp"

namespace vkdmabuf {

Result<BufferPtr> wrap_dmabufs(const Input& input, const Delivery& delivery,
                               const Consumer& consumer);

}  // namespace vkdmabuf
