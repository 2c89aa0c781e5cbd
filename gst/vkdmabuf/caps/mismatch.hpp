// Explains in one sentence why two caps have nothing in common.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {

/// `ours` is what we can make of a frame within `allow`, and `theirs` is what downstream takes. The
/// failure's detail lists both.
Failure explain_mismatch(const GstCaps* ours, const GstCaps* theirs, Copy allow);

}  // namespace vkdmabuf
