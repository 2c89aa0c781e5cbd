#include "sink/window/x11_input.hpp"

#include <xcb/xinput.h>
#include <xkbcommon/xkbcommon-x11.h>

#include "sink/window/socket_deadline.hpp"

// A struct in xcb/xkb.h has a member named `explicit`, which is a C++ keyword.
#pragma GCC diagnostic push
#if defined(__clang__)
#pragma GCC diagnostic ignored "-Wkeyword-macro"
#endif
#define explicit explicit_member
#include <xcb/xkb.h>
#undef explicit
#pragma GCC diagnostic pop

namespace vkdmabuf {
namespace {

/// GstNavigation uses X11's bits for modifiers and buttons. The mask removes the keyboard group.
GstNavigationModifierType held(uint16_t state) {
  return static_cast<GstNavigationModifierType>(state & 0x1fff);
}

void add_button(WindowEvents& events, int button, bool pressed, int x, int y, uint16_t state) {
  // Buttons 4 to 7 are the wheel: up, down, left and right.
  if (button >= 4 && button <= 7) {
    const double step = button % 2 == 0 ? 1 : -1;
    if (!pressed) return;
    events.input.emplace_back(gst_navigation_event_new_mouse_scroll(
        x, y, button >= 6 ? -step : 0, button < 6 ? step : 0, held(state)));
    return;
  }
  events.input.emplace_back(
      pressed ? gst_navigation_event_new_mouse_button_press(button, x, y, held(state))
              : gst_navigation_event_new_mouse_button_release(button, x, y, held(state)));
}

}  // namespace

X11Input::X11Input(const X11Connection& connection, xcb_window_t window, xcb_window_t parent)
    : xcb_(connection.xcb.get()), root_(connection.screen->root), window_(window), parent_(parent) {
  watch_keymap();
  if (parent == 0) return;
  const xcb_query_extension_reply_t* extension = xcb_get_extension_data(xcb_, &xcb_input_id);
  if (extension == nullptr || extension->present == 0) return;
  // From XInput 2.1, raw events also arrive while the application has grabbed the pointer.
  const XcbPtr<xcb_input_xi_query_version_reply_t> version(
      xcb_input_xi_query_version_reply(xcb_, xcb_input_xi_query_version(xcb_, 2, 1), nullptr));
  if (version) xinput_ = extension->major_opcode;
}

void X11Input::overhear_buttons(bool wanted) {
  if (xinput_ == 0) return;
  constexpr uint32_t kButtons =
      XCB_INPUT_XI_EVENT_MASK_RAW_BUTTON_PRESS | XCB_INPUT_XI_EVENT_MASK_RAW_BUTTON_RELEASE;
  const struct {
    xcb_input_event_mask_t head;
    uint32_t bits;
  } mask{{XCB_INPUT_DEVICE_ALL_MASTER, 1}, wanted ? kButtons : 0};
  xcb_input_xi_select_events(xcb_, root_, 1, &mask.head);
}

void X11Input::watch_keymap() {
  if (keyboard_.context() == nullptr ||
      xkb_x11_setup_xkb_extension(
          xcb_, XKB_X11_MIN_MAJOR_XKB_VERSION, XKB_X11_MIN_MINOR_XKB_VERSION,
          XKB_X11_SETUP_XKB_EXTENSION_NO_FLAGS, nullptr, nullptr, &xkb_event_, nullptr) == 0) {
    return;
  }
  constexpr uint16_t kChanges =
      XCB_XKB_EVENT_TYPE_NEW_KEYBOARD_NOTIFY | XCB_XKB_EVENT_TYPE_MAP_NOTIFY;
  constexpr uint16_t kParts =
      XCB_XKB_MAP_PART_KEY_TYPES | XCB_XKB_MAP_PART_KEY_SYMS | XCB_XKB_MAP_PART_MODIFIER_MAP;
  xcb_xkb_select_events(xcb_, XCB_XKB_ID_USE_CORE_KBD, kChanges, 0, kChanges, kParts, kParts,
                        nullptr);
  read_keymap();
}

void X11Input::read_keymap() {
  keyboard_.set_keymap(xkb_x11_keymap_new_from_device(keyboard_.context(), xcb_,
                                                      xkb_x11_get_core_keyboard_device_id(xcb_),
                                                      XKB_KEYMAP_COMPILE_NO_FLAGS));
}

void X11Input::handle(const xcb_generic_event_t& event, const WindowRectangle& area,
                      WindowEvents& events) {
  const int type = event.response_type & 0x7f;
  // Key, button and motion events have the same layout.
  const auto& input = reinterpret_cast<const xcb_key_press_event_t&>(event);
  const int x = input.event_x - area.x;
  const int y = input.event_y - area.y;
  switch (type) {
    case XCB_KEY_PRESS:
    case XCB_KEY_RELEASE:
      keyboard_.set_state(input.state & 0xff, (input.state >> 13) & 3);
      events.input.emplace_back(
          keyboard_.key_event(input.detail, type == XCB_KEY_PRESS, held(input.state)));
      break;
    case XCB_BUTTON_PRESS:
    case XCB_BUTTON_RELEASE:
      add_button(events, input.detail, type == XCB_BUTTON_PRESS, x, y, input.state);
      break;
    case XCB_MOTION_NOTIFY:
      if (parent_ != 0 && input.child != window_) break;
      events.input.emplace_back(gst_navigation_event_new_mouse_move(x, y, held(input.state)));
      break;
    case XCB_GE_GENERIC:
      handle_raw(reinterpret_cast<const xcb_ge_generic_event_t&>(event));
      break;
    default:
      if (xkb_event_ != 0 && type == xkb_event_) {
        const SocketDeadline deadline(xcb_get_file_descriptor(xcb_));
        read_keymap();
      }
  }
}

void X11Input::handle_raw(const xcb_ge_generic_event_t& event) {
  const bool pressed = event.event_type == XCB_INPUT_RAW_BUTTON_PRESS;
  if (event.extension != xinput_) return;
  if (!pressed && event.event_type != XCB_INPUT_RAW_BUTTON_RELEASE) return;
  overheard_.push_back({reinterpret_cast<const xcb_input_raw_button_press_event_t&>(event).detail,
                        pressed, xcb_query_pointer(xcb_, parent_), xcb_get_pointer_mapping(xcb_)});
}

void X11Input::finish_overheard(const WindowRectangle& area, WindowEvents& events) {
  for (; !overheard_.empty(); overheard_.pop_front()) {
    const OverheardButton& next = overheard_.front();
    const auto mapping = poll_reply<xcb_get_pointer_mapping_reply_t>(xcb_, next.mapping.sequence);
    if (!mapping) return;
    // Replies arrive in order, and the pointer was queried first, so its reply is here too.
    const auto pointer = poll_reply<xcb_query_pointer_reply_t>(xcb_, next.pointer.sequence);
    if (pointer && *pointer && *mapping) report(next, **pointer, **mapping, area, events);
  }
}

void X11Input::report(const OverheardButton& overheard, const xcb_query_pointer_reply_t& pointer,
                      const xcb_get_pointer_mapping_reply_t& mapping, const WindowRectangle& area,
                      WindowEvents& events) {
  const uint32_t raw = overheard.button;
  const bool pressed = overheard.pressed;
  if (raw == 0 || raw > mapping.map_len || raw >= 32) return;
  const uint32_t bit = 1U << raw;
  if (pressed ? pointer.child != window_ : (pressed_ & bit) == 0) return;
  pressed_ = pressed ? pressed_ | bit : pressed_ & ~bit;
  const int button = xcb_get_pointer_mapping_map(&mapping)[raw - 1];
  // The state in an X11 event is the state just before that event.
  const uint16_t own = button >= 1 && button <= 5 ? XCB_BUTTON_MASK_1 << (button - 1) : 0;
  add_button(events, button, pressed, pointer.win_x - area.x, pointer.win_y - area.y,
             pressed ? pointer.mask & ~own : pointer.mask | own);
}

}  // namespace vkdmabuf
