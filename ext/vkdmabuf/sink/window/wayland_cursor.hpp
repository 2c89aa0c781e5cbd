// Sets the cursor over the sink's own Wayland window.
#pragma once

#include <wayland-cursor.h>

#include "sink/window/wayland_connection.hpp"

namespace vkdmabuf {

/// A Wayland client must set the cursor itself, or the cursor keeps the shape that it had on entry.
class WaylandCursor {
 public:
  explicit WaylandCursor(const WaylandConnection& connection) : connection_(connection) {}

  /// Call this when the pointer enters the window, with the event's serial.
  void enter(uint32_t serial);
  /// Shows the resize cursor for an xdg_toplevel_resize_edge, or the default cursor for 0.
  void show(wl_pointer* pointer, uint32_t edges, int32_t scale);

 private:
  const WaylandConnection& connection_;
  std::unique_ptr<wl_cursor_theme, FreeWith<wl_cursor_theme_destroy>> theme_;
  int32_t theme_scale_ = 0;
  WaylandPtr<wl_surface> surface_;
  uint32_t serial_ = 0;
  std::optional<uint32_t> shown_edges_;
};

}  // namespace vkdmabuf
