// The rare formats that no shader should learn. GstVideoConverter rearranges their samples on the
// CPU, and the pass still does all the scaling and the colour.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/memory/surface.hpp"

namespace vkdmabuf {

/// A new buffer with the default layout of `caps`. `surface` is a mapped buffer with a finished
/// frame, in the format that written_for() gives.
Result<BufferPtr> pack_frame(const Surface& surface, const VideoCaps& caps);

}  // namespace vkdmabuf
