// Queries about an X11 screen's monitors and window manager.
#pragma once

#include "sink/window/x11_display.hpp"

namespace vkdmabuf {

struct X11Monitor {
  std::string name;  ///< The name that xrandr lists.
  WindowRectangle area;
};

/// Without RandR 1.5, the whole screen is one monitor with no name.
std::vector<X11Monitor> list_monitors(xcb_connection_t* xcb, xcb_window_t root);

/// Whether a window manager is running and lists `feature` in _NET_SUPPORTED. `supported` is the
/// atom of that property.
bool manager_supports(xcb_connection_t* xcb, xcb_window_t root, xcb_atom_t supported,
                      xcb_atom_t feature);

/// Asks for a property that is a list of atoms.
xcb_get_property_cookie_t ask_for_atoms(xcb_connection_t* xcb, xcb_window_t window,
                                        xcb_atom_t property);
/// Whether a reply to ask_for_atoms() contains `atom`. The reply may be null.
bool lists_atom(const xcb_get_property_reply_t* reply, xcb_atom_t atom);

}  // namespace vkdmabuf
