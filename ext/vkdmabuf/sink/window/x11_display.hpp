// An X server, through xcb.
#pragma once

#include <xcb/xcb.h>
#include <xcb/xcbext.h>

#include <cstdlib>

#include "sink/window/window.hpp"

namespace vkdmabuf {

template <class T>
using XcbPtr = std::unique_ptr<T, FreeWith<free>>;

/// Does not wait. Empty if the server has not answered yet, and null if the request has failed.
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

/// A request of an extension that the server lacks would end the connection.
bool has_extension(xcb_connection_t* xcb, xcb_extension_t& extension);
/// Within its parent. Empty if there is no such window.
std::optional<WindowRectangle> geometry_of(xcb_connection_t* xcb, xcb_window_t window);
void place_window(xcb_connection_t* xcb, xcb_window_t window, const WindowRectangle& place);

Result<std::unique_ptr<Display>> open_x11_display(const std::string& name);

/// The window has two connections to itself. One is for its events, because a driver that waits for
/// a reply also reads events, and a poll() for those would then sleep on. The other is
/// `for_vulkan`, which is cut if the driver will not let go of the window.
Result<std::unique_ptr<Window>> open_x11_window(X11Connection own, X11Connection for_vulkan,
                                                const WindowConfig& config);

}  // namespace vkdmabuf
