// The choice of an output's size and pixel aspect ratio.
#pragma once

#include "context/gst_ptr.hpp"
#include "video/geometry.hpp"

namespace vkdmabuf {

/// Returns a structure with only the size and the pixel aspect ratio. They are fixated within
/// `allowed`, as videoscale would do it for a picture of this size and ratio.
StructurePtr fixate_geometry(const GstStructure* allowed, Extent size, Ratio pixel_aspect);

}  // namespace vkdmabuf
