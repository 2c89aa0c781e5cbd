// What an X11 screen has: its monitors, and perhaps a window manager.
#pragma once

#include "sink/window/x11_display.hpp"

namespace vkdmabuf {

struct X11Monitor {
  std::string name;  ///< As xrandr lists it.
  WindowRectangle area;
};

/// Without RandR 1.5, the whole screen is one monitor with no name.
std::vector<X11Monitor> list_monitors(xcb_connection_t* xcb, xcb_window_t root);

/// Whether a window manager runs, and has `feature` in its list `supported`, which is
/// _NET_SUPPORTED.
bool manager_supports(xcb_connection_t* xcb, xcb_window_t root, xcb_atom_t supported,
                      xcb_atom_t feature);

/// Asks for a property that is a list of atoms.
xcb_get_property_cookie_t ask_for_atoms(xcb_connection_t* xcb, xcb_window_t window,
                                        xcb_atom_t property);
/// Whether the reply to that, which may be null, has `atom` in it.
bool lists_atom(const xcb_get_property_reply_t* reply, xcb_atom_t atom);

}  // namespace vkdmabuf
