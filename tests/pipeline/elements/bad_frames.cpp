// A live stream survives a buffer that holds no picture.
#include "pipeline.hpp"

namespace test {
namespace {

class LiveStream : public testing::TestWithParam<bool> {
 protected:
  LiveStream() {
    const auto note = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
      GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
      GstClockTime time = 0;
      if (GST_EVENT_TYPE(event) != GST_EVENT_GAP) return GST_PAD_PROBE_OK;
      gst_event_parse_gap(event, &time, nullptr);
      static_cast<std::vector<int>*>(data)->push_back(static_cast<int>(time / GST_SECOND));
      return GST_PAD_PROBE_OK;
    };
    gst_pad_add_probe(pipeline.pad("sink", "sink").get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, note,
                      &gaps, nullptr);
  }

  void send(uint8_t grey, gssize size = -1, GstBufferFlags flags = {}) {
    Frame frame = blank(kind_named("XR24"), 64, 16);
    std::ranges::fill(frame.planes[0].bytes, grey);
    BufferPtr buffer = GetParam() ? in_dmabuf(frame) : in_system_memory(frame);
    if (size >= 0) gst_buffer_set_size(buffer.get(), size);
    GST_BUFFER_FLAG_SET(buffer.get(), flags);
    GST_BUFFER_PTS(buffer.get()) = sent++ * GST_SECOND;
    pipeline.push(std::move(buffer), GetParam() ? frame.caps() : frame.plain_caps());
  }

  std::vector<int> greys() {
    gst_app_src_end_of_stream(GST_APP_SRC(pipeline.element("src")));
    std::vector<int> seen;
    while (const SamplePtr sample = pipeline.pull())
      seen.push_back(read_memory(sample.get()).planes[0].bytes[0]);
    return seen;
  }

  std::vector<int> gaps;
  GstClockTime sent = 0;
  Pipeline pipeline{kSource + "vkdmabufupload ! vkdmabufdownload" + kSink};
};

TEST_P(LiveStream, TakesAnEmptyFlaggedBufferForAGap) {
  send(60);
  for (int i = 0; i < 12; ++i) send(200, 0, GST_BUFFER_FLAG_CORRUPTED);
  send(100);
  EXPECT_THAT(greys(), testing::ElementsAre(60, 100));
  EXPECT_THAT(gaps, AllOf(testing::SizeIs(12), testing::Contains(1), testing::Contains(12)));
  EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
}

TEST_P(LiveStream, ShowsAWholeFrameThatIsFlagged) {
  send(60, -1, GST_BUFFER_FLAG_CORRUPTED);
  send(0, -1, GST_BUFFER_FLAG_GAP);
  EXPECT_THAT(greys(), testing::ElementsAre(60, 0));
}

TEST_P(LiveStream, DropsShortBuffersWithOneWarningForEachRun) {
  send(60);
  for (int i = 0; i < 9; ++i) send(200, 1000);
  send(100);
  send(200, 0);
  send(140);
  EXPECT_THAT(greys(), testing::ElementsAre(60, 100, 140));
  EXPECT_EQ(gaps.size(), 10);
  EXPECT_THAT(pipeline.warnings(),
              testing::ElementsAre(HasSubstr("ends at byte 4096, but its memory has 1000"),
                                   HasSubstr("A frame is dropped")));
}

TEST_P(LiveStream, EndsAfterARunOfBadFrames) {
  send(60);
  for (int i = 0; i < 10; ++i) send(200, 1000);
  EXPECT_THAT(pipeline.error(), HasSubstr("its memory has 1000"));
}

INSTANTIATE_TEST_SUITE_P(Memory, LiveStream, testing::Bool(),
                         [](const auto& test) { return test.param ? "Dmabuf" : "System"; });

TEST(SystemMemory, UnderDmabufCapsGetsOneWarning) {
  const Frame frame = noise("NV12", 64, 16);
  Pipeline pipeline(upload());
  for (int i = 0; i < 3; ++i) ASSERT_TRUE(pipeline.process(in_system_memory(frame), frame.caps()));
  EXPECT_THAT(pipeline.warnings(),
              testing::ElementsAre(HasSubstr("the frame is in system memory")));
}

TEST(ASenselessCrop, IsDroppedWithoutANewSizeForDownstream) {
  const Frame frame = noise("XR24", 64, 16);
  Pipeline pipeline(upload("allow-copy=none", "BGRx,width=64,height=16"));
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  BufferPtr buffer = in_dmabuf(frame);
  add_crop(buffer, {0, 0, 5000, 5000});
  pipeline.push(std::move(buffer), frame.caps());
  EXPECT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  EXPECT_THAT(pipeline.warnings(), testing::ElementsAre(HasSubstr("5000x5000")));
}

}  // namespace
}  // namespace test
