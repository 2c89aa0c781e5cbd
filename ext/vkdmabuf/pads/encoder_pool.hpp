// Finds the pool of a Vulkan Video encoder. The encoder's input images need a usage and a video
// profile that only its own pool knows.
#pragma once

#include <vector>

#include "base/result.hpp"
#include "quirks/peer_quirks.hpp"

namespace vkdmabuf {

/// Makes the encoders' pool the only one in `allocation`, which `pad`'s peer has answered. Fails if
/// no single pool suits every element that gets the frames.
Status put_encoder_pool(GstPad* pad, const std::vector<QuirkMatch>& encoders, GstQuery* allocation);

}  // namespace vkdmabuf
