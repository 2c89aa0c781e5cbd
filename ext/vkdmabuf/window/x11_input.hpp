// X11's keys and pointer as GstNavigation events.
#pragma once

#include "window/keyboard.hpp"
#include "window/socket_deadline.hpp"
#include "window/x11_display.hpp"

namespace vkdmabuf {

class X11Input {
 public:
  /// What our own window selects.
  static constexpr uint32_t kOwnEvents =
      XCB_EVENT_MASK_KEY_PRESS | XCB_EVENT_MASK_KEY_RELEASE | XCB_EVENT_MASK_POINTER_MOTION |
      XCB_EVENT_MASK_BUTTON_PRESS | XCB_EVENT_MASK_BUTTON_RELEASE;
  /// What we select on an application's window. Only one client gets a window's button presses,
  /// and that must be the application.
  static constexpr uint32_t kSharedEvents =
      XCB_EVENT_MASK_KEY_PRESS | XCB_EVENT_MASK_KEY_RELEASE | XCB_EVENT_MASK_POINTER_MOTION;

  /// `parent` is the application's window, or 0.
  X11Input(const X11Connection& connection, xcb_window_t window, xcb_window_t parent);

  /// In an application's window, learns of buttons from XInput's raw events, which rob no one.
  void overhear_buttons(bool wanted);
  /// `area` is our window within the one whose events we select.
  void handle(const xcb_generic_event_t& event, const WindowRectangle& area, WindowEvents& events);

 private:
  void read_keymap();
  void handle_raw(const xcb_ge_generic_event_t& event, const WindowRectangle& area,
                  WindowEvents& events);

  xcb_connection_t* xcb_;
  xcb_window_t root_;
  xcb_window_t window_;
  xcb_window_t parent_;
  Keyboard keyboard_;
  bool has_keymap_ = false;
  uint8_t xinput_ = 0;    ///< The extension's opcode, or 0.
  uint32_t pressed_ = 0;  ///< A bit for each button that went down over our window.
};

}  // namespace vkdmabuf
