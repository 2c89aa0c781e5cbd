// Why two caps have nothing in common, in one sentence.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {

/// `ours` is what can be made of a frame under `allow`, and `theirs` what downstream takes. Both
/// are in the failure's detail.
Failure explain_mismatch(const GstCaps* ours, const GstCaps* theirs, Copy allow);

}  // namespace vkdmabuf
