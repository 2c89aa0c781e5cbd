// The screen saver is held off while the sink plays, and at no other time.
#include <gio/gio.h>
#include <xcb/screensaver.h>

#include "showing.hpp"

namespace test {
namespace {

/// `is_held_off` waits until the screen saver is in the state that it is given.
void expect_held_off_while_playing(const Screen& screen,
                                   const std::function<bool(bool)>& is_held_off) {
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  show.pause_on(frame);
  ASSERT_TRUE(eventually([] { return layer::presentation().presents > 0; }));
  EXPECT_TRUE(is_held_off(false)) << "before it plays";
  show.set_state(GST_STATE_PLAYING);
  EXPECT_TRUE(is_held_off(true)) << "while it plays";
  show.set_state(GST_STATE_PAUSED);
  EXPECT_TRUE(is_held_off(false)) << "in a pause";
  show.send(frame);
  EXPECT_TRUE(is_held_off(true)) << "after the pause";
  ASSERT_TRUE(show.finish());
  EXPECT_TRUE(is_held_off(false)) << "at the end";
}

XcbPtr<xcb_screensaver_query_info_reply_t> saver_of(const X11Client& x) {
  return XcbPtr<xcb_screensaver_query_info_reply_t>(xcb_screensaver_query_info_reply(
      x.get(), xcb_screensaver_query_info(x.get(), x.root()), nullptr));
}

TEST(ScreenSaver, OfX11) {
  const Xvfb screen;
  const X11Client& x = screen.client();
  xcb_set_screen_saver(x.get(), 1, 0, XCB_BLANKING_PREFERRED, XCB_EXPOSURES_ALLOWED);
  expect_held_off_while_playing(screen, [&](bool held) {
    // The screen saver starts one second after the last input.
    return eventually([&] {
      const auto saver = saver_of(x);
      const bool is_on = saver->state == XCB_SCREENSAVER_STATE_ON;
      if (held && is_on) x.click(1);
      return held ? !is_on && saver->ms_since_user_input > 1500 : is_on;
    });
  });
}

TEST(ScreenSaver, OfADesktopOnX11SeesNoIdleTime) {
  const Xvfb screen;
  ASSERT_TRUE(eventually([&] { return saver_of(screen.client())->ms_since_user_input > 300; }));
  const gint64 start = g_get_monotonic_time();
  Showing show(screen);
  show.send(noise("NV12", 96, 64));
  EXPECT_TRUE(eventually([&] {
    const uint32_t idle = saver_of(screen.client())->ms_since_user_input;
    return idle <= (g_get_monotonic_time() - start) / 1000;
  }));
}

TEST(ScreenSaver, OfSway) {
  const Sway& screen = sway();
  expect_held_off_while_playing(screen, [&](bool held) {
    const std::string state = std::string("\"inhibit_idle\": ") + (held ? "true" : "false");
    return eventually(
        [&] { return screen.message("-t get_tree").find(state) != std::string::npos; });
  });
}

/// Mutter passes inhibitors on to GNOME's settings daemon. This stands in for that, and counts
/// them.
class ScreenSaverService {
 public:
  explicit ScreenSaverService(const std::string& address)
      : bus_(g_dbus_connection_new_for_address_sync(
            address.c_str(),
            static_cast<GDBusConnectionFlags>(G_DBUS_CONNECTION_FLAGS_AUTHENTICATION_CLIENT |
                                              G_DBUS_CONNECTION_FLAGS_MESSAGE_BUS_CONNECTION),
            nullptr, nullptr, nullptr)) {
    g_dbus_connection_add_filter(bus_.get(), answer, &inhibitors, nullptr);
    g_variant_unref(g_dbus_connection_call_sync(
        bus_.get(), "org.freedesktop.DBus", "/", "org.freedesktop.DBus", "RequestName",
        g_variant_new("(su)", "org.freedesktop.ScreenSaver", 0), nullptr, G_DBUS_CALL_FLAGS_NONE,
        -1, nullptr, nullptr));
  }
  ScreenSaverService(const ScreenSaverService&) = delete;
  ScreenSaverService& operator=(const ScreenSaverService&) = delete;
  ~ScreenSaverService() { g_dbus_connection_close_sync(bus_.get(), nullptr, nullptr); }

  std::atomic<int> inhibitors = 0;

 private:
  static GDBusMessage* answer(GDBusConnection* bus, GDBusMessage* call, gboolean incoming,
                              gpointer count) {
    if (!incoming ||
        g_strcmp0(g_dbus_message_get_interface(call), "org.freedesktop.ScreenSaver") != 0)
      return call;
    const bool inhibits = g_strcmp0(g_dbus_message_get_member(call), "Inhibit") == 0;
    *static_cast<std::atomic<int>*>(count) += inhibits ? 1 : -1;
    GDBusMessage* reply = g_dbus_message_new_method_reply(call);
    if (inhibits) g_dbus_message_set_body(reply, g_variant_new("(u)", 1));
    g_dbus_connection_send_message(bus, reply, G_DBUS_SEND_MESSAGE_FLAGS_NONE, nullptr, nullptr);
    g_object_unref(reply);
    g_object_unref(call);
    return nullptr;
  }

  std::unique_ptr<GDBusConnection, vkdmabuf::FreeWith<g_object_unref>> bus_;
};

TEST(ScreenSaver, OfGnome) {
  const Mutter screen;
  const ScreenSaverService service(screen.bus_address());
  expect_held_off_while_playing(screen, [&](bool held) {
    return eventually([&] { return service.inhibitors == (held ? 1 : 0); });
  });
}

}  // namespace
}  // namespace test
