// An application's X11 window that is destroyed while the sink or the driver is using it.
#include <dlfcn.h>
#include <xcb/xcbext.h>

#include "showing.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

namespace test {
namespace {

/// Destroys an application's window just before a chosen X request of the sink or the driver.
class Countdown {
 public:
  void start(const X11Client& application, xcb_window_t window, int requests) {
    const std::scoped_lock lock(mutex_);
    application_ = &application;
    window_ = window;
    requests_left_ = requests;
  }

  /// Returns whether the window was destroyed.
  bool stop() {
    const std::scoped_lock lock(mutex_);
    application_ = nullptr;
    return requests_left_ < 0;
  }

  void count_request(const xcb_connection_t* connection) {
    const std::scoped_lock lock(mutex_);
    if (application_ == nullptr || connection == application_->get()) return;
    if (requests_left_-- == 0) application_->destroy(window_);
  }

 private:
  std::recursive_mutex mutex_;  // Destroying the window is itself a request.
  const X11Client* application_ = nullptr;
  xcb_window_t window_ = XCB_NONE;
  int requests_left_ = 0;
};
Countdown countdown;

// Each round opens a window, shows a frame, resizes the window and shows another. The window is
// destroyed one request later in each round. The test ends when a round finishes before that
// request.
TEST(VanishingWindow, IsOnlyAWarningWhicheverRequestComesTooLate) {
  const Xvfb& screen = xvfb();
  const X11Client application(screen.name());
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  uint64_t frames = 0;
  const auto send_frame = [&] {
    show.send(frame);
    ++frames;
    return eventually(
        [&] { return show.count("rendered", "out") + show.count("dropped", "out") >= frames; });
  };
  gst_video_overlay_set_window_handle(show.overlay(), kNoWindow);
  ASSERT_TRUE(send_frame());

  int requests = 0;
  for (;; ++requests) {
    SCOPED_TRACE("the window went after " + std::to_string(requests) + " requests");
    const xcb_window_t window = application.create_window({0, 0, 64, 64}, 0);
    countdown.start(application, window, requests);
    gst_video_overlay_set_window_handle(show.overlay(), window);
    const auto has_warned = [&] { return std::cmp_greater(show.warnings().size(), requests); };
    const auto resize = [&] {
      application.place(window, {0, 0, 96, 64});
      return eventually([&] { return layer::presentation().extent.width == 96 || has_warned(); });
    };
    const bool goes_on = send_frame() && resize() && send_frame();
    const bool is_destroyed = countdown.stop();
    ASSERT_TRUE(goes_on);
    if (!is_destroyed) break;
    ASSERT_TRUE(eventually(has_warned));
  }
  EXPECT_GT(requests, 100) << "the sink and lavapipe make about 150, so some were not counted";
  EXPECT_TRUE(shows(screen, on_screen(frame)));
  EXPECT_THAT(show.warnings(),
              AllOf(testing::SizeIs(requests), testing::Each(HasSubstr("does not exist"))));
}

}  // namespace
}  // namespace test

extern "C" {

// Every request of libxcb and its extensions goes through this.
unsigned xcb_send_request(xcb_connection_t* c, int flags, iovec* vector,
                          const xcb_protocol_request_t* request) {
  static const auto next =
      reinterpret_cast<decltype(&xcb_send_request)>(dlsym(RTLD_NEXT, "xcb_send_request"));
  test::countdown.count_request(c);
  return next(c, flags, vector, request);
}

#ifdef __SANITIZE_ADDRESS__
// Mesa 26.1.6's x11_surface_get_capabilities() does not free the error that it gets for a window
// that is gone. Its stack shows only libxcb, so a suppression would hide our own leaks of replies
// and events too. This excuses only the errors that this one request gives to the driver.
xcb_get_geometry_reply_t* xcb_get_geometry_reply(xcb_connection_t* c,
                                                 xcb_get_geometry_cookie_t cookie,
                                                 xcb_generic_error_t** e) {
  static const auto next = reinterpret_cast<decltype(&xcb_get_geometry_reply)>(
      dlsym(RTLD_NEXT, "xcb_get_geometry_reply"));
  xcb_get_geometry_reply_t* reply = next(c, cookie, e);
  Dl_info caller{};
  if (e != nullptr && *e != nullptr && dladdr(__builtin_return_address(0), &caller) != 0 &&
      std::string_view(caller.dli_fname).ends_with("libvulkan_lvp.so"))
    __lsan_ignore_object(*e);
  return reply;
}
#endif

}  // extern "C"
