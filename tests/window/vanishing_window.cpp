// An application's X11 window that is destroyed just as the driver asks for its size.
#include <dlfcn.h>

#include "showing.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

namespace test {
namespace {

/// The window that is destroyed at the driver's next request for a size, and its owner.
std::atomic<xcb_window_t> doomed_window = XCB_NONE;
const X11Client* doomed_windows_owner = nullptr;

bool is_in_lavapipe(const void* code) {
  Dl_info library{};
  return dladdr(code, &library) != 0 &&
         std::string_view(library.dli_fname).ends_with("libvulkan_lvp.so");
}

TEST(VanishingWindow, IsOnlyAWarningThoughTheDriverHearsOfItFirst) {
  const Xvfb& screen = xvfb();
  const X11Client application(screen.name());
  const xcb_window_t window = application.create_window({0, 0, 64, 64}, 0);
  Showing show(screen);
  gst_video_overlay_set_window_handle(show.overlay(), window);
  doomed_windows_owner = &application;
  doomed_window = window;
  show.send(noise("NV12", 96, 64));
  EXPECT_TRUE(show.finish());
  EXPECT_EQ(doomed_window.exchange(XCB_NONE), XCB_NONE) << "the driver never asked";
  EXPECT_TRUE(eventually([&] { return !show.warnings().empty(); }));
  EXPECT_THAT(show.warnings(), testing::ElementsAre(HasSubstr("does not exist")));
}

}  // namespace
}  // namespace test

extern "C" {

xcb_get_geometry_cookie_t xcb_get_geometry(xcb_connection_t* c, xcb_drawable_t drawable) {
  static const auto next =
      reinterpret_cast<decltype(&xcb_get_geometry)>(dlsym(RTLD_NEXT, "xcb_get_geometry"));
  if (test::doomed_window != XCB_NONE && test::is_in_lavapipe(__builtin_return_address(0)))
    test::doomed_windows_owner->destroy(test::doomed_window.exchange(XCB_NONE));
  return next(c, drawable);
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
  if (e != nullptr && *e != nullptr && test::is_in_lavapipe(__builtin_return_address(0)))
    __lsan_ignore_object(*e);
  return reply;
}
#endif

}  // extern "C"
