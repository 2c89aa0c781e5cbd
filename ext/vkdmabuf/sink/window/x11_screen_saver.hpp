// Inhibits the screen saver of an X server.
#pragma once

#include <chrono>

#include "sink/window/x11_display.hpp"

namespace vkdmabuf {

/// The server ends the suspension by itself when the connection closes.
class X11ScreenSaver {
 public:
  explicit X11ScreenSaver(xcb_connection_t* xcb);

  void inhibit(bool inhibits);
  /// Call this for each frame that is shown.
  void note_frame();

 private:
  xcb_connection_t* xcb_;
  bool can_suspend_ = false;
  bool inhibits_ = false;
  std::chrono::steady_clock::time_point next_reset_;
};

}  // namespace vkdmabuf
