#include "sink/window/x11_screen_saver.hpp"

#include <xcb/screensaver.h>

#include "sink/log.hpp"

namespace vkdmabuf {

X11ScreenSaver::X11ScreenSaver(xcb_connection_t* xcb) : xcb_(xcb) {
  if (has_extension(xcb, xcb_screensaver_id)) {
    const XcbPtr<xcb_screensaver_query_version_reply_t> version(xcb_screensaver_query_version_reply(
        xcb, xcb_screensaver_query_version(xcb, 1, 1), nullptr));
    can_suspend_ = version && version->server_minor_version >= 1;
  }
  if (!can_suspend_)
    log_info(nullptr, "the X server cannot suspend its screen saver, so it is only reset");
}

void X11ScreenSaver::inhibit(bool inhibits) {
  // The server counts suspend requests, so we send one only when the state changes.
  if (std::exchange(inhibits_, inhibits) != inhibits && can_suspend_)
    xcb_screensaver_suspend(xcb_, inhibits ? 1 : 0);
}

// Suspending stops the server's own screen saver and DPMS. A desktop's screen locker watches the
// idle time instead, which this resets.
void X11ScreenSaver::note_frame() {
  constexpr std::chrono::seconds kPeriod{10};
  const auto now = std::chrono::steady_clock::now();
  if (!inhibits_ || now < next_reset_) return;
  next_reset_ = now + kPeriod;
  xcb_force_screen_saver(xcb_, XCB_SCREEN_SAVER_RESET);
}

}  // namespace vkdmabuf
