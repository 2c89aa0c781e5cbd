// The caps feature meta:GstVideoOverlayComposition, with which an element says that it takes
// overlays beside the frame.
#pragma once

#include "context/gst_ptr.hpp"

namespace vkdmabuf {

/// Whether a structure lists the feature. One that allows any feature does not.
bool names_overlays(const GstCaps* caps);
/// Returns the structures that list the feature, or else those that do not.
CapsPtr select_by_overlays(const GstCaps* caps, bool with_feature);
/// Returns the caps with the feature taken out of each structure.
CapsPtr without_overlay_feature(const GstCaps* caps);
/// Returns the caps with the feature added to each structure that is not open to any feature.
CapsPtr with_overlay_feature(const GstCaps* caps);
/// Returns a consumer's caps, each structure followed by the same with the feature. An overlay
/// element passes that order on to its producer.
CapsPtr also_with_overlays(const GstCaps* caps);

}  // namespace vkdmabuf
