// The test's own connection to an X server. It acts as the application, the window manager and the
// user.
#pragma once

#include <xcb/xcb.h>

#include <memory>
#include <string>
#include <vector>

#include "context/gst_ptr.hpp"
#include "reference.hpp"

namespace test {

template <class T>
using XcbPtr = std::unique_ptr<T, vkdmabuf::FreeWith<free>>;

/// Each call returns when the server has done it.
class X11Client {
 public:
  explicit X11Client(const std::string& display);

  [[nodiscard]] xcb_connection_t* get() const { return xcb_.get(); }
  [[nodiscard]] xcb_window_t root() const { return screen_->root; }
  [[nodiscard]] xcb_atom_t atom(const std::string& name) const;
  [[nodiscard]] std::string property(xcb_window_t window, const std::string& name) const;
  [[nodiscard]] std::vector<xcb_window_t> children(xcb_window_t parent) const;
  /// Waits until the root has one child.
  [[nodiscard]] xcb_window_t only_window() const;

  xcb_window_t create_window(Region place, uint32_t colour, uint32_t events = 0) const;
  void place(xcb_window_t window, Region place) const;
  void select(xcb_window_t window, uint32_t events) const;
  void set_mapped(xcb_window_t window, bool mapped) const;
  void destroy(xcb_window_t window) const;
  /// Sends one of WM_PROTOCOLS, as a window manager does.
  void send_protocol(xcb_window_t window, const std::string& name) const;
  void ask_to_close(xcb_window_t window) const { send_protocol(window, "WM_DELETE_WINDOW"); }
  /// Waits for an event of this type, and drops those before it. Null if none comes.
  [[nodiscard]] XcbPtr<xcb_generic_event_t> next_event(uint8_t type) const;

  void focus(xcb_window_t window) const;
  void move_pointer(int x, int y) const;
  void button(int number, bool pressed) const;
  void click(int number) const;
  /// `code` is the kernel's key code, such as KEY_A.
  void key(int code, bool pressed) const;
  void type(int code) const;
  void sync() const;

 private:
  std::unique_ptr<xcb_connection_t, vkdmabuf::FreeWith<xcb_disconnect>> xcb_;
  const xcb_screen_t* screen_;
};

}  // namespace test
