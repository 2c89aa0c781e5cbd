// Translates X11 keyboard and pointer events to GstNavigation events.
#pragma once

#include <deque>

#include "sink/window/keyboard.hpp"
#include "sink/window/x11_display.hpp"

namespace vkdmabuf {

/// Key and pointer events are handled without a round trip to the server, which would delay frames.
class X11Input {
 public:
  /// The events that we select on our own window.
  static constexpr uint32_t kOwnEvents =
      XCB_EVENT_MASK_KEY_PRESS | XCB_EVENT_MASK_KEY_RELEASE | XCB_EVENT_MASK_POINTER_MOTION |
      XCB_EVENT_MASK_BUTTON_PRESS | XCB_EVENT_MASK_BUTTON_RELEASE;
  /// The events that we select on an application's window. Only one client can select a window's
  /// button presses, and that must be the application.
  static constexpr uint32_t kSharedEvents =
      XCB_EVENT_MASK_KEY_PRESS | XCB_EVENT_MASK_KEY_RELEASE | XCB_EVENT_MASK_POINTER_MOTION;

  /// `parent` is the application's window, or 0.
  X11Input(const X11Connection& connection, xcb_window_t window, xcb_window_t parent);

  /// In an application's window, listens for buttons through XInput's raw events, which leave the
  /// application its own button events.
  void overhear_buttons(bool wanted);
  /// `area` is our window's place within the window whose events we select.
  void handle(const xcb_generic_event_t& event, const WindowRectangle& area, WindowEvents& events);
  /// Reports the raw button events for which the server has now sent the pointer's position.
  void finish_overheard(const WindowRectangle& area, WindowEvents& events);

 private:
  /// A raw button event and its pending queries. A raw event has no position, and has the physical
  /// button, before any pointer mapping such as a left-handed one.
  struct OverheardButton {
    uint32_t button;
    bool pressed;
    xcb_query_pointer_cookie_t pointer;
    xcb_get_pointer_mapping_cookie_t mapping;
  };

  void watch_keymap();
  void read_keymap();
  void handle_raw(const xcb_ge_generic_event_t& event);
  void report(const OverheardButton& overheard, const xcb_query_pointer_reply_t& pointer,
              const xcb_get_pointer_mapping_reply_t& mapping, const WindowRectangle& area,
              WindowEvents& events);

  xcb_connection_t* xcb_;
  xcb_window_t root_;
  xcb_window_t window_;
  xcb_window_t parent_;
  Keyboard keyboard_;
  uint8_t xkb_event_ = 0;  ///< The type of all XKB events, or 0.
  std::deque<OverheardButton> overheard_;
  uint8_t xinput_ = 0;    ///< The extension's opcode, or 0.
  uint32_t pressed_ = 0;  ///< A bit for each button that went down over our window.
};

}  // namespace vkdmabuf
