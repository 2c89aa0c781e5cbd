// Converts statistics to the GstStructure of the `stats` property.
#pragma once

#include "context/gst_ptr.hpp"
#include "vk/stream/statistics.hpp"

namespace vkdmabuf {

StructurePtr to_structure(const Report& report, const std::string& device);

}  // namespace vkdmabuf
