#include "sink/window/keyboard.hpp"

#include <array>

namespace vkdmabuf {

void Keyboard::set_keymap(xkb_keymap* keymap) {
  state_.reset(keymap != nullptr ? xkb_state_new(keymap) : nullptr);
  xkb_keymap_unref(keymap);
}

void Keyboard::set_state(uint32_t modifiers, uint32_t group) {
  modifiers_ = modifiers;
  if (state_) xkb_state_update_mask(state_.get(), modifiers, 0, 0, 0, 0, group);
}

GstNavigationModifierType Keyboard::modifiers() const {
  // Every keymap starts with X11's eight modifiers, and GstNavigation has them in that order.
  return static_cast<GstNavigationModifierType>(modifiers_ & 0xff);
}

GstEvent* Keyboard::key_event(xkb_keycode_t code, bool pressed,
                              GstNavigationModifierType held) const {
  std::array<char, 64> name{"unknown"};
  const xkb_keysym_t symbol =
      state_ ? xkb_state_key_get_one_sym(state_.get(), code) : XKB_KEY_NoSymbol;
  if (symbol != XKB_KEY_NoSymbol) xkb_keysym_get_name(symbol, name.data(), name.size());
  return pressed ? gst_navigation_event_new_key_press(name.data(), held)
                 : gst_navigation_event_new_key_release(name.data(), held);
}

}  // namespace vkdmabuf
