// The properties with which the sink adjusts the picture.
#include "showing.hpp"
#include "watching.hpp"

namespace test {
namespace {

TEST(TheSinksBalance, ChangesAPausedPictureWithNoCompilation) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  show.pause_on(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame)));
  ASSERT_EQ(gst_element_get_state(show.get(), nullptr, nullptr, GST_CLOCK_TIME_NONE),
            GST_STATE_CHANGE_SUCCESS);
  const int compiled = compilations();
  show.set("hue", "0.4");
  show.set("contrast", "0.8");
  EXPECT_TRUE(shows(
      screen, on_screen(frame, fitted(frame, 96, 64), {.balance = {.contrast = 0.8, .hue = 0.4}})));
  EXPECT_EQ(compilations(), compiled);
}

// playsink's own videobalance takes only 8 bits.
TEST(TheSinksBalance, IsPlaysinksAndKeepsTenBits) {
  const Screen& screen = xvfb(30);
  const Frame frame = noise("P010", 96, 64);
  Pipeline pipeline(
      "appsrc name=src format=time ! play.video_sink playsink name=play "
      "video-sink=\"vkdmabufsink name=out sync=false display=" +
      screen.name() + "\"");
  auto* balance = GST_COLOR_BALANCE(pipeline.element("play"));
  for (const GList* it = gst_color_balance_list_channels(balance); it != nullptr; it = it->next) {
    auto* channel = GST_COLOR_BALANCE_CHANNEL(it->data);
    if (std::string_view(channel->label) == "BRIGHTNESS")
      gst_color_balance_set_value(balance, channel, 100);
  }
  pipeline.push(in_system_memory(frame), frame.plain_caps());
  EXPECT_TRUE(shows(screen, on_screen(frame, fitted(frame, 96, 64), {.balance = {0.1}}, {}, 10)));
  EXPECT_THAT(pipeline.caps_of("out", "sink"), HasSubstr("P010_10LE"));
}

TEST(TheSinksZoom, KeepsTheWindowAndCompilesNothing) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  const Slot slot(frame, 256);
  Showing show(screen);
  show.push(slot.buffer(), frame.caps());
  ASSERT_TRUE(show.has_rendered(1));
  const int compiled = compilations();
  Reshaping shape = fitted(frame, 96, 64);
  show.set("crop-top", "21");
  shape.part = {0, 21, 96, 43};
  EXPECT_TRUE(shows(screen, on_screen(frame, shape)));

  animate(show.element("out"), "crop-left", 0, 80);
  for (int i = 1; i < 4; ++i) {
    show.push(stamped(slot.buffer(), i * GST_SECOND / 4, GST_SECOND / 4), frame.caps());
    shape.part = {20 * i, 21, 96 - (20 * i), 43};
    EXPECT_TRUE(shows(screen, on_screen(frame, shape))) << i;
  }
  EXPECT_EQ(compilations(), compiled);
  EXPECT_EQ(show.count("cache-misses", "out"), 1);
}

TEST(TheSinksBackground, LiesAroundThePictureAndBehindItsTransparentPixels) {
  const Xvfb& screen = xvfb();
  const auto half_clear = [](int x, int) { return std::array{0.0, 1.0, 0.0, x < 32 ? 0.0 : 1.0}; };
  // The alpha of the colour is ignored.
  Showing show(screen, "background-color=0x00ff0033");
  show.send(painted("RGBA", 64, 64, half_clear));
  ASSERT_TRUE(show.has_rendered(1));
  screen.client().place(screen.client().only_window(), {0, 0, 128, 64});
  const auto expected = [](int x, int) {
    return x >= 64 && x < 96 ? std::array{0.0, 1.0, 0.0, 1.0} : std::array{1.0, 0.0, 0.2, 1.0};
  };
  EXPECT_TRUE(shows(screen, on_screen(painted("RGBx", 128, 64, expected))));
}

}  // namespace
}  // namespace test
