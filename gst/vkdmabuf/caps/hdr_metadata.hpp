// A stream's static HDR metadata, as a display can take it.
#pragma once

#include <vulkan/vulkan.h>

#include <optional>

#include "context/gst_ptr.hpp"

namespace vkdmabuf {

/// Returns nothing if the caps state no peak. Otherwise every field is set, and minLuminance <
/// maxFrameAverageLightLevel <= maxContentLightLevel <= maxLuminance.
///
/// Vulkan allows 0 for a value that is unknown. But a driver may pass the values on to a Wayland
/// compositor as they are, and the compositor ends the connection if they break this rule.
std::optional<VkHdrMetadataEXT> hdr_metadata_of(const GstCaps* caps);

}  // namespace vkdmabuf
