#include "sink/window/x11_desktop.hpp"

#include <xcb/randr.h>

#include <algorithm>
#include <span>

namespace vkdmabuf {
namespace {

std::string name_of_atom(xcb_connection_t* xcb, xcb_atom_t atom) {
  const XcbPtr<xcb_get_atom_name_reply_t> reply(
      xcb_get_atom_name_reply(xcb, xcb_get_atom_name(xcb, atom), nullptr));
  if (!reply) return {};
  return {xcb_get_atom_name_name(reply.get()), reply->name_len};
}

XcbPtr<xcb_randr_get_monitors_reply_t> ask_randr(xcb_connection_t* xcb, xcb_window_t root) {
  if (!has_extension(xcb, xcb_randr_id)) return nullptr;
  const XcbPtr<xcb_randr_query_version_reply_t> version(
      xcb_randr_query_version_reply(xcb, xcb_randr_query_version(xcb, 1, 5), nullptr));
  if (!version || version->minor_version < 5) return nullptr;
  return XcbPtr<xcb_randr_get_monitors_reply_t>(
      xcb_randr_get_monitors_reply(xcb, xcb_randr_get_monitors(xcb, root, 1), nullptr));
}

}  // namespace

std::vector<X11Monitor> list_monitors(xcb_connection_t* xcb, xcb_window_t root) {
  std::vector<X11Monitor> monitors;
  if (const auto reply = ask_randr(xcb, root)) {
    for (auto it = xcb_randr_get_monitors_monitors_iterator(reply.get()); it.rem > 0;
         xcb_randr_monitor_info_next(&it)) {
      const xcb_randr_monitor_info_t& info = *it.data;
      monitors.push_back(
          {name_of_atom(xcb, info.name), {info.x, info.y, {info.width, info.height}}});
    }
  }
  if (monitors.empty())
    monitors.push_back({"", geometry_of(xcb, root).value_or(WindowRectangle{})});
  return monitors;
}

bool manager_supports(xcb_connection_t* xcb, xcb_window_t root, xcb_atom_t supported,
                      xcb_atom_t feature) {
  // A window manager that has crashed leaves its properties behind, so also check that a client
  // still selects SubstructureRedirect on the root window.
  const XcbPtr<xcb_get_window_attributes_reply_t> attributes(
      xcb_get_window_attributes_reply(xcb, xcb_get_window_attributes(xcb, root), nullptr));
  const XcbPtr<xcb_get_property_reply_t> features(
      xcb_get_property_reply(xcb, ask_for_atoms(xcb, root, supported), nullptr));
  return attributes && (attributes->all_event_masks & XCB_EVENT_MASK_SUBSTRUCTURE_REDIRECT) != 0 &&
         lists_atom(features.get(), feature);
}

xcb_get_property_cookie_t ask_for_atoms(xcb_connection_t* xcb, xcb_window_t window,
                                        xcb_atom_t property) {
  constexpr uint32_t kMostAtoms = 4096;
  return xcb_get_property(xcb, 0, window, property, XCB_ATOM_ATOM, 0, kMostAtoms);
}

bool lists_atom(const xcb_get_property_reply_t* reply, xcb_atom_t atom) {
  if (!reply || reply->format != 32) return false;
  const std::span atoms(static_cast<const xcb_atom_t*>(xcb_get_property_value(reply)),
                        reply->value_len);
  return std::ranges::count(atoms, atom) != 0;
}

}  // namespace vkdmabuf
