#include "sink/window/wayland_input.hpp"

#include <linux/input-event-codes.h>
#include <sys/mman.h>

#include <cmath>
#include <cstring>

#include "dmabuf/dmabuf.hpp"

namespace vkdmabuf {
namespace {

WaylandInput& input(void* self) { return *static_cast<WaylandInput*>(self); }

/// Maps an evdev button to X11's numbering, which GstNavigation uses. Returns 0 for other buttons.
int button_number(uint32_t code) {
  switch (code) {
    case BTN_LEFT:
      return 1;
    case BTN_MIDDLE:
      return 2;
    case BTN_RIGHT:
      return 3;
    case BTN_SIDE:
      return 8;
    case BTN_EXTRA:
      return 9;
    default:
      return 0;
  }
}

}  // namespace

WaylandInput::WaylandInput(const WaylandConnection& connection, wl_surface* parent,
                           const WaylandToplevel* toplevel, WindowEvents& events)
    : parent_(parent),
      toplevel_(toplevel),
      events_(events),
      // An older wl_seat cannot be released, and would keep sending events to an application's
      // connection.
      seat_(connection.bind(wl_seat_interface, wl_seat_release, WL_SEAT_RELEASE_SINCE_VERSION,
                            WL_SEAT_RELEASE_SINCE_VERSION)),
      cursor_(connection) {
  static const wl_seat_listener kListener{
      [](void* self, wl_seat*, uint32_t has) { input(self).set_capabilities(has); }, kIgnored};
  if (seat_) wl_seat_add_listener(seat_.get(), &kListener, this);
}

void WaylandInput::set_area(const WindowRectangle& area, double scale) {
  area_ = area;
  scale_ = scale;
}

void WaylandInput::set_capabilities(uint32_t capabilities) {
  if ((capabilities & WL_SEAT_CAPABILITY_POINTER) == 0) {
    pointer_.reset();
  } else if (!pointer_) {
    listen_to_pointer();
  }
  if ((capabilities & WL_SEAT_CAPABILITY_KEYBOARD) == 0) {
    keys_.reset();
  } else if (!keys_) {
    listen_to_keyboard();
  }
}

void WaylandInput::listen_to_pointer() {
  static const wl_pointer_listener kListener{
      .enter =
          [](void* self, wl_pointer*, uint32_t serial, wl_surface* surface, wl_fixed_t x,
             wl_fixed_t y) {
            input(self).has_pointer_ = surface == input(self).parent_;
            input(self).cursor_.enter(serial);
            input(self).move(x, y);
          },
      .leave = [](void* self, wl_pointer*, uint32_t, wl_surface*) { input(self).leave(); },
      .motion = [](void* self, wl_pointer*, uint32_t, wl_fixed_t x,
                   wl_fixed_t y) { input(self).move(x, y); },
      .button =
          [](void* self, wl_pointer*, uint32_t serial, uint32_t, uint32_t code, uint32_t state) {
            input(self).press(serial, code, state == WL_POINTER_BUTTON_STATE_PRESSED);
          },
      .axis = [](void* self, wl_pointer*, uint32_t, uint32_t axis,
                 wl_fixed_t distance) { input(self).scroll(axis, distance); },
      .frame = kIgnored,
      .axis_source = kIgnored,
      .axis_stop = kIgnored,
      .axis_discrete = kIgnored};
  pointer_ = own(wl_seat_get_pointer(seat_.get()), wl_pointer_release);
  wl_pointer_add_listener(pointer_.get(), &kListener, this);
}

void WaylandInput::listen_to_keyboard() {
  static const wl_keyboard_listener kListener{
      .keymap = [](void* self, wl_keyboard*, uint32_t format, int fd,
                   uint32_t size) { input(self).read_keymap(format, fd, size); },
      .enter = [](void* self, wl_keyboard*, uint32_t, wl_surface* surface,
                  wl_array*) { input(self).has_focus_ = surface == input(self).parent_; },
      .leave = [](void* self, wl_keyboard*, uint32_t,
                  wl_surface*) { input(self).has_focus_ = false; },
      .key =
          [](void* data, wl_keyboard*, uint32_t, uint32_t, uint32_t key, uint32_t state) {
            WaylandInput& self = input(data);
            if (!self.has_focus_) return;
            // XKB's codes are the kernel's plus 8.
            self.events_.input.emplace_back(self.keyboard_.key_event(
                key + 8, state == WL_KEYBOARD_KEY_STATE_PRESSED, self.held()));
          },
      .modifiers =
          [](void* self, wl_keyboard*, uint32_t, uint32_t depressed, uint32_t latched,
             uint32_t locked, uint32_t group) {
            input(self).keyboard_.set_state(depressed | latched | locked, group);
          },
      .repeat_info = kIgnored};
  keys_ = own(wl_seat_get_keyboard(seat_.get()), wl_keyboard_release);
  wl_keyboard_add_listener(keys_.get(), &kListener, this);
}

void WaylandInput::read_keymap(uint32_t format, int fd, uint32_t size) {
  const UniqueFd file(fd);
  if (format != WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1 || keyboard_.context() == nullptr) return;
  void* mapped = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, fd, 0);
  if (mapped == MAP_FAILED) return;
  const auto* source = static_cast<const char*>(mapped);
  keyboard_.set_keymap(xkb_keymap_new_from_buffer(keyboard_.context(), source,
                                                  strnlen(source, size), XKB_KEYMAP_FORMAT_TEXT_V1,
                                                  XKB_KEYMAP_COMPILE_NO_FLAGS));
  munmap(mapped, size);
}

bool WaylandInput::is_over_picture() const {
  return has_pointer_ && x_ >= 0 && y_ >= 0 && x_ < area_.extent.width * scale_ &&
         y_ < area_.extent.height * scale_;
}

GstNavigationModifierType WaylandInput::held() const {
  return static_cast<GstNavigationModifierType>(
      keyboard_.modifiers() | (buttons_ & 7) * GST_NAVIGATION_MODIFIER_BUTTON1_MASK);
}

void WaylandInput::move(wl_fixed_t x, wl_fixed_t y) {
  x_ = (wl_fixed_to_double(x) - area_.x) * scale_;
  y_ = (wl_fixed_to_double(y) - area_.y) * scale_;
  if (toplevel_ != nullptr && has_pointer_) {
    edges_ = toplevel_->edges_at(wl_fixed_to_double(x), wl_fixed_to_double(y));
    cursor_.show(pointer_.get(), buttons_ == 0 ? edges_ : 0,
                 static_cast<int32_t>(std::ceil(scale_)));
  }
  // A small movement during a click must not start a drag.
  constexpr double kDragThreshold = 4;
  if (drag_start_ && std::hypot(x_ - drag_start_->x, y_ - drag_start_->y) > kDragThreshold * scale_)
    toplevel_->start_drag(seat_.get(), std::exchange(drag_start_, std::nullopt)->serial, 0);
  if (is_over_picture() || buttons_ != 0)
    events_.input.emplace_back(gst_navigation_event_new_mouse_move(x_, y_, held()));
}

/// Releases any held buttons, because the compositor grabs the pointer for a drag and then sends us
/// no release event.
void WaylandInput::leave() {
  for (int button = 1; buttons_ != 0; ++button) send_button(button, false);
  has_pointer_ = false;
  drag_start_.reset();
}

void WaylandInput::press(uint32_t serial, uint32_t code, bool pressed) {
  drag_start_.reset();
  if (pressed && code == BTN_LEFT && has_pointer_ && toplevel_ != nullptr) {
    if (edges_ != 0) {
      toplevel_->start_drag(seat_.get(), serial, edges_);
      return;
    }
    if (toplevel_->moves_by_drag()) drag_start_ = {serial, x_, y_};
  }
  if (const int button = button_number(code); button != 0) send_button(button, pressed);
}

void WaylandInput::send_button(int button, bool pressed) {
  const uint32_t bit = 1U << (button - 1);
  if (pressed ? !is_over_picture() : (buttons_ & bit) == 0) return;
  events_.input.emplace_back(
      pressed ? gst_navigation_event_new_mouse_button_press(button, x_, y_, held())
              : gst_navigation_event_new_mouse_button_release(button, x_, y_, held()));
  buttons_ = pressed ? buttons_ | bit : buttons_ & ~bit;
}

void WaylandInput::scroll(uint32_t axis, wl_fixed_t distance) {
  if (!is_over_picture()) return;
  // A click of the wheel is about ten units. As on X11, up and right are positive.
  const double clicks = wl_fixed_to_double(distance) / 10;
  const bool is_vertical = axis == WL_POINTER_AXIS_VERTICAL_SCROLL;
  events_.input.emplace_back(gst_navigation_event_new_mouse_scroll(
      x_, y_, is_vertical ? 0 : clicks, is_vertical ? -clicks : 0, held()));
}

}  // namespace vkdmabuf
