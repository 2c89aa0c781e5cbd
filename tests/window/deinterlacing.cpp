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

TEST_F(TheSinksBwdif, StepsOneFrameAtATime) {
  // A step cuts the segment at the clock's time, so the frames lie an hour after that.
  const auto frame_at = [&](int i) { return as_frame(in_dmabuf(clip.frames[i], 256), 90000 + i); };
  Showing show(screen, "deinterlace-method=bwdif");
  for (int i = 0; i < 3; ++i) show.push(frame_at(i), caps);
  ASSERT_TRUE(show.has_rendered(3));
  show.set_state(GST_STATE_PAUSED);
  for (int i = 3; i < 8; ++i)
    gst_app_src_push_buffer(GST_APP_SRC(show.element("src")), frame_at(i).release());
  for (int frame = 2; frame < 5; ++frame) {
    ASSERT_EQ(gst_element_get_state(show.get(), nullptr, nullptr, 20 * GST_SECOND),
              GST_STATE_CHANGE_SUCCESS);
    EXPECT_TRUE(shows_field(2 * frame, 0, 8)) << frame;
    gst_element_send_event(show.get(), gst_event_new_step(GST_FORMAT_BUFFERS, 1, 1, TRUE, FALSE));
  }
}

TEST_F(TheSinksBwdif, ShowsTheLastFrameOfASegmentThatUpstreamOverruns) {
  Showing show(screen, "deinterlace-method=bwdif");
  const auto shorten = [](GstPad*, GstPadProbeInfo* info, gpointer) {
    if (GST_EVENT_TYPE(info->data) != GST_EVENT_SEGMENT) return GST_PAD_PROBE_OK;
    GstSegment segment;
    gst_event_copy_segment(GST_EVENT(info->data), &segment);
    segment.stop = 4 * kFieldTime;
    gst_event_unref(GST_EVENT(std::exchange(info->data, gst_event_new_segment(&segment))));
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(show.pad("out", "sink").get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, shorten,
                    nullptr, nullptr);
  for (int i = 0; i < 5; ++i) send(show, i);
  ASSERT_TRUE(show.finish());
  EXPECT_TRUE(shows_field(3, 0, 2));
}

/// A live pipeline whose clock stands still, so a field appears only if the sink waits for the
/// right time.
class TheSinksLiveBwdif : public TheSinksBwdif {
 protected:
  void SetUp() override {
    show.handle_messages([this](GstMessage* message) {
      if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS) has_ended = true;
    });
    set_time(0);
    gst_pipeline_use_clock(GST_PIPELINE(show.get()), clock_.get());
    send(show, 0);
    ASSERT_TRUE(eventually([&] {
      return gst_base_sink_get_latency(GST_BASE_SINK(show.element("out"))) == 2 * kFieldTime;
    }));
  }
  void set_time(GstClockTime time) {
    gst_clock_set_calibration(clock_.get(), 0, start_ + time, 0, 1);
  }
  /// Expects the field to appear when its time has come, and no earlier.
  void expect_on_time(int field, uint64_t drawn_before, int first, size_t count) {
    linger();
    EXPECT_EQ(drawn(show), drawn_before);
    set_time(((field + 2) * kFieldTime) + GST_MSECOND);
    EXPECT_TRUE(shows_field(field, first, count)) << field;
  }

  std::atomic<bool> has_ended = false;
  Pipeline show{"appsrc name=src format=time is-live=true min-latency=0 ! " + sink_on(screen) +
                "deinterlace-method=bwdif processing-deadline=0"};

 private:
  ObjectPtr<GstClock> clock_{
      GST_CLOCK(gst_object_ref_sink(g_object_new(GST_TYPE_SYSTEM_CLOCK, nullptr)))};
  GstClockTime start_ = gst_clock_get_time(clock_.get());
};

TEST_F(TheSinksLiveBwdif, ShowsEachFieldAtItsOwnTimeAndEndsAfterTheLast) {
  send(show, 1);
  gst_app_src_end_of_stream(GST_APP_SRC(show.element("src")));
  for (int field = 0; field < 4; ++field) expect_on_time(field, field, 0, 2);
  linger();
  EXPECT_FALSE(has_ended);
  set_time(7 * kFieldTime);
  EXPECT_TRUE(show.finish());
}

TEST_F(TheSinksLiveBwdif, DropsNothingAfterAGap) {
  set_time(10 * kFieldTime);
  send(show, 5);
  EXPECT_TRUE(shows_field(1, 0, 1));
  send(show, 6);
  expect_on_time(10, 2, 5, 2);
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
