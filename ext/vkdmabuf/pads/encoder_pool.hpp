// The images that a Vulkan Video encoder takes. They have a usage and a profile that only its own
// pool knows.
#pragma once

#include <vector>

#include "base/result.hpp"
#include "quirks/peer_quirks.hpp"

namespace vkdmabuf {

/// Makes the encoders' pool the only one in `allocation`, which `pad`'s peer has answered. Fails if
/// no one pool serves every element that gets the frames.
Status put_encoder_pool(GstPad* pad, const std::vector<QuirkMatch>& encoders, GstQuery* allocation);

}  // namespace vkdmabuf
