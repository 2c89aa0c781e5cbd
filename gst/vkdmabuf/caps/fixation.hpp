// The choice of an output's size and pixel aspect ratio.
#pragma once

#include "context/gst_ptr.hpp"
#include "video/geometry.hpp"

namespace vkdmabuf {

/// A structure with only those fields, fixed within what `allowed` has, as videoscale would fix
/// them for a picture of that size and ratio.
StructurePtr fixate_geometry(const GstStructure* allowed, Extent size, Ratio pixel_aspect);

}  // namespace vkdmabuf
