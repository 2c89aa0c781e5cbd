// What reaches the window, from which memory, and in what shape.
#include "routes.hpp"
#include "showing.hpp"

namespace test {
namespace {

ON_EACH_SYSTEM(Pictures);

TEST_P(Pictures, OfDmabufsTakeOneSubmissionEach) {
  Showing show(screen);
  for (unsigned seed = 1; seed <= 6; ++seed) show.send(noise("NV12", 96, 64, seed));
  EXPECT_TRUE(shows(screen, on_screen(noise("NV12", 96, 64, 6))));
  ASSERT_TRUE(show.finish());
  // The sink also draws the preroll, and on X11 it may redraw for the first expose.
  EXPECT_THAT(layer::calls()["vkQueueSubmit"], AllOf(testing::Ge(6), testing::Le(8)));
  EXPECT_TRUE(
      eventually([] { return layer::calls()["vkQueueSubmit"] == layer::presentation().presents; }));
  EXPECT_EQ(show.count("rendered", "out"), 6);
  EXPECT_EQ(show.count("frames-image", "out") + show.count("frames-buffer", "out"), 6);
  EXPECT_EQ(show.count("frames-cpu", "out"), 0);
  EXPECT_THAT(layer::presentation().mode,
              testing::AnyOf(VK_PRESENT_MODE_MAILBOX_KHR, VK_PRESENT_MODE_FIFO_KHR));
}

TEST_P(Pictures, ThatAreTooLargeAreRefusedWithTheReason) {
  Pipeline pipeline("videotestsrc ! video/x-raw,width=20000,height=2 ! " + sink_on(screen));
  pipeline.set_state(GST_STATE_PLAYING);
  EXPECT_THAT(pipeline.error(), HasSubstr("outside the limits"));
  EXPECT_THAT(pipeline.own_errors(), testing::SizeIs(1));
}

TEST_P(Pictures, FollowChangesOfCapsAndOfMemory) {
  Showing show(screen);
  // The largest is first: Weston puts a window anywhere that it fits, and leaves it there.
  for (const Frame& frame :
       {noise("YUYV", 128, 72), noise("XR24", 50, 70), noise("YU12", 128, 32)}) {
    show.send(frame);
    EXPECT_TRUE(shows(screen, on_screen(frame))) << frame.kind.drm;
  }
  const Frame frame = noise("NV12", 64, 48);
  show.push(in_system_memory(frame), frame.plain_caps());
  EXPECT_TRUE(shows(screen, on_screen(frame)));
  ASSERT_TRUE(show.finish());
  EXPECT_EQ(show.stat("route", "out"), "cpu");
}

TEST_P(Pictures, ComeFromOurVulkanImages) {
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen, "", "vkdmabufupload name=up ! ", Pipeline::kOwn);
  show.send(frame);
  EXPECT_TRUE(shows(screen, on_screen(frame)));
  ASSERT_TRUE(show.finish());
  EXPECT_THAT(show.caps_of("out", "sink"), HasSubstr("memory:VulkanImage"));
  EXPECT_TRUE(took(show, "out", "image"));
}

TEST_P(Pictures, ComeFromStockVulkanImages) {
  tolerate_stock_elements();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen, "", "vulkanupload ! ", Pipeline::kOwn);
  show.push(in_system_memory(frame), frame.plain_caps());
  EXPECT_TRUE(shows(screen, on_screen(frame)));
}

TEST_P(Pictures, TurnWhilePaused) {
  // On Weston, a window that became taller could leave the screen.
  const Frame frame = noise("XR24", GetParam() == "X11" ? 96 : 64, 64);
  Showing show(screen);
  show.pause_on(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame)));
  show.set("rotate-method", "90l");
  Reshaping shape = fitted(frame, 64, frame.width);
  shape.direction = "90l";
  EXPECT_TRUE(shows(screen, on_screen(frame, shape)));
}

TEST(Pictures, OfTiledDmabufsNeedNoCpuCopy) {
  const Screen& screen = xvfb();
  Showing show(screen, "allow-copy=gpu");
  for (const char* format : {"NV12:0x0600000000000001", "NV12:0x0100000000000002"}) {
    const Frame frame = noise(format, 128, 64, format[8]);
    show.push(in_dmabuf(frame), frame.caps());
    EXPECT_TRUE(shows(screen, on_screen(frame))) << format;
  }
  ASSERT_TRUE(show.finish());
  EXPECT_TRUE(took(show, "out", "buffer"));
}

TEST(Shape, PalOpensAtItsDisplaySize) {
  const Screen& screen = xvfb();
  const Frame frame = noise("YUYV", 720, 576);
  Showing show(screen);
  show.send(frame, ",pixel-aspect-ratio=16/15");
  Reshaping shape = fitted(frame, 768, 576);
  shape.source_pixel_aspect = 16.0 / 15;
  EXPECT_TRUE(shows(screen, on_screen(frame, shape)));
}

TEST(Shape, AllowsForTheDisplaysOwnPixels) {
  const Screen& screen = xvfb();
  const Frame frame = noise("XR24", 96, 64);
  Showing show(screen, "pixel-aspect-ratio=2/1");
  show.send(frame);
  Reshaping shape = fitted(frame, 48, 64);
  shape.target_pixel_aspect = 2;
  EXPECT_TRUE(shows(screen, on_screen(frame, shape)));
}

TEST(Shape, OpensTurned) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen, "rotate-method=90r");
  show.send(frame);
  Reshaping shape = fitted(frame, 64, 96);
  shape.direction = "90r";
  EXPECT_TRUE(shows(screen, on_screen(frame, shape)));
}

TEST(Shape, FollowsTheOrientationTag) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen, "rotate-method=auto", "taginject tags=image-orientation=rotate-90 ! ");
  show.send(frame);
  Reshaping shape = fitted(frame, 64, 96);
  shape.direction = "90r";
  EXPECT_TRUE(shows(screen, on_screen(frame, shape)));
}

TEST(Shape, HasBordersOrIsStretchedByEachMethod) {
  const Xvfb& screen = xvfb();
  const Frame frame = noise("NV12", 64, 32);
  Showing show(screen);
  show.send(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame)));
  screen.client().place(screen.client().only_window(), {0, 0, 160, 120});
  Reshaping shape = fitted(frame, 160, 120);
  EXPECT_TRUE(shows(screen, on_screen(frame, shape)));
  show.set("force-aspect-ratio", "false");
  shape.add_borders = false;
  for (const char* method : {"bilinear", "catrom", "lanczos"}) {
    show.set("method", method);
    shape.method = method;
    EXPECT_TRUE(shows(screen, on_screen(frame, shape))) << method;
  }
}

TEST(Shape, IsThatOfTheCrop) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  BufferPtr buffer = in_dmabuf(frame, 256);
  add_crop(buffer, {16, 8, 48, 48});
  show.push(std::move(buffer), frame.caps());
  Reshaping shape = fitted(frame, 96, 64);
  shape.part = {16, 8, 48, 48};
  EXPECT_TRUE(shows(screen, on_screen(frame, shape)));
}

TEST(Shape, OfTheWindowStaysWhenVideocropZooms) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen, "", "videocrop name=zoom ! ");
  for (const int cut : {0, 8, 16, 0}) {
    g_object_set(show.element("zoom"), "left", 3 * cut, "top", 2 * cut, nullptr);
    show.push(in_system_memory(frame), frame.plain_caps());
    Reshaping shape = fitted(frame, 96, 64);
    shape.part = {3 * cut, 2 * cut, 96 - (3 * cut), 64 - (2 * cut)};
    EXPECT_TRUE(shows(screen, on_screen(frame, shape))) << cut;
  }
}

TEST(Shape, OfTheWindowFollowsANewPixelAspectRatio) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  show.send(frame);
  show.send(frame, ",pixel-aspect-ratio=2/1");
  Reshaping shape = fitted(frame, 192, 64);
  shape.source_pixel_aspect = 2;
  EXPECT_TRUE(shows(screen, on_screen(frame, shape)));
}

TEST(Shape, FieldsAreShownOneAfterTheOther) {
  const Screen& screen = xvfb();
  const Frame frame = noise("YUYV", 96, 64);
  const auto field = [&](int parity) {
    Reshaping shape = fitted(frame, 96, 64);
    shape.field = parity;
    return on_screen(frame, shape, {.interlaced = true});
  };
  Showing show(screen);
  show.pause_on(frame, ",interlace-mode=interleaved,field-order=bottom-field-first");
  EXPECT_TRUE(shows(screen, field(1)));
  show.set_state(GST_STATE_PLAYING);
  EXPECT_TRUE(shows(screen, field(0)));
}

/// vulkansink opens the session's display, and always a window of 320x240.
class StockSink : public testing::Test {
 protected:
  StockSink() {
    tolerate_vulkansink();
    g_setenv("DISPLAY", screen.name().c_str(), TRUE);
  }
  ~StockSink() override { g_unsetenv("DISPLAY"); }

  void expect_shown(const Frame& frame, const std::string& fields, const Picture& expected) {
    Pipeline pipeline(kSource + "vkdmabufupload ! vulkansink sync=false", Pipeline::kOwn);
    // Send only one frame, because vulkansink presents without the queue's lock when its window
    // changes.
    pipeline.push(in_dmabuf(frame, 256), frame.caps() + fields);
    ASSERT_TRUE(pipeline.finish());
    EXPECT_TRUE(shows(screen, expected, 2));
  }

  Xvfb screen;
};

TEST_F(StockSink, ShowsPalWithNoCapsFilter) {
  const Frame frame = noise("YUYV", 300, 240);
  Reshaping shape = fitted(frame, 320, 240);
  shape.source_pixel_aspect = 16.0 / 15;
  expect_shown(frame, ",pixel-aspect-ratio=16/15", on_screen(frame, shape));
}

TEST_F(StockSink, ShowsPqWithNoCapsFilter) {
  const Frame frame = pq_card(320, 240);
  expect_shown(frame, kPqFields,
               on_screen(frame, fitted(frame, frame.width, frame.height), kPq, kSrgb));
}

TEST(AWindowThatIsResized, CompilesNothing) {
  const Xvfb& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  show.send(frame);
  ASSERT_TRUE(show.has_rendered(1));
  const int compiled = compilations();
  for (const auto& [width, height] : {std::pair(150, 100), {301, 77}, {20, 90}, {96, 64}}) {
    screen.client().place(screen.client().only_window(), {0, 0, width, height});
    EXPECT_TRUE(shows(screen, on_screen(frame, width, height))) << width;
  }
  EXPECT_EQ(compilations(), compiled);
  EXPECT_EQ(show.count("cache-misses", "out"), 1);
}

}  // namespace
}  // namespace test
