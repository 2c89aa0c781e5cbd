// What a steady frame costs on its way to the screen.
#include "costs.hpp"

#include "producer.hpp"
#include "showing.hpp"

namespace test {
namespace {

ON_EACH_SYSTEM(SteadyFrames);

TEST_P(SteadyFrames, AreOnePassAndOneSubmission) {
  const Frame frame = noise("NV12", 256, 64);
  Showing show(screen);
  Producer producer(frame, 4);
  uint64_t sent = 0;
  const auto run = [&](int frames) {
    for (int i = 0; i < frames; ++i, ++sent) show.push(producer.next(frame), frame.caps());
    ASSERT_TRUE(show.has_rendered(sent));
  };
  const Costs costs = steady_costs(run);
  // The render thread is woken once, to draw the frame. It shares Wayland's socket with the driver,
  // so each of the compositor's answers can wake it too: the release of a buffer, a callback and
  // the end of its id.
  EXPECT_LE(costs.wakeups, GetParam() == "X11" ? 1 : 1 + 3);
  EXPECT_EQ(costs, (Costs{1, 0, 1, 2, 0, costs.wakeups}));
}

TEST_P(SteadyFrames, OfTheWindowsOwnSizeAreWrittenInBlocks) {
  const Frame frame = noise("NV12", 256, 64);
  Showing show(screen);
  show.send(frame);
  EXPECT_TRUE(shows(screen, on_screen(frame)));
  EXPECT_GT(layer::calls()["vkCmdDispatch"], 0);
}

TEST(SteadyFrames, OnAGpuNeedNoStorageSwapchain) {
  const Screen& screen = xvfb();
  layer::set_driver({.claims_to_be_a_gpu = true});
  const Frame frame = noise("NV12", 256, 64);
  Showing show(screen);
  show.send(frame);
  EXPECT_TRUE(shows(screen, on_screen(frame)));
  EXPECT_EQ(layer::presentation().usage, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
}

}  // namespace
}  // namespace test
