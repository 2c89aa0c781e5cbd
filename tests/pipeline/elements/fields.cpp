// The order, times and flags of the frames that fields become.
#include "pipeline.hpp"

namespace test {
namespace {

using testing::ElementsAre;
using Shown = std::tuple<int, int, int>;  // The grey, the time and the duration in milliseconds.

constexpr guint kTff = GST_VIDEO_BUFFER_FLAG_TFF;
constexpr guint kInterlaced = GST_VIDEO_BUFFER_FLAG_INTERLACED;

class Splitting : public testing::Test {
 protected:
  explicit Splitting(const std::string& taken = "{25/1,50/1}", std::string expected = "50/1")
      : rate(std::move(expected)),
        pipeline(upload("", "RGBA,interlace-mode=progressive,framerate=" + taken)) {}

  /// The top field is grey 50 and the bottom one 200.
  void send(const std::string& fields, guint flags, int start, int length) {
    Frame frame = blank(kind_named("AB24"), 16, 8);
    Plane& plane = frame.planes[0];
    for (size_t i = 0; i < plane.bytes.size(); ++i)
      plane.bytes[i] = i / plane.stride % 2 == 0 ? 50 : 200;
    BufferPtr buffer = in_dmabuf(frame);
    GST_BUFFER_FLAG_SET(buffer.get(), flags);
    GST_BUFFER_PTS(buffer.get()) = start * GST_MSECOND;
    if (length != 0) GST_BUFFER_DURATION(buffer.get()) = length * GST_MSECOND;
    pipeline.push(
        std::move(buffer),
        "video/x-raw,format=RGBA,width=16,height=8,framerate=25/1,interlace-mode=" + fields);
  }

  std::vector<Shown> shown() {
    gst_app_src_end_of_stream(GST_APP_SRC(pipeline.element("src")));
    std::vector<Shown> all;
    while (const SamplePtr sample = pipeline.pull()) {
      const GstBuffer* buffer = gst_sample_get_buffer(sample.get());
      EXPECT_EQ(field_of(sample.get(), "framerate"), rate);
      EXPECT_EQ(field_of(sample.get(), "height"), "8");
      EXPECT_EQ(GST_BUFFER_FLAGS(buffer) & (kTff | kInterlaced), 0);
      all.emplace_back(read_images(sample.get()).planes[0].bytes[0],
                       GST_BUFFER_PTS(buffer) / GST_MSECOND,
                       GST_BUFFER_DURATION(buffer) / GST_MSECOND);
    }
    return all;
  }

  /// A top field of grey 50, and then a bottom one of 200.
  void send_alternate_fields() {
    for (const int grey : {50, 200}) {
      Frame field = blank(kind_named("AB24"), 16, 4);
      std::ranges::fill(field.planes[0].bytes, grey);
      BufferPtr buffer = grey == 50 ? in_dmabuf(field) : in_system_memory(field);
      GST_BUFFER_FLAG_SET(buffer.get(), grey == 50 ? GST_VIDEO_BUFFER_FLAG_TOP_FIELD
                                                   : GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD);
      GST_BUFFER_PTS(buffer.get()) = grey == 50 ? 0 : 20 * GST_MSECOND;
      GST_BUFFER_DURATION(buffer.get()) = 20 * GST_MSECOND;
      pipeline.push(std::move(buffer),
                    "video/x-raw(format:Interlaced),format=RGBA,width=16,height=8,framerate=25/"
                    "1,interlace-mode=alternate");
    }
  }

  const std::string rate;
  Pipeline pipeline;
};

class SplittingAtFrameRate : public Splitting {
 protected:
  SplittingAtFrameRate() : Splitting("25/1", "25/1") {}
};

TEST_F(Splitting, FollowsTheOrderInTheCapsOrElseInTheFlags) {
  send("interleaved,field-order=top-field-first", 0, 0, 40);
  send("interleaved", 0, 40, 0);
  send("interleaved", kTff, 80, 40);
  EXPECT_THAT(shown(), ElementsAre(Shown(50, 0, 20), Shown(200, 20, 20), Shown(200, 40, 20),
                                   Shown(50, 60, 20), Shown(50, 80, 20), Shown(200, 100, 20)));
}

TEST_F(Splitting, KeepsTheRateOfMixedContent) {
  send("mixed", kInterlaced | GST_VIDEO_BUFFER_FLAG_RFF, 0, 60);
  send("mixed", kInterlaced | kTff | GST_VIDEO_BUFFER_FLAG_ONEFIELD, 60, 20);
  send("mixed", 0, 80, 40);
  EXPECT_THAT(shown(), ElementsAre(Shown(200, 0, 20), Shown(50, 20, 20), Shown(200, 40, 20),
                                   Shown(50, 60, 20), Shown(50, 80, 20), Shown(50, 100, 20)));
}

TEST_F(Splitting, MakesAFrameOfEachAlternateField) {
  send_alternate_fields();
  EXPECT_THAT(shown(), ElementsAre(Shown(50, 0, 20), Shown(200, 20, 20)));
}

TEST_F(SplittingAtFrameRate, MakesOneFrameOfTheEarlierField) {
  send("interleaved,field-order=top-field-first", 0, 0, 40);
  send("interleaved", 0, 40, 0);
  send("mixed", kInterlaced | kTff | GST_VIDEO_BUFFER_FLAG_RFF, 80, 60);
  EXPECT_THAT(shown(), ElementsAre(Shown(50, 0, 40), Shown(200, 40, 40), Shown(50, 80, 60)));
}

TEST_F(SplittingAtFrameRate, MakesOneFrameOfTwoAlternateFields) {
  send_alternate_fields();
  EXPECT_THAT(shown(), ElementsAre(Shown(50, 0, 40)));
}

TEST(Fields, OfAStockProducerReachAProgressiveConsumer) {
  for (const char* caps : {"video/x-raw,interlace-mode=interleaved",
                           "video/x-raw(format:Interlaced),interlace-mode=alternate"}) {
    Pipeline pipeline(
        std::string("videotestsrc num-buffers=4 ! video/x-raw,format=NV12,framerate=50/1 ! "
                    "interlace field-pattern=1:1 ! ") +
        caps +
        " ! queue ! vkdmabufupload ! vkdmabufdownload ! video/x-raw,interlace-mode=progressive" +
        kSink);
    EXPECT_EQ(field_of(pipeline.pull().get(), "framerate"), "50/1") << caps;
  }
}

TEST(Fields, StayInterleavedForAConsumerThatTakesThem) {
  const Frame frame = noise("NV12", 64, 16);
  Pipeline pipeline(upload("", "NV12,width=32,height=8,interlace-mode={progressive,interleaved}"));
  const SamplePtr sample =
      pipeline.process(in_dmabuf(frame), frame.caps() + ",interlace-mode=interleaved");
  EXPECT_EQ(field_of(sample.get(), "interlace-mode"), "interleaved");
  EXPECT_EQ(field_of(sample.get(), "framerate"), "30/1");
}

TEST(Fields, CarryAFramesCaptionsOnce) {
  const Frame frame = noise("AB24", 16, 8);
  const std::array<guint8, 2> text{0x94, 0x2c};
  BufferPtr buffer = in_dmabuf(frame);
  gst_buffer_add_video_caption_meta(buffer.get(), GST_VIDEO_CAPTION_TYPE_CEA608_RAW, text.data(),
                                    text.size());
  Pipeline pipeline(upload("", "RGBA,interlace-mode=progressive"));
  pipeline.push(std::move(buffer), frame.caps() + ",interlace-mode=interleaved");
  for (const guint captions : {1, 0}) {
    const SamplePtr sample = pipeline.pull();
    ASSERT_TRUE(sample);
    EXPECT_EQ(
        gst_buffer_get_n_meta(gst_sample_get_buffer(sample.get()), GST_VIDEO_CAPTION_META_API_TYPE),
        captions);
  }
}

TEST(Fields, OfferRatesThatAFilterUpstreamDoesNotWarnAbout) {
  Pipeline pipeline(
      "videocrop name=crop ! vkdmabufconvert ! "
      "video/x-raw,framerate=[0/1,60/1],interlace-mode=progressive" +
      kSink);
  ASSERT_TRUE(pipeline.set_state(GST_STATE_READY));
  const CapsPtr filter(
      gst_caps_from_string("video/x-raw(format:Interlaced),framerate=[0/1,2147483647/1]"));
  const CapsPtr caps(gst_pad_query_caps(pipeline.pad("crop", "sink").get(), filter.get()));
  EXPECT_FALSE(gst_caps_is_empty(caps.get()));
  EXPECT_TRUE(gst_caps_is_subset(caps.get(), filter.get()));
}

}  // namespace
}  // namespace test
