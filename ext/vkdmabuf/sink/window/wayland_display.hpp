// The Display implementation for a Wayland compositor.
#pragma once

#include "sink/window/window.hpp"

namespace vkdmabuf {

Result<std::unique_ptr<Display>> open_wayland_display(const DisplayConfig& config);

}  // namespace vkdmabuf
