// Tests GstNavigation, with keys and a pointer that are driven through XTEST.
#include <dlfcn.h>
#include <linux/input-event-codes.h>
#include <sys/prctl.h>
#include <xcb/xcbext.h>

#include <cmath>

#include "showing.hpp"
#include "wayland_application.hpp"

namespace test {
namespace {

/// How often the render thread has waited for a reply from the X server.
std::atomic<int> waits_for_server = 0;

std::string describe(GstEvent* event) {
  const GstStructure* fields = gst_event_get_structure(event);
  std::string words = gst_structure_get_string(fields, "event");
  const gchar* key = gst_structure_get_string(fields, "key");
  gint button = 0;
  double x = 0;
  double y = 0;
  const auto add = [&](double number) { words += " " + std::to_string(std::lround(number)); };
  if (key != nullptr) words += std::string(" ") + key;
  if (gst_structure_get_int(fields, "button", &button) && button != 0) add(button);
  if (gst_structure_get_double(fields, "pointer_x", &x) &&
      gst_structure_get_double(fields, "pointer_y", &y)) {
    add(x);
    add(y);
  }
  if (gst_navigation_event_get_type(event) == GST_NAVIGATION_EVENT_MOUSE_SCROLL) {
    gst_navigation_event_parse_mouse_scroll_event(event, nullptr, nullptr, &x, &y);
    words += y > 0 ? " up" : y < 0 ? " down" : " sideways";
  }
  GstNavigationModifierType held{};
  gst_navigation_event_parse_modifier_state(event, &held);
  if ((held & GST_NAVIGATION_MODIFIER_SHIFT_MASK) != 0) words += " shift";
  if ((held & GST_NAVIGATION_MODIFIER_BUTTON1_MASK) != 0) words += " dragging";
  return words;
}

/// The navigation events that leave the sink.
class Navigation {
 public:
  void listen_to(const Pipeline& pipeline) {
    const auto note = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
      auto& self = *static_cast<Navigation*>(data);
      GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
      const std::scoped_lock lock(self.mutex_);
      if (GST_EVENT_TYPE(event) == GST_EVENT_NAVIGATION) self.events_.push_back(describe(event));
      return GST_PAD_PROBE_OK;
    };
    gst_pad_add_probe(pipeline.pad("out", "sink").get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, note,
                      this, nullptr);
  }

  std::vector<std::string> all() {
    const std::scoped_lock lock(mutex_);
    return events_;
  }

  testing::AssertionResult has(const std::string& event) {
    if (eventually([&] { return std::ranges::count(all(), event) > 0; }))
      return testing::AssertionSuccess();
    return testing::AssertionFailure() << "there were " << testing::PrintToString(all());
  }

 private:
  std::mutex mutex_;
  std::vector<std::string> events_;
};

/// The picture's corner is at `x`, `y` of the screen, and it is shown at twice its size.
void expect_input(const X11Client& user, Navigation& heard, int x, int y) {
  user.move_pointer(x + 40, y + 20);
  ASSERT_TRUE(heard.has("mouse-move 20 10"));
  user.click(3);
  EXPECT_TRUE(heard.has("mouse-button-press 3 20 10"));
  EXPECT_TRUE(heard.has("mouse-button-release 3 20 10"));
  user.click(1);
  EXPECT_TRUE(heard.has("mouse-button-release 1 20 10 dragging"));
  user.click(4);
  EXPECT_TRUE(heard.has("mouse-scroll 20 10 up"));

  user.type(KEY_LEFT);
  EXPECT_TRUE(heard.has("key-press Left"));
  EXPECT_TRUE(heard.has("key-release Left"));
  user.key(KEY_LEFTSHIFT, true);
  user.type(KEY_A);
  user.key(KEY_LEFTSHIFT, false);
  EXPECT_TRUE(heard.has("key-press A shift"));
}

class Input : public testing::Test {
 protected:
  const Frame frame = noise("NV12", 64, 32);
  Navigation heard;
};

TEST_F(Input, OfOurX11Window) {
  const Xvfb& screen = xvfb();
  Showing show(screen);
  heard.listen_to(show);
  show.send(frame);
  screen.client().place(screen.client().only_window(), {100, 50, 128, 100});
  ASSERT_TRUE(shows(screen, on_screen(frame, 128, 100)));
  expect_input(screen.client(), heard, 100, 68);
}

TEST_F(Input, OfAnApplicationsX11WindowReachesBoth) {
  const Xvfb& screen = xvfb();
  const X11Client application(screen.name());
  const xcb_window_t window = application.create_window({30, 20, 200, 150}, 0);
  Showing show(screen, "render-rectangle=\"<10,20,128,64>\"");
  heard.listen_to(show);
  gst_video_overlay_set_window_handle(show.overlay(), window);
  show.send(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame, 128, 64), 1, std::pair(10, 20)));
  application.select(window, XCB_EVENT_MASK_BUTTON_PRESS | XCB_EVENT_MASK_KEY_PRESS |
                                 XCB_EVENT_MASK_POINTER_MOTION);
  expect_input(screen.client(), heard, 40, 40);
  for (const uint8_t type : {XCB_MOTION_NOTIFY, XCB_BUTTON_PRESS, XCB_KEY_PRESS})
    EXPECT_TRUE(application.next_event(type)) << int{type};
}

TEST_F(Input, OfX11MakesTheRenderThreadWaitForNoReply) {
  const Xvfb& screen = xvfb();
  const X11Client application(screen.name());
  const X11Client& user = screen.client();
  // The server changes its keymap when XTEST's keyboard is first used.
  user.type(KEY_B);
  const xcb_window_t window = application.create_window({0, 0, 128, 64}, 0);
  Showing show(screen);
  heard.listen_to(show);
  gst_video_overlay_set_window_handle(show.overlay(), window);
  show.send(frame);
  ASSERT_TRUE(show.has_rendered(1));
  user.move_pointer(2, 2);
  ASSERT_TRUE(heard.has("mouse-move 1 1"));
  // This returns when the render thread has got past the redraw for the first expose.
  gst_video_overlay_set_window_handle(show.overlay(), window);
  ASSERT_GT(waits_for_server, 0) << "opening the window waits, so the count does not work";
  waits_for_server = 0;
  expect_input(user, heard, 0, 0);
  EXPECT_EQ(waits_for_server, 0);
}

TEST_F(Input, OfX11FollowsAChangeOfTheKeymap) {
  const Xvfb screen;
  const X11Client& user = screen.client();
  Showing show(screen);
  heard.listen_to(show);
  show.send(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame)));
  user.move_pointer(10, 10);
  user.type(KEY_A);
  ASSERT_TRUE(heard.has("key-press a"));
  output_of("DISPLAY=" + screen.name() + " xmodmap -e 'keycode 38 = odiaeresis'");
  user.type(KEY_A);
  EXPECT_TRUE(heard.has("key-press odiaeresis"));
}

TEST_F(Input, IsNotTakenIfTheApplicationSaysSo) {
  const Xvfb& screen = xvfb();
  Showing show(screen);
  heard.listen_to(show);
  gst_video_overlay_handle_events(show.overlay(), FALSE);
  show.send(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame)));
  screen.client().move_pointer(10, 10);
  screen.client().type(KEY_A);
  linger();
  EXPECT_THAT(heard.all(), testing::IsEmpty());
}

TEST_F(Input, OfOurWaylandWindow) {
  const Xvfb host;
  const Weston screen(&host);
  host.client().focus(host.client().only_window());
  const Frame large = noise("NV12", Weston::kWidth / 2, 100);
  Showing show(screen, "fullscreen=true");
  heard.listen_to(show);
  show.send(large);
  ASSERT_TRUE(shows(screen, on_screen(large, Weston::kWidth, Weston::kHeight), 2));
  expect_input(host.client(), heard, 0, (Weston::kHeight - 200) / 2);
}

TEST_F(Input, OfAnApplicationsWaylandSurfaceReachesBoth) {
  const Xvfb host;
  const Weston screen(&host);
  host.client().focus(host.client().only_window());
  WaylandApplication application(screen.name());
  Showing show(screen, "render-rectangle=\"<10,20,128,64>\"");
  heard.listen_to(show);
  application.embed(show.element("out"), "GstWlDisplayHandleContextType");
  show.send(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame, 128, 64), 1, std::pair(10, 20)));
  const Region place = screen.screenshot().windows();
  expect_input(host.client(), heard, place.x + 10, place.y + 20);
  EXPECT_EQ(application.buttons(), 4);
}

TEST_F(Input, OfAWindowThatIsDraggedEndsWithARelease) {
  const Mutter screen;
  Showing show(screen);
  heard.listen_to(show);
  show.send(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame)));
  const Region place = screen.screenshot().windows();
  screen.user().move_pointer(place.x + 20, place.y + 16);
  screen.user().button(1, true);
  ASSERT_TRUE(heard.has("mouse-button-press 1 20 16"));
  screen.user().move_pointer(place.x + 30, place.y + 16);
  EXPECT_TRUE(heard.has("mouse-button-release 1 30 16 dragging"));
}

}  // namespace
}  // namespace test

extern "C" void* xcb_wait_for_reply(xcb_connection_t* c, unsigned int request,
                                    xcb_generic_error_t** e) {
  static const auto next =
      reinterpret_cast<decltype(&xcb_wait_for_reply)>(dlsym(RTLD_NEXT, "xcb_wait_for_reply"));
  std::array<char, 16> thread{};
  prctl(PR_GET_NAME, thread.data());
  if (thread.data() == std::string_view("vkdmabuf-render")) ++test::waits_for_server;
  return next(c, request, e);
}
