// The sink's own window on X11, with a real window manager and with none, and under the tools
// that scripts use.
#include <csignal>

#include "showing.hpp"

namespace test {
namespace {

class X11Desktop : public testing::Test {
 protected:
  void start_manager() {
    // openbox runs this command once it manages the screen.
    const std::string ready = home_.path + "/ready";
    manager_.emplace("HOME=" + home_.path + " DISPLAY=" + screen.name() +
                     " openbox --sm-disable --startup 'touch " + ready + "' >/dev/null 2>&1");
    ASSERT_TRUE(eventually([&] { return g_file_test(ready.c_str(), G_FILE_TEST_EXISTS) == TRUE; }));
  }
  void signal_manager(int number) const { manager_->signal(number); }
  std::string run(const std::string& command) const {
    return output_of("DISPLAY=" + screen.name() + " " + command);
  }
  /// Waits until the manager has one window.
  [[nodiscard]] xcb_window_t managed_window() const {
    std::string list;
    EXPECT_TRUE(eventually([&] {
      list = x.property(x.root(), "_NET_CLIENT_LIST");
      return list.size() == sizeof(xcb_window_t);
    }));
    return list.empty() ? 0 : *reinterpret_cast<const xcb_window_t*>(list.data());
  }

  const Xvfb screen;
  const X11Client& x = screen.client();
  const Frame frame = noise("NV12", 160, 120);

 private:
  TemporaryDirectory home_;
  std::optional<Process> manager_;
};

TEST_F(X11Desktop, ToolsReadTheWindowsPropertiesAndCloseIt) {
  start_manager();
  Showing show(screen, "", "taginject tags=title=Crossing ! ");
  show.send(frame);
  const std::string id = std::to_string(managed_window());
  ASSERT_TRUE(show.has_rendered(1));
  EXPECT_THAT(run("wmctrl -lpx"),
              AllOf(HasSubstr(" " + std::to_string(getpid()) + " "), HasSubstr(g_get_host_name()),
                    HasSubstr(std::string(g_get_prgname()) + ".GStreamer")));
  EXPECT_TRUE(eventually([&] { return run("wmctrl -l").ends_with("Crossing\n"); }));
  EXPECT_THAT(run("xprop -id " + id),
              AllOf(HasSubstr("accepts input or input focus: True"), HasSubstr("Normal State"),
                    HasSubstr("program specified size: 160 by 120"),
                    HasSubstr("_NET_WM_WINDOW_TYPE_NORMAL"),
                    HasSubstr("_NET_WM_ICON_NAME(UTF8_STRING) = \"Crossing\"")));
  run("wmctrl -i -c " + id);
  EXPECT_EQ(show.error(), "Output window was closed");
}

constexpr Region kWholeScreen{0, 0, Xvfb::kWidth, Xvfb::kHeight};

TEST_F(X11Desktop, FullscreenFollowsTheManager) {
  start_manager();
  Showing show(screen, "fullscreen=true");
  FullscreenNotices notices(show);
  show.pause_on(frame);
  const std::string toggle =
      "wmctrl -i -b toggle,fullscreen -r " + std::to_string(managed_window());
  ASSERT_TRUE(fills(screen, frame, kWholeScreen));
  run(toggle);
  EXPECT_TRUE(notices.become({false}));
  run(toggle);
  EXPECT_TRUE(notices.become({false, true}));
  run(toggle);
  EXPECT_TRUE(notices.become({false, true, false}));
  // If the sink still thought that it was in full screen, setting the property would do nothing.
  EXPECT_TRUE(eventually([&] { return screen.screenshot().windows().width < Xvfb::kWidth; }));
  show.set("fullscreen", "true");
  EXPECT_TRUE(fills(screen, frame, kWholeScreen));
}

// An X11 event says that a property has changed, but not to what. A sink that is busy, as it is
// while it compiles its first shaders, never reads the state in which the manager opened the
// window.
TEST_F(X11Desktop, FullscreenFollowsAManagerThatActsWhileTheSinkIsBusy) {
  start_manager();
  signal_manager(SIGSTOP);
  // The render thread frees the first buffer when the second replaces it.
  std::atomic<bool> is_busy = false;
  const auto stay_busy = [](gpointer flag, GstMiniObject*) {
    auto& busy = *static_cast<std::atomic<bool>*>(flag);
    busy = true;
    EXPECT_TRUE(eventually([&] { return !busy; }));
  };
  Showing show(screen, "fullscreen=true enable-last-sample=false");
  FullscreenNotices notices(show);
  BufferPtr first = in_dmabuf(frame, 256);
  gst_mini_object_weak_ref(GST_MINI_OBJECT(first.get()), stay_busy, &is_busy);
  show.push(std::move(first), frame.caps());
  show.send(frame);
  EXPECT_TRUE(eventually([&] { return is_busy.load(); }));

  signal_manager(SIGCONT);
  const std::string id = std::to_string(managed_window());
  run("wmctrl -i -b remove,fullscreen -r " + id);
  EXPECT_TRUE(eventually([&] {
    return run("xprop _NET_WM_STATE -id " + id).find("FULLSCREEN") == std::string::npos;
  }));
  is_busy = false;
  EXPECT_TRUE(notices.become({false}));
}

TEST_F(X11Desktop, FullscreenNeedsNoManager) {
  Showing show(screen, "fullscreen=true");
  show.pause_on(frame);
  EXPECT_TRUE(fills(screen, frame, kWholeScreen));
  show.set("fullscreen", "false");
  EXPECT_TRUE(shows(screen, on_screen(frame)));
  x.place(x.only_window(), {30, 20, 100, 50});
  EXPECT_TRUE(fills(screen, frame, {30, 20, 100, 50}));
  show.set("fullscreen", "true");
  EXPECT_TRUE(fills(screen, frame, kWholeScreen));
  show.set("fullscreen", "false");
  EXPECT_TRUE(fills(screen, frame, {30, 20, 100, 50}));
}

class TwoMonitors : public X11Desktop, public testing::WithParamInterface<bool> {};

TEST_P(TwoMonitors, FullscreenOutputChoosesOne) {
  run("xrandr --setmonitor LEFT 480/120x600/150+0+0 screen >/dev/null");
  run("xrandr --setmonitor RIGHT 320/80x600/150+480+0 none >/dev/null");
  if (GetParam()) start_manager();
  Showing show(screen, "fullscreen=true fullscreen-output=RIGHT");
  show.pause_on(frame);
  EXPECT_TRUE(fills(screen, frame, {480, 0, 320, 600}));
  show.set("fullscreen-output", "LEFT");
  EXPECT_TRUE(fills(screen, frame, {0, 0, 480, 600}));
  EXPECT_THAT(show.warnings(), testing::IsEmpty());

  show.set("fullscreen-output", "ABSENT");
  ASSERT_TRUE(eventually([&] { return !show.warnings().empty(); }));
  EXPECT_THAT(show.warnings(),
              testing::ElementsAre(AllOf(HasSubstr("ABSENT"), HasSubstr("RIGHT"))));
  EXPECT_TRUE(fills(screen, frame, {0, 0, 480, 600}));
}

INSTANTIATE_TEST_SUITE_P(With, TwoMonitors, testing::Bool(), [](const auto& managed) {
  return managed.param ? "Openbox" : "NoManager";
});

TEST_F(X11Desktop, FullscreenStillFollowsAfterARequestThatChangesNothing) {
  start_manager();
  Showing show(screen, "fullscreen=true");
  FullscreenNotices notices(show);
  show.pause_on(frame);
  const std::string id = std::to_string(managed_window());
  ASSERT_TRUE(fills(screen, frame, kWholeScreen));
  show.set("fullscreen-output", "ABSENT");
  ASSERT_TRUE(eventually([&] { return !show.warnings().empty(); }));
  run("wmctrl -i -b remove,fullscreen -r " + id);
  EXPECT_TRUE(notices.become({false}));
}

TEST_F(X11Desktop, AfterFullscreenTheWindowHasThePicturesNewSize) {
  start_manager();
  Showing show(screen, "fullscreen=true");
  show.send(frame);
  const std::string id = std::to_string(managed_window());
  show.send(noise("NV12", 240, 100));
  ASSERT_TRUE(show.has_rendered(2));
  ASSERT_TRUE(eventually([&] { return screen.screenshot().windows().width == Xvfb::kWidth; }));
  show.set("fullscreen", "false");
  EXPECT_TRUE(eventually(
      [&] { return run("xwininfo -id " + id).find("-geometry 240x100") != std::string::npos; }));
}

}  // namespace
}  // namespace test
