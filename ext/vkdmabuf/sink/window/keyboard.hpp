// Translates XKB key codes and state to GstNavigation key names and modifiers.
#pragma once

#include <gst/video/navigation.h>
#include <xkbcommon/xkbcommon.h>

#include "context/gst_ptr.hpp"

namespace vkdmabuf {

class Keyboard {
 public:
  /// Returns null if xkbcommon failed to initialise.
  [[nodiscard]] xkb_context* context() const { return context_.get(); }
  /// Takes ownership of `keymap`, which may be null.
  void set_keymap(xkb_keymap* keymap);
  void set_state(uint32_t modifiers, uint32_t group);

  [[nodiscard]] GstNavigationModifierType modifiers() const;
  /// The event names the key by its keysym, such as "a", "A" or "Left".
  [[nodiscard]] GstEvent* key_event(xkb_keycode_t code, bool pressed,
                                    GstNavigationModifierType held) const;

 private:
  // The server sends whole keymaps, so none of xkb-data's files are needed.
  std::unique_ptr<xkb_context, FreeWith<xkb_context_unref>> context_{
      xkb_context_new(XKB_CONTEXT_NO_DEFAULT_INCLUDES)};
  std::unique_ptr<xkb_state, FreeWith<xkb_state_unref>> state_;
  uint32_t modifiers_ = 0;
};

}  // namespace vkdmabuf
