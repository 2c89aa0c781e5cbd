// Tests of what another element does with frames, based on its pad templates and its
// classification. Unlike a list of names, they also work for elements that we have never heard of.
#pragma once

#include <string_view>

#include "quirks/graph.hpp"

namespace vkdmabuf {

/// Whether the element hands on the buffers that it gets, with their pixels and their format
/// unchanged. Queues, selectors and videorate do.
bool forwards_buffers(const Neighbour& it);

/// Whether frames in memory that the element knows nothing of can pass through it.
bool passes_unknown_memory(const Neighbour& it);

/// Whether the element's classification is that of an element which puts text or pictures on video.
bool is_overlay(const Neighbour& it);

/// Whether the element works on frames in system memory, and lets frames with any other caps
/// feature pass.
bool filters_only_system_memory(const Neighbour& it);

/// Whether the element takes frames in any memory, but does its work only on those that it can map.
/// videobalance and the text overlays let any other frame pass untouched, with no message.
bool needs_mappable_frames(const Neighbour& it);

/// The media type that the element encodes raw video to, such as "image/jpeg". Empty for an element
/// that is no encoder, or whose output the templates leave open.
std::string_view encoded_type(const Neighbour& it);

/// Whether the element takes or produces Vulkan images, and so will use its neighbours' device.
bool uses_vulkan(GstElement* element);

/// Whether the element's classification says that it scales.
bool is_scaler(const Neighbour& it);

/// Whether the element's classification says that it works in hardware.
bool is_hardware(const Neighbour& it);

}  // namespace vkdmabuf
