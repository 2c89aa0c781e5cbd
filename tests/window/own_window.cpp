// The sink's own window, as a user and a window manager treat it.
#include "showing.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <dlfcn.h>
#include <sanitizer/lsan_interface.h>
#endif

namespace test {
namespace {

const std::string kClosed = "Output window was closed";

TEST(X11Window, IsResizedWhilePlaying) {
  const Xvfb& screen = xvfb();
  Showing show(screen);
  show.send(noise("NV12", 96, 64));
  const xcb_window_t window = screen.client().only_window();
  for (int i = 1; i <= 20; ++i) {
    show.send(noise("NV12", 96, 64, i));
    screen.client().place(window, {0, 0, i % 7 == 0 ? 1 : 100 + (5 * i), 200 - (4 * i)});
    g_usleep(10000);
  }
  EXPECT_TRUE(shows(screen, on_screen(noise("NV12", 96, 64, 20), 200, 120)));

  // From now on the window keeps the size that the user gave it.
  const Frame other = noise("NV12", 40, 40);
  show.send(other);
  EXPECT_TRUE(shows(screen, on_screen(other, 200, 120)));
}

TEST(X11Window, IsResizedWithoutIdlingTheQueue) {
  const Xvfb& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  show.pause_on(frame);
  const auto resize = [&](int width) {
    screen.client().place(screen.client().only_window(), {0, 0, width, 80});
    EXPECT_TRUE(shows(screen, on_screen(frame, width, 80)));
  };
  for (int width = 120; width < 124; ++width) resize(width);
  const int objects = layer::live_objects();
  for (int width = 124; width < 144; ++width) resize(width);
  EXPECT_EQ(layer::calls()["vkQueueWaitIdle"], 0);
  // Each swapchain has several objects, so keeping twenty old ones would far exceed this.
  EXPECT_LT(layer::live_objects(), objects + 20);
}

TEST(X11Window, IsRedrawnWhilePaused) {
  const Xvfb& screen = xvfb();
  const X11Client& user = screen.client();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  show.pause_on(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame)));
  const xcb_window_t window = user.only_window();
  user.place(window, {10, 10, 48, 80});
  EXPECT_TRUE(shows(screen, on_screen(frame, 48, 80)));

  user.destroy(user.create_window({0, 0, 40, 60}, 0xff0000));
  EXPECT_TRUE(shows(screen, on_screen(frame, 48, 80)));
  user.set_mapped(window, false);
  user.set_mapped(window, true);
  EXPECT_TRUE(shows(screen, on_screen(frame, 48, 80)));
}

TEST(X11Window, HasTheTitleOfTheTags) {
  const Xvfb& screen = xvfb();
  Showing show(screen, "", "taginject name=tags ! ");
  g_object_set(show.element("tags"), "tags", "title=\"Überfahrt\"", nullptr);
  show.send(noise("NV12", 96, 64));
  const xcb_window_t window = screen.client().only_window();
  const auto title = [&] { return screen.client().property(window, "_NET_WM_NAME"); };
  EXPECT_TRUE(eventually([&] { return title() == "Überfahrt"; })) << title();
}

TEST(X11Window, AsksTheWindowManagerForTheFullScreen) {
  const Xvfb& screen = xvfb();
  const X11Client manager(screen.name());
  const xcb_atom_t fullscreen = manager.atom("_NET_WM_STATE_FULLSCREEN");
  manager.select(manager.root(), XCB_EVENT_MASK_SUBSTRUCTURE_NOTIFY);
  Showing show(screen, "fullscreen=true");
  show.send(noise("NV12", 96, 64));
  ASSERT_TRUE(show.has_rendered(1));
  EXPECT_EQ(manager.property(manager.only_window(), "_NET_WM_STATE"),
            std::string(reinterpret_cast<const char*>(&fullscreen), sizeof fullscreen));
  for (const uint32_t wanted : {0, 1}) {
    show.set("fullscreen", wanted == 1 ? "true" : "false");
    const auto event = manager.next_event(XCB_CLIENT_MESSAGE);
    ASSERT_TRUE(event);
    const auto& message = reinterpret_cast<const xcb_client_message_event_t&>(*event);
    EXPECT_EQ(message.type, manager.atom("_NET_WM_STATE"));
    EXPECT_EQ(message.data.data32[0], wanted);
    EXPECT_EQ(message.data.data32[1], fullscreen);
  }
}

TEST(X11Window, AnswersAPing) {
  const Xvfb& screen = xvfb();
  const X11Client manager(screen.name());
  manager.select(manager.root(), XCB_EVENT_MASK_SUBSTRUCTURE_NOTIFY);
  Showing show(screen);
  show.send(noise("NV12", 96, 64));
  ASSERT_TRUE(show.has_rendered(1));
  manager.send_protocol(manager.only_window(), "_NET_WM_PING");
  const auto event = manager.next_event(XCB_CLIENT_MESSAGE);
  ASSERT_TRUE(event);
  const auto& answer = reinterpret_cast<const xcb_client_message_event_t&>(*event);
  EXPECT_EQ(answer.window, manager.root());
  EXPECT_EQ(answer.data.data32[0], manager.atom("_NET_WM_PING"));
}

TEST(X11Window, ClosedIsAnErrorUntilTheNextStart) {
  const Xvfb& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  show.send(frame);
  ASSERT_TRUE(show.has_rendered(1));
  screen.client().ask_to_close(screen.client().only_window());
  EXPECT_EQ(show.error(), kClosed);
  EXPECT_TRUE(eventually([&] { return screen.screenshot().windows().width == 0; }));
  show.set_state(GST_STATE_READY);
  show.send(noise("NV12", 64, 64));
  EXPECT_TRUE(shows(screen, on_screen(noise("NV12", 64, 64))));
}

template <class Server>
void expect_closed_when_it_ends() {
  Server screen;
  Pipeline pipeline("videotestsrc is-live=true ! video/x-raw,width=96,height=64 ! " +
                    sink_on(screen));
  pipeline.set_state(GST_STATE_PLAYING);
  ASSERT_TRUE(eventually([] { return layer::presentation().presents > 2; }));
  screen.server().end();
  EXPECT_EQ(pipeline.error(), kClosed);
  EXPECT_TRUE(pipeline.set_state(GST_STATE_NULL));
}

TEST(X11Window, IsClosedWhenTheServerEnds) { expect_closed_when_it_ends<Xvfb>(); }
TEST(WaylandWindow, IsClosedWhenTheCompositorEnds) { expect_closed_when_it_ends<Weston>(); }

}  // namespace
}  // namespace test

#ifdef __SANITIZE_ADDRESS__
// Once its server has ended, libxcb no longer frees the queue of Present events that the driver
// gives back with a swapchain. This excuses only a queue that was given back on a broken
// connection, so a swapchain that we fail to destroy is still reported.
extern "C" void xcb_unregister_for_special_event(xcb_connection_t* c, xcb_special_event_t* se) {
  static const auto next = reinterpret_cast<decltype(&xcb_unregister_for_special_event)>(
      dlsym(RTLD_NEXT, "xcb_unregister_for_special_event"));
  next(c, se);
  if (xcb_connection_has_error(c) != 0) __lsan_ignore_object(se);
}
#endif
