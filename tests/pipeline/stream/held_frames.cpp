// The frame that bwdif holds back: its timing, its release, and what a break in the stream does.
#include <thread>

#include "interlaced_clip.hpp"
#include "producer.hpp"
#include "watching.hpp"

namespace test {
namespace {

class BwdifsFrames : public testing::Test {
 protected:
  void push(int number, guint flags = 0) {
    BufferPtr buffer = as_frame(in_dmabuf(clip.frames[number], 256), number);
    GST_BUFFER_FLAG_SET(buffer.get(), flags);
    pipeline.push(std::move(buffer), caps);
  }
  void end() { gst_app_src_end_of_stream(GST_APP_SRC(pipeline.element("src"))); }

  /// Expects the fields of frames `from` to `to`, out of a run of `count` frames from `first` on.
  void expect_frames(int from, int to, int first, size_t count) {
    for (int field = 2 * from; field <= (2 * to) + 1; ++field) {
      const SamplePtr sample = pipeline.pull();
      ASSERT_TRUE(sample) << "field " << field;
      GstBuffer* buffer = gst_sample_get_buffer(sample.get());
      EXPECT_EQ(GST_BUFFER_PTS(buffer), field * kFieldTime);
      EXPECT_EQ(GST_BUFFER_DURATION(buffer), kFieldTime);
      if (field > 0 && GST_BUFFER_IS_DISCONT(buffer)) disconts.push_back(field);
      EXPECT_EQ(difference(read_mapped(sample.get()).picture(),
                           clip.deinterlaced(field, first, count), 0.52),
                "")
          << "field " << field;
    }
  }
  void expect_run(int first, int count) { expect_frames(first, first + count - 1, first, count); }

  const InterlacedClip clip{"NV12", 48, 36, 8};
  std::string caps = clip.frames[0].caps() + kInterlacedTopFirst;
  std::vector<int> disconts;
  Pipeline pipeline{kSource +
                    "vkdmabufconvert name=ours deinterlace-method=bwdif ! capsfilter name=filter "
                    "caps=video/x-raw" +
                    kSink};
};

TEST_F(BwdifsFrames, AreSentBeforeADiscontinuity) {
  for (int i = 0; i < 5; ++i) push(i, i == 2 ? GST_BUFFER_FLAG_DISCONT : 0);
  end();
  expect_run(0, 2);
  expect_run(2, 3);
  EXPECT_THAT(disconts, testing::ElementsAre(4));
  EXPECT_FALSE(pipeline.pull());
}

TEST_F(BwdifsFrames, AreNoNeighboursAcrossAFrameThatWasDropped) {
  for (const int i : {0, 1, 3, 4}) push(i);
  end();
  expect_run(0, 2);
  expect_run(3, 2);
}

TEST_F(BwdifsFrames, AreSentBeforeNewCaps) {
  push(0);
  push(1);
  caps += ",pixel-aspect-ratio=16/15";
  push(2);
  end();
  expect_run(0, 2);
  expect_run(2, 1);
}

TEST_F(BwdifsFrames, AreSentBeforeTheGapOfABadFrame) {
  push(0);
  push(1);
  BufferPtr bad = as_frame(in_dmabuf(clip.frames[2], 256), 2);
  gst_buffer_get_video_meta(bad.get())->offset[1] = 1 << 24;
  pipeline.push(std::move(bad), caps);
  push(3);
  end();
  expect_run(0, 2);
  expect_run(3, 1);
  EXPECT_THAT(pipeline.warnings(), testing::ElementsAre(HasSubstr("A frame is dropped")));
}

TEST_F(BwdifsFrames, AreDiscardedByAFlush) {
  push(0);
  push(1);
  expect_frames(0, 0, 0, 2);
  gst_element_send_event(pipeline.element("src"), gst_event_new_flush_start());
  gst_element_send_event(pipeline.element("src"), gst_event_new_flush_stop(FALSE));
  push(2);
  push(3);
  end();
  expect_run(2, 2);
}

TEST_F(BwdifsFrames, SurviveARenegotiationDownstream) {
  push(0);
  push(1);
  expect_frames(0, 0, 0, 3);
  gst_util_set_object_arg(G_OBJECT(pipeline.element("filter")), "caps", "video/x-raw,format=I420");
  push(2);
  expect_frames(1, 1, 0, 3);
  EXPECT_THAT(pipeline.caps_of("ours", "src"), HasSubstr("I420"));
  gst_util_set_object_arg(G_OBJECT(pipeline.element("filter")), "caps", "video/x-raw,format=NV21");
  end();
  expect_frames(2, 2, 0, 3);
}

TEST_F(BwdifsFrames, AreSentWhenTheMethodChanges) {
  gst_util_set_object_arg(G_OBJECT(pipeline.element("filter")), "caps",
                          "video/x-raw,interlace-mode=progressive");
  push(0);
  push(1);
  expect_frames(0, 0, 0, 2);
  gst_util_set_object_arg(G_OBJECT(pipeline.element("ours")), "deinterlace-method", "bob");
  push(2);
  expect_frames(1, 1, 0, 2);
  for (const int field : {4, 5}) {
    const SamplePtr sample = pipeline.pull();
    ASSERT_TRUE(sample);
    EXPECT_EQ(GST_BUFFER_PTS(gst_sample_get_buffer(sample.get())), field * kFieldTime);
  }
}

TEST_F(BwdifsFrames, AddTheirLatencyAndAskForBuffers) {
  g_object_set(pipeline.element("src"), "is-live", TRUE, "min-latency", 5 * GST_MSECOND,
               "max-latency", GST_SECOND, nullptr);
  const auto costs = [&] {
    const vkdmabuf::QueryPtr latency(gst_query_new_latency());
    EXPECT_TRUE(gst_pad_query(pipeline.pad("ours", "src").get(), latency.get()));
    GstClockTime least = 0;
    GstClockTime most = 0;
    gst_query_parse_latency(latency.get(), nullptr, &least, &most);
    const vkdmabuf::QueryPtr allocation(
        gst_query_new_allocation(CapsPtr(gst_caps_from_string(caps.c_str())).get(), FALSE));
    EXPECT_TRUE(gst_pad_query(pipeline.pad("ours", "sink").get(), allocation.get()));
    guint buffers = 0;
    gst_query_parse_nth_allocation_pool(allocation.get(), 0, nullptr, nullptr, &buffers, nullptr);
    return std::tuple(least / GST_MSECOND, most / GST_MSECOND, buffers);
  };
  push(0);
  push(1);
  expect_frames(0, 0, 0, 2);
  EXPECT_EQ(costs(), std::tuple(45, 1040, 6));
  gst_util_set_object_arg(G_OBJECT(pipeline.element("ours")), "deinterlace-method", "bob");
  EXPECT_EQ(std::get<2>(costs()), 4U);
  EXPECT_EQ(costs(), std::tuple(5, 1000, 4));
}

TEST_F(BwdifsFrames, AreCopiedForAProducerWithOneBuffer) {
  Producer camera(clip.frames[0], 1);
  for (int i = 0; i < 8; ++i) {
    BufferPtr buffer = camera.next(clip.frames[i]);
    ASSERT_TRUE(buffer) << "the producer has starved";
    pipeline.push(as_frame(std::move(buffer), i), caps);
  }
  end();
  expect_run(0, 8);
  EXPECT_EQ(pipeline.stat("copy", "ours"), "gpu");
  EXPECT_THAT(pipeline.stat("reason", "ours"), HasSubstr("too few buffers"));
  EXPECT_EQ(pipeline.count("cache-misses", "ours"), 1U);
}

TEST_F(BwdifsFrames, StayInTheBuffersOfAProducerWithEnough) {
  Producer camera(clip.frames[0], 5);
  const auto send = [&](int i) {
    BufferPtr buffer = camera.next(clip.frames[i]);
    ASSERT_TRUE(buffer) << "the producer has starved";
    pipeline.push(as_frame(std::move(buffer), i), caps);
  };
  for (int i = 0; i < 7; ++i) send(i);
  expect_frames(0, 5, 0, 8);
  const int submitted = layer::calls()["vkQueueSubmit"];
  const int compiled = compilations();
  send(7);
  expect_frames(6, 6, 0, 8);
  EXPECT_EQ(layer::calls()["vkQueueSubmit"] - submitted, 2);
  EXPECT_EQ(compilations(), compiled);
  EXPECT_THAT(pipeline.stat("reason", "ours"), Not(HasSubstr("copy")));

  // An allocation query means that the producer is about to replace its buffers.
  const vkdmabuf::QueryPtr allocation(
      gst_query_new_allocation(CapsPtr(gst_caps_from_string(caps.c_str())).get(), FALSE));
  ASSERT_TRUE(gst_pad_query(pipeline.pad("ours", "sink").get(), allocation.get()));
  std::vector<BufferPtr> all;
  for (int i = 0; i < 5; ++i) ASSERT_TRUE(all.emplace_back(camera.next()));
  // appsink answers a drain query only when its samples have been pulled.
  const std::jthread drainer([&] {
    gst_pad_query(pipeline.pad("ours", "sink").get(),
                  vkdmabuf::QueryPtr(gst_query_new_drain()).get());
  });
  expect_frames(7, 7, 0, 8);
}

TEST_F(BwdifsFrames, AreCopiedForAProducerThatHasChangedItsSizeTwice) {
  for (const int width : {40, 44, 48}) {
    const Frame frame = noise("NV12", width, 36);
    Producer camera(frame, 2);
    for (int i = 0; i < 3; ++i) {
      BufferPtr buffer = camera.next(frame);
      ASSERT_TRUE(buffer) << "the producer has starved at a width of " << width;
      pipeline.push(std::move(buffer), frame.caps() + kInterlacedTopFirst);
    }
  }
  end();
  int frames = 0;
  while (pipeline.pull()) ++frames;
  EXPECT_EQ(frames, 18);
}

// A decoder can need all of its pool but the buffers that we asked for.
TEST_F(BwdifsFrames, AreCopiedIfThePoolWasSizedForBob) {
  gst_util_set_object_arg(G_OBJECT(pipeline.element("ours")), "deinterlace-method", "bob");
  push(0);
  ASSERT_TRUE(pipeline.pull());
  const vkdmabuf::QueryPtr allocation(
      gst_query_new_allocation(CapsPtr(gst_caps_from_string(caps.c_str())).get(), FALSE));
  ASSERT_TRUE(gst_pad_query(pipeline.pad("ours", "sink").get(), allocation.get()));
  gst_util_set_object_arg(G_OBJECT(pipeline.element("ours")), "deinterlace-method", "bwdif");
  for (int i = 1; i < 8; ++i) push(i);
  end();
  expect_run(1, 7);
  EXPECT_THAT(pipeline.stat("reason", "ours"), HasSubstr("before bwdif was chosen"));
}

TEST(BwdifsFrame, KeepsItsOwnMetasAndControlledValues) {
  const InterlacedClip clip("GRAY8", 48, 36, 3);
  Pipeline pipeline(kSource + "vkdmabufconvert name=ours deinterlace-method=bwdif ! video/x-raw" +
                    kSink);
  animate(pipeline.element("ours"), "contrast", 1, 0);
  for (int i = 0; i < 3; ++i) {
    BufferPtr buffer = as_frame(in_system_memory(clip.frames[i]), i);
    gst_buffer_add_video_region_of_interest_meta(buffer.get(), "face", i, 0, 4, 4);
    pipeline.push(std::move(buffer), clip.frames[0].plain_caps() + kInterlacedTopFirst);
  }
  gst_app_src_end_of_stream(GST_APP_SRC(pipeline.element("src")));
  for (int field = 0; field < 6; ++field) {
    const SamplePtr sample = pipeline.pull();
    ASSERT_TRUE(sample);
    const auto* region =
        gst_buffer_get_video_region_of_interest_meta(gst_sample_get_buffer(sample.get()));
    ASSERT_NE(region, nullptr);
    EXPECT_EQ(region->x, field / 2);
    const Picture frame = clip.deinterlaced(field);
    EXPECT_EQ(difference(read_mapped(sample.get()).picture(),
                         convert(frame, {.balance = {.contrast = 1 - (field / 50.0)}}, frame, {},
                                 {0, 0, 48, 36}),
                         1.1),
              "")
        << field;
  }
}

TEST(DeinterlaceMode, InterlacedOverridesProgressiveCaps) {
  const InterlacedClip clip("NV12", 48, 36, 2);
  Pipeline pipeline(kSource +
                    "vkdmabufconvert name=ours deinterlace-mode=interlaced "
                    "deinterlace-method=bwdif ! video/x-raw,framerate=50/1" +
                    kSink);
  for (int i = 0; i < 2; ++i)
    pipeline.push(as_frame(in_system_memory(clip.frames[i]), i),
                  clip.frames[0].plain_caps() + ",framerate=25/1,interlace-mode=progressive");
  for (int field = 0; field < 2; ++field)
    EXPECT_EQ(
        difference(read_mapped(pipeline.pull().get()).picture(), clip.deinterlaced(field), 0.52),
        "");
}

TEST(DeinterlaceMode, InterlacedNegotiatesWithASourceThatAsks) {
  Pipeline pipeline(
      "videotestsrc num-buffers=3 ! video/x-raw,width=64,height=48,interlace-mode=progressive ! "
      "vkdmabufconvert name=ours deinterlace-mode=interlaced" +
      kSink);
  int frames = 0;
  while (pipeline.pull()) ++frames;
  EXPECT_EQ(frames, 6);
  EXPECT_THAT(pipeline.caps_of("ours", "src"), AllOf(HasSubstr("progressive"), HasSubstr("60/1")));
}

TEST(DeinterlaceMode, DisabledPassesFramesOnAsProgressiveUntilItIsChanged) {
  const Frame frame = noise("NV12", 48, 36);
  Pipeline pipeline(kSource +
                    "vkdmabufconvert name=ours deinterlace-mode=disabled ! "
                    "video/x-raw,interlace-mode=progressive" +
                    kSink);
  pipeline.answer_allocation();
  const auto send = [&](int number) {
    BufferPtr buffer = as_frame(in_system_memory(frame), number);
    GST_BUFFER_FLAG_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF);
    return pipeline.process(std::move(buffer), frame.plain_caps() + kInterlacedTopFirst);
  };
  const SamplePtr sample = send(0);
  ASSERT_TRUE(sample);
  EXPECT_EQ(byte_difference(read_mapped(sample.get()), frame), "");
  EXPECT_EQ(pipeline.stat("route", "ours"), "passthrough");
  EXPECT_FALSE(GST_BUFFER_FLAG_IS_SET(gst_sample_get_buffer(sample.get()),
                                      GST_VIDEO_BUFFER_FLAG_INTERLACED));
  EXPECT_THAT(pipeline.caps_of("ours", "src"),
              AllOf(HasSubstr("25/1"), Not(HasSubstr("field-order"))));

  gst_util_set_object_arg(G_OBJECT(pipeline.element("ours")), "deinterlace-mode", "auto");
  ASSERT_TRUE(send(1));
  EXPECT_TRUE(pipeline.pull());
  EXPECT_THAT(pipeline.caps_of("ours", "src"), HasSubstr("50/1"));
}

TEST(DeinterlaceMethod, BwdifLeavesProgressiveFramesAlone) {
  const Frame frame = noise("NV12", 48, 36);
  Pipeline pipeline(kSource + "vkdmabufconvert name=ours deinterlace-method=bwdif" + kSink);
  pipeline.answer_allocation();
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame, 256), frame.caps()));
  EXPECT_EQ(pipeline.stat("route", "ours"), "passthrough");
}

}  // namespace
}  // namespace test
