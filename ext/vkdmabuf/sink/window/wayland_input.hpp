// Translates a Wayland seat's keyboard and pointer events to GstNavigation events.
#pragma once

#include "sink/window/keyboard.hpp"
#include "sink/window/wayland_cursor.hpp"
#include "sink/window/wayland_toplevel.hpp"

namespace vkdmabuf {

/// Listens for input on the surface `parent`. Each of a client's wl_pointer and wl_keyboard objects
/// gets every event, so the application still receives them all.
class WaylandInput {
 public:
  /// `toplevel` is null if `parent` is an application's surface. Only our own toplevel gets a
  /// cursor and can be dragged.
  WaylandInput(const WaylandConnection& connection, wl_surface* parent,
               const WaylandToplevel* toplevel, WindowEvents& events);

  /// `area` is the picture's place in the parent. `scale` is the number of pixels per surface unit.
  void set_area(const WindowRectangle& area, double scale);

 private:
  void set_capabilities(uint32_t capabilities);
  void listen_to_pointer();
  void listen_to_keyboard();
  void move(wl_fixed_t x, wl_fixed_t y);
  void press(uint32_t serial, uint32_t code, bool pressed);
  void send_button(int button, bool pressed);
  void leave();
  void scroll(uint32_t axis, wl_fixed_t distance);
  void read_keymap(uint32_t format, int fd, uint32_t size);
  [[nodiscard]] bool is_over_picture() const;
  [[nodiscard]] GstNavigationModifierType held() const;

  wl_surface* parent_;
  const WaylandToplevel* toplevel_;
  WindowEvents& events_;
  WindowRectangle area_;
  double scale_ = 1;

  WaylandPtr<wl_seat> seat_;
  WaylandPtr<wl_pointer> pointer_;
  WaylandPtr<wl_keyboard> keys_;
  WaylandCursor cursor_;
  Keyboard keyboard_;
  bool has_pointer_ = false;
  bool has_focus_ = false;
  double x_ = 0;  ///< In the picture's pixels.
  double y_ = 0;
  uint32_t buttons_ = 0;  ///< Bit 0 is button 1.
  uint32_t edges_ = 0;    ///< The edges of our toplevel that the pointer is on.
  /// A press of the left button, which moves the window if the pointer goes far enough from it.
  struct Press {
    uint32_t serial;
    double x;
    double y;
  };
  std::optional<Press> drag_start_;
};

}  // namespace vkdmabuf
