// bwdif and deinterlace-mode in the sink.
#include "interlaced_clip.hpp"
#include "producer.hpp"
#include "showing.hpp"

namespace test {
namespace {

class TheSinksBwdif : public testing::Test {
 protected:
  void send(Pipeline& show, int number, BufferPtr buffer = {}) const {
    show.push(as_frame(buffer ? std::move(buffer) : in_dmabuf(clip.frames[number], 256), number),
              caps);
  }
  /// The frame is rounded before its matrix doubles that error, and the screen rounds again.
  [[nodiscard]] testing::AssertionResult shows_field(int field, int first, size_t count,
                                                     const Meaning& from = {}) const {
    return shows(
        screen,
        convert(clip.deinterlaced(field, first, count), from, rgb_like(96, 64), {}, {0, 0, 96, 64}),
        2.5);
  }
  static uint64_t drawn(const Pipeline& show) {
    return show.count("frames-image", "out") + show.count("frames-buffer", "out") +
           show.count("frames-cpu", "out");
  }

  const Screen& screen = xvfb();
  const InterlacedClip clip{"NV12", 96, 64, 8};
  std::string caps = clip.frames[0].caps() + kInterlacedTopFirst;
};

TEST_F(TheSinksBwdif, RunsAFrameLateAndShowsTheLastOneAtTheEnd) {
  Producer camera(clip.frames[0], 2);
  Showing show(screen, "deinterlace-method=bwdif");
  for (int i = 0; i < 4; ++i) {
    BufferPtr buffer = camera.next(clip.frames[i]);
    ASSERT_TRUE(buffer) << "the producer has starved";
    send(show, i, std::move(buffer));
  }
  EXPECT_TRUE(shows_field(5, 0, 4));
  ASSERT_TRUE(show.finish());
  EXPECT_TRUE(shows_field(7, 0, 4));
  EXPECT_EQ(drawn(show), 8U);
}

TEST_F(TheSinksBwdif, RestartsAtAJumpAndRedrawsItsField) {
  Showing show(screen, "deinterlace-method=bwdif");
  for (const int i : {0, 1, 5}) send(show, i);
  EXPECT_TRUE(shows_field(3, 0, 2));
  send(show, 6);
  EXPECT_TRUE(shows_field(11, 5, 2));
  show.set("contrast", "0.5");
  EXPECT_TRUE(shows_field(11, 5, 2, {.balance = {.contrast = 0.5}}));
  EXPECT_EQ(drawn(show), 6U);
}

TEST_F(TheSinksBwdif, ShowsAPrerollAtOnceAndLosesNoFrameToAPause) {
  Showing show(screen, "deinterlace-method=bwdif");
  show.pause_on(clip.frames[0], kInterlacedTopFirst);
  Reshaping bobbed = fitted(clip.frames[0], 96, 64);
  bobbed.field = 0;
  EXPECT_TRUE(shows(screen, on_screen(clip.frames[0], bobbed, {.interlaced = true})));
  show.set_state(GST_STATE_PLAYING);
  for (int i = 1; i < 8; ++i) {
    send(show, i);
    show.set_state(GST_STATE_PAUSED);
    show.set_state(GST_STATE_PLAYING);
  }
  ASSERT_TRUE(show.finish());
  EXPECT_TRUE(shows_field(15, 0, 8));
  EXPECT_EQ(drawn(show), 16U);
}

// The clock stands still, so a field appears only if the sink waits for the right time.
TEST_F(TheSinksBwdif, ShowsEachFieldAtItsOwnTimeAndReportsItsLatency) {
  const ObjectPtr<GstClock> clock(GST_CLOCK(g_object_new(GST_TYPE_SYSTEM_CLOCK, nullptr)));
  gst_object_ref_sink(clock.get());
  const GstClockTime start = gst_clock_get_time(clock.get());
  const auto set_time = [&](GstClockTime time) {
    gst_clock_set_calibration(clock.get(), 0, start + time, 0, 1);
  };
  set_time(0);
  Pipeline show("appsrc name=src format=time is-live=true min-latency=0 ! " + sink_on(screen) +
                "deinterlace-method=bwdif max-lateness=-1 processing-deadline=0");
  gst_pipeline_use_clock(GST_PIPELINE(show.get()), clock.get());
  send(show, 0);
  ASSERT_TRUE(eventually([&] {
    return gst_base_sink_get_latency(GST_BASE_SINK(show.element("out"))) == 2 * kFieldTime;
  }));
  send(show, 1);
  send(show, 2);
  for (int field = 0; field < 4; ++field) {
    linger();
    EXPECT_EQ(drawn(show), field);
    set_time(((field + 2) * kFieldTime) + GST_MSECOND);
    EXPECT_TRUE(shows_field(field, 0, 3)) << field;
  }
}

TEST_F(TheSinksBwdif, TakesVulkanImagesAndAForcedMode) {
  caps = clip.frames[0].caps() + ",framerate=25/1";
  Showing show(screen, "deinterlace-method=bwdif deinterlace-mode=interlaced", "vkdmabufupload ! ");
  for (int i = 0; i < 3; ++i) send(show, i);
  EXPECT_TRUE(shows_field(3, 0, 3));
  show.set("deinterlace-mode", "disabled");
  send(show, 3);
  EXPECT_TRUE(shows(screen, on_screen(clip.frames[3])));
  EXPECT_EQ(drawn(show), 7U);
}

}  // namespace
}  // namespace test
