// A Wayland seat's keys and pointer as GstNavigation events.
#pragma once

#include <wayland-cursor.h>

#include "window/keyboard.hpp"
#include "window/wayland_connection.hpp"

namespace vkdmabuf {

/// Listens to what happens on `parent`. Each of a client's pointers and keyboards gets every event,
/// so an application loses none.
class WaylandInput {
 public:
  /// Only over a parent of our own does it set the cursor.
  WaylandInput(const WaylandConnection& connection, wl_surface* parent, bool is_own,
               WindowEvents& events);

  /// Where the picture is in the parent, and its pixels to each of the parent's units.
  void set_area(const WindowRectangle& area, int32_t scale);

 private:
  void set_capabilities(uint32_t capabilities);
  void listen_to_pointer();
  void listen_to_keyboard();
  void show_cursor(uint32_t serial);
  void move(wl_fixed_t x, wl_fixed_t y);
  void press(uint32_t code, bool pressed);
  void scroll(uint32_t axis, wl_fixed_t distance);
  void read_keymap(uint32_t format, int fd, uint32_t size);
  [[nodiscard]] bool is_over_picture() const;
  [[nodiscard]] GstNavigationModifierType held() const;

  const WaylandConnection& connection_;
  wl_surface* parent_;
  bool is_own_;
  WindowEvents& events_;
  WindowRectangle area_;
  int32_t scale_ = 1;

  WaylandPtr<wl_seat> seat_;
  WaylandPtr<wl_pointer> pointer_;
  WaylandPtr<wl_keyboard> keys_;
  std::unique_ptr<wl_cursor_theme, FreeWith<wl_cursor_theme_destroy>> theme_;
  WaylandPtr<wl_surface> cursor_;
  Keyboard keyboard_;
  bool has_pointer_ = false;
  bool has_focus_ = false;
  double x_ = 0;  ///< In the picture's pixels.
  double y_ = 0;
  uint32_t buttons_ = 0;  ///< Bit 0 is button 1.
};

}  // namespace vkdmabuf
