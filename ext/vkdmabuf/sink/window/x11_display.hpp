// The Display implementation for an X server, and the xcb helpers that its windows share.
#pragma once

#include <xcb/xcb.h>
#include <xcb/xcbext.h>

#include <cstdlib>

#include "sink/window/window.hpp"

namespace vkdmabuf {

template <class T>
using XcbPtr = std::unique_ptr<T, FreeWith<free>>;

/// Polls for a reply without waiting. Returns an empty optional if the server has not answered yet,
/// and a null pointer if the request failed.
template <class Reply>
std::optional<XcbPtr<Reply>> poll_reply(xcb_connection_t* xcb, unsigned int request) {
  void* reply = nullptr;
  xcb_generic_error_t* error = nullptr;
  if (xcb_poll_for_reply(xcb, request, &reply, &error) == 0) return std::nullopt;
  const XcbPtr<xcb_generic_error_t> ignored(error);
  return XcbPtr<Reply>(static_cast<Reply*>(reply));
}

struct X11Connection {
  std::unique_ptr<xcb_connection_t, FreeWith<xcb_disconnect>> xcb;
  const xcb_screen_t* screen = nullptr;
};

/// Check this before using an extension: xcb closes the connection on a request for one that the
/// server lacks.
bool has_extension(xcb_connection_t* xcb, xcb_extension_t& extension);
/// Returns the window's geometry relative to its parent, or nothing if the window does not exist.
std::optional<WindowRectangle> geometry_of(xcb_connection_t* xcb, xcb_window_t window);
void place_window(xcb_connection_t* xcb, xcb_window_t window, const WindowRectangle& place);

Result<std::unique_ptr<Display>> open_x11_display(const std::string& name);

/// Each window has two connections. `own` receives its events. The driver must not share that one,
/// because a driver that waits for a reply also reads events from the socket, and our poll() would
/// miss them. The driver uses `for_vulkan`, which we shut down if it hangs on the window.
Result<std::unique_ptr<Window>> open_x11_window(X11Connection own, X11Connection for_vulkan,
                                                const WindowConfig& config);

}  // namespace vkdmabuf
