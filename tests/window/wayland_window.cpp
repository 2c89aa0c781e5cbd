// The sink's own window on Wayland, as a user and a compositor treat it.
#include <linux/input-event-codes.h>

#include "showing.hpp"

namespace test {
namespace {

ON_EACH_COMPOSITOR(Fullscreen);

TEST_P(Fullscreen, BeginsAndEndsWhilePaused) {
  const Frame frame = noise("NV12", 96, 64);
  const Picture full = on_screen(frame, Weston::kWidth, Weston::kHeight);
  Showing show(screen, "fullscreen=true");
  show.pause_on(frame);
  EXPECT_TRUE(shows(screen, full));
  show.set("fullscreen", "false");
  EXPECT_TRUE(shows(screen, on_screen(frame)));
  show.set("fullscreen", "true");
  EXPECT_TRUE(shows(screen, full));
}

void expect_new_size_after_fullscreen(const Screen& screen) {
  const Frame before = noise("NV12", 96, 64);
  const Frame after = noise("NV12", 80, 60);
  Showing show(screen);
  show.send(before);
  ASSERT_TRUE(shows(screen, on_screen(before)));
  show.set("fullscreen", "true");
  ASSERT_TRUE(
      eventually([&] { return screen.screenshot().windows().width == Compositor::kWidth; }));
  show.send(after);
  ASSERT_TRUE(show.has_rendered(2));
  show.set("fullscreen", "false");
  EXPECT_TRUE(shows(screen, on_screen(after)));
}

TEST(Fullscreen, EndsAtThePicturesNewSize) {
  expect_new_size_after_fullscreen(mutter());
  expect_new_size_after_fullscreen(sway());
  // A headless Weston has no seat, and then does not move a window that goes to full screen.
  const Xvfb host;
  expect_new_size_after_fullscreen(Weston(&host));
}

constexpr Region kFirstOutput{0, 0, Compositor::kWidth, Compositor::kHeight};
constexpr Region kSecondOutput{Compositor::kWidth, 0, Compositor::kWidth, Compositor::kHeight};

TEST(Fullscreen, FollowsTheCompositor) {
  const Sway& screen = sway();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  FullscreenNotices notices(show);
  show.pause_on(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame)));
  screen.message("fullscreen enable");
  EXPECT_TRUE(notices.become({true}));
  EXPECT_TRUE(fills(screen, frame, kFirstOutput));
  screen.message("fullscreen disable");
  EXPECT_TRUE(notices.become({true, false}));
  EXPECT_TRUE(shows(screen, on_screen(frame)));
  show.set("fullscreen", "true");
  EXPECT_TRUE(fills(screen, frame, kFirstOutput));
}

TEST(Fullscreen, IsOnTheOutputThatIsNamedEvenIfThatComesLater) {
  const Sway screen(std::string(Sway::kBareWindows) +
                        "output HEADLESS-1 position 0 0\n"
                        "output HEADLESS-2 position 480 0\noutput HEADLESS-3 position 960 0\n",
                    2);
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen, "fullscreen=true fullscreen-output=HEADLESS-2");
  show.pause_on(frame);
  EXPECT_TRUE(fills(screen, frame, kSecondOutput));
  show.set("fullscreen-output", "HEADLESS-1");
  EXPECT_TRUE(fills(screen, frame, kFirstOutput));

  show.set("fullscreen-output", "HEADLESS-3");
  ASSERT_TRUE(eventually([&] { return !show.warnings().empty(); }));
  EXPECT_THAT(show.warnings(), testing::ElementsAre(HasSubstr("\"HEADLESS-2\"")));
  screen.message("create_output");
  EXPECT_TRUE(
      fills(screen, frame, {2 * Compositor::kWidth, 0, Compositor::kWidth, Compositor::kHeight}));
}

TEST(WaylandWindow, HasEveryPixelOfAScaledOutput) {
  const Weston screen(nullptr, 2);
  const Frame frame = noise("NV12", 63, 33);
  Showing show(screen);
  show.send(frame);
  EXPECT_TRUE(shows(screen, on_screen(frame, 126, 66)));
}

TEST(FractionalScale, ShowsAFrameOfTheOutputsSizePixelForPixel) {
  const Frame frame = noise("XR24", Compositor::kWidth, Compositor::kHeight);
  const Sway screen;
  screen.message("output '*' scale 1.5");
  Showing show(screen, "fullscreen=true");
  show.pause_on(frame);
  EXPECT_TRUE(shows(screen, on_screen(frame), 0));
  for (const std::string scale : {"1.25", "2", "1"}) {
    screen.message("output '*' scale " + scale);
    EXPECT_TRUE(shows(screen, on_screen(frame), 0)) << scale;
  }
}

// A nested mutter shrinks its output to fit its window, so a screenshot cannot show this.
TEST(FractionalScale, SetsTheSwapchainsSizeOnGnome) {
  const Mutter screen("1.5");
  Showing show(screen);
  show.pause_on(noise("XR24", 96, 64));
  EXPECT_TRUE(eventually([] {
    const VkExtent2D size = layer::presentation().extent;
    return size.width == 144 && size.height == 96;
  }));
}

TEST(WaylandWindow, TakesATitleOfAnyLength) {
  const Screen& screen = weston();
  Showing show(screen, "", "taginject tags=\"title=" + std::string(9000, 'a') + "\" ! ");
  for (const Frame& frame : {noise("NV12", 96, 64), noise("NV12", 64, 64)}) {
    show.send(frame);
    EXPECT_TRUE(shows(screen, on_screen(frame)));
  }
}

TEST(WaylandWindow, OpensNoLargerThanTheScreen) {
  const Screen& screen = mutter();
  const Frame frame = noise("NV12", 2 * Compositor::kWidth, 200);
  Showing show(screen);
  show.send(frame);
  EXPECT_TRUE(shows(screen, on_screen(frame, Compositor::kWidth, 100)));
}

TEST(WaylandWindow, TwoOnGnomeBothPlayAndLoadNoToolkit) {
  tolerate_parallel_windows();
  const Screen& screen = mutter();
  Pipeline pipeline(
      "videotestsrc num-buffers=10 ! video/x-raw,width=96,height=64 ! tee name=t ! "
      "queue ! " +
      sink_on(screen) + "sync=false t. ! queue ! " + sink_on(screen, "other") + "sync=false");
  ASSERT_TRUE(pipeline.finish());
  EXPECT_EQ(pipeline.count("rendered", "out"), 10);
  EXPECT_EQ(pipeline.count("rendered", "other"), 10);
  const std::string libraries = contents_of("/proc/self/maps");
  EXPECT_THAT(libraries, HasSubstr("libgstvkdmabuf"));
  // A stock plugin may link libdecor itself. That is harmless, because only libdecor's plugin loads
  // a toolkit.
  EXPECT_EQ(libraries.find("libdecor/plugins"), std::string::npos);
}

TEST(WaylandWindow, HasAnAppIdATitleAndTheCompositorsFrame) {
  const Sway screen("");
  Showing show(screen, "", "taginject tags=title=Crossing ! ");
  show.send(noise("NV12", 96, 64));
  ASSERT_TRUE(show.has_rendered(1));
  EXPECT_TRUE(eventually(
      [&] { return screen.message("-t get_tree").find("Crossing") != std::string::npos; }));
  // A client that draws its own frame gets the border "csd" when it floats.
  screen.message("floating enable");
  const std::string tree = screen.message("-t get_tree");
  EXPECT_THAT(tree, HasSubstr(std::string("\"app_id\": \"") + g_get_prgname()));
  EXPECT_THAT(tree, HasSubstr("\"border\": \"normal\""));
  screen.message("kill");
  EXPECT_EQ(show.error(), "Output window was closed");
}

/// Neither of these compositors draws a frame.
class Frameless : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam() == "Weston") {
      weston_.emplace(&host_.emplace());
    } else {
      mutter_.emplace();
    }
    show.emplace(screen(), "force-aspect-ratio=false");
    show->pause_on(frame);
    ASSERT_TRUE(shows(screen(), on_screen(frame)));
  }

  [[nodiscard]] const Screen& screen() const {
    return weston_ ? static_cast<const Screen&>(*weston_) : *mutter_;
  }
  [[nodiscard]] const X11Client& user() const { return host_ ? host_->client() : mutter_->user(); }
  [[nodiscard]] Region window() const { return screen().screenshot().windows(); }

  /// Presses at a point, and moves a pixel at a time until the window is as `done` wants it.
  testing::AssertionResult drag(int x, int y, int dx, int dy,
                                const std::function<bool(Region)>& done) const {
    user().move_pointer(x, y);
    user().button(1, true);
    const bool arrived = eventually([&] {
      user().move_pointer(x += dx, y += dy);
      return done(window());
    });
    user().button(1, false);
    return arrived ? testing::AssertionSuccess() : testing::AssertionFailure();
  }

 private:
  std::optional<Xvfb> host_;
  std::optional<Weston> weston_;
  std::optional<Mutter> mutter_;

 protected:
  const Frame frame = noise("XR24", 160, 100);
  std::optional<Showing> show;
};

// Weston places a window at random, so these two go towards the side that has more room.
TEST_P(Frameless, ADragMovesTheWindow) {
  const Region before = window();
  const int direction = before.x > (Compositor::kWidth - before.width) / 2 ? -1 : 1;
  EXPECT_TRUE(drag(before.x + 80, before.y + 50, direction, 0,
                   [&](Region now) { return (now.x - before.x) * direction > 20; }));
  EXPECT_TRUE(shows(screen(), on_screen(frame)));
}

TEST_P(Frameless, AnEdgeResizesTheWindow) {
  const Region before = window();
  const bool by_left = before.x > (Compositor::kWidth - before.width) / 2;
  EXPECT_TRUE(drag(by_left ? before.x + 3 : before.x + before.width - 3, before.y + 50,
                   by_left ? -1 : 1, 0, [](Region now) { return now.width > 180; }));
  EXPECT_TRUE(eventually([&] {
    const Screenshot shot = screen().screenshot();
    Reshaping shape = fitted(frame, shot.windows().width, 100);
    shape.add_borders = false;
    return shape.width > 180 &&
           difference(shot.picture(shot.windows()), on_screen(frame, shape), 1).empty();
  }));
}

INSTANTIATE_TEST_SUITE_P(On, Frameless, testing::Values("Weston", "Mutter"),
                         [](const auto& compositor) { return compositor.param; });

TEST(WaylandWindow, IsClosedByGnomesShortcut) {
  const Mutter screen;
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  show.send(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame)));
  screen.user().key(KEY_LEFTALT, true);
  screen.user().type(KEY_F4);
  screen.user().key(KEY_LEFTALT, false);
  EXPECT_EQ(show.error(), "Output window was closed");
}

}  // namespace
}  // namespace test
