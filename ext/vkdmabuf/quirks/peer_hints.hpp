// Turns what we know of the neighbouring elements into the limits and hints of a negotiation.
#pragma once

#include "caps/negotiation.hpp"

namespace vkdmabuf {

PeerLimits limits_of_peer(GstPad* pad);

/// Returns what decides among the dmabuf and system memory caps that the peer of `srcpad` takes.
/// The frames are made from `input`, which is Vulkan images if `in_images` is set.
FixateHints dmabuf_consumer_hints(GstPad* srcpad, const VideoCaps& input, bool in_images);

/// Posts a warning if an element downstream needs system memory caps, which we could not choose.
void warn_of_unmappable_frames(GstElement* element, GstPad* srcpad, const VideoCaps& input,
                               bool in_images);

}  // namespace vkdmabuf
