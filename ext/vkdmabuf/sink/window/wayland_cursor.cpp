#include "sink/window/wayland_cursor.hpp"

#include <xdg-shell-client-protocol.h>

namespace vkdmabuf {
namespace {

/// Returns X11 cursor names, which both themes and libwayland-cursor's built-in set provide.
const char* cursor_name(uint32_t edges) {
  switch (edges) {
    case XDG_TOPLEVEL_RESIZE_EDGE_TOP:
      return "top_side";
    case XDG_TOPLEVEL_RESIZE_EDGE_BOTTOM:
      return "bottom_side";
    case XDG_TOPLEVEL_RESIZE_EDGE_LEFT:
      return "left_side";
    case XDG_TOPLEVEL_RESIZE_EDGE_RIGHT:
      return "right_side";
    case XDG_TOPLEVEL_RESIZE_EDGE_TOP_LEFT:
      return "top_left_corner";
    case XDG_TOPLEVEL_RESIZE_EDGE_TOP_RIGHT:
      return "top_right_corner";
    case XDG_TOPLEVEL_RESIZE_EDGE_BOTTOM_LEFT:
      return "bottom_left_corner";
    case XDG_TOPLEVEL_RESIZE_EDGE_BOTTOM_RIGHT:
      return "bottom_right_corner";
    default:
      return "left_ptr";
  }
}

int cursor_size() {
  const char* setting = g_getenv("XCURSOR_SIZE");
  guint64 size = 0;
  const bool is_set =
      setting != nullptr && g_ascii_string_to_unsigned(setting, 10, 1, 256, &size, nullptr) == TRUE;
  return is_set ? static_cast<int>(size) : 24;
}

}  // namespace

void WaylandCursor::enter(uint32_t serial) {
  serial_ = serial;
  shown_edges_.reset();
}

void WaylandCursor::show(wl_pointer* pointer, uint32_t edges, int32_t scale) {
  if (std::exchange(shown_edges_, edges) == edges && scale == theme_scale_) return;
  if (std::exchange(theme_scale_, scale) != scale) {
    theme_.reset(
        wl_cursor_theme_load(g_getenv("XCURSOR_THEME"), cursor_size() * scale, connection_.shm()));
  }
  if (!theme_) return;
  const wl_cursor* cursor = wl_cursor_theme_get_cursor(theme_.get(), cursor_name(edges));
  if (cursor == nullptr) cursor = wl_cursor_theme_get_cursor(theme_.get(), cursor_name(0));
  if (cursor == nullptr) return;

  wl_cursor_image* image = cursor->images[0];
  // A theme may lack this size, and it is a protocol error if a buffer's size is not a multiple of
  // its scale.
  if (image->width % scale != 0 || image->height % scale != 0) scale = 1;
  if (!surface_) surface_ = connection_.create_surface();
  wl_pointer_set_cursor(pointer, serial_, surface_.get(), image->hotspot_x / scale,
                        image->hotspot_y / scale);
  wl_surface_set_buffer_scale(surface_.get(), scale);
  wl_surface_attach(surface_.get(), wl_cursor_image_get_buffer(image), 0, 0);
  wl_surface_damage(surface_.get(), 0, 0, image->width, image->height);
  wl_surface_commit(surface_.get());
}

}  // namespace vkdmabuf
