// The Wayland window: a subsurface of our own toplevel or of an application's surface.
#pragma once

#include "sink/window/wayland_connection.hpp"

namespace vkdmabuf {

/// `connection` is the application's if the config has a parent, and our own if not.
Result<std::unique_ptr<Window>> open_wayland_window(std::unique_ptr<WaylandConnection> connection,
                                                    const WindowConfig& config);

}  // namespace vkdmabuf
