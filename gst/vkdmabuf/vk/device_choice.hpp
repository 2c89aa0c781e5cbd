// Which physical device to open.
#pragma once

#include "vk/capabilities.hpp"

namespace vkdmabuf {

/// `wish` is an index, the path of a DRM node or part of a name. Empty: the best that can import.
Result<size_t> choose_device(std::span<const DeviceIdentity> devices, const std::string& wish);

}  // namespace vkdmabuf
