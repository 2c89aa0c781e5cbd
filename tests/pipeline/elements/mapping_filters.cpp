// Filters between us and a sink that takes any caps get frames that they can map.
#include "pipeline.hpp"

namespace test {
namespace {

const std::string kFlipped =
    "videotestsrc num-buffers=1 pattern=blue ! video/x-raw,format=I420,width=160,height=90 ! "
    "vkdmabufconvert name=up video-direction=horiz";

double brightest(const SamplePtr& sample) {
  const Picture picture = read_memory(sample.get()).picture();
  return picture.width() == 0 ? 0 : std::ranges::max(picture.components[0].codes);
}

TEST(AMappingFilter, DrawsItsTextIntoThePicture) {
  for (const std::string between : {"", " ! queue ! videoconvert ! clocksync sync=false"}) {
    Pipeline pipeline(kFlipped + between + " ! clockoverlay font-desc=\"Sans 60\"" + kSink);
    EXPECT_GT(brightest(pipeline.pull()), 200) << between;
    EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
  }
}

TEST(AMappingFilter, GetsADecodersTiledDmabufsAsPlainFrames) {
  const Frame frame = noise("NV12:0x0700000000000004", 128, 32);
  Pipeline pipeline(kSource + "vkdmabufconvert ! videobalance name=balance" + kSink);
  EXPECT_EQ(converted_difference(
                read_mapped(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
            "");
  g_object_set(pipeline.element("balance"), "saturation", 0.0, nullptr);
  const Picture grey =
      read_mapped(pipeline.process(in_dmabuf(frame), frame.caps()).get()).picture();
  EXPECT_THAT(grey.components[1].codes, AllOf(Not(testing::IsEmpty()), testing::Each(128)));
}

TEST(AMappingFilter, InsidePlaysinkFollowsTheSaturation) {
  Pipeline pipeline(
      "videotestsrc pattern=blue ! video/x-raw,format=I420 ! play.video_sink "
      "playsink name=play flags=video+soft-colorbalance "
      "video-filter=\"vkdmabufconvert video-direction=horiz\" "
      "video-sink=\"appsink name=sink sync=false max-buffers=1\"");
  auto* balance = GST_COLOR_BALANCE(pipeline.element("play"));
  pipeline.set_state(GST_STATE_PLAYING);
  ASSERT_TRUE(eventually([&] { return pipeline.element("sink") != nullptr; }));
  const auto blue = [&] {
    return read_memory(pipeline.pull().get()).picture().components[1].at(0, 0);
  };
  EXPECT_EQ(blue(), 240);
  for (const GList* it = gst_color_balance_list_channels(balance); it != nullptr; it = it->next) {
    auto* channel = GST_COLOR_BALANCE_CHANNEL(it->data);
    if (std::string_view(channel->label) == "SATURATION")
      gst_color_balance_set_value(balance, channel, channel->min_value);
  }
  // The queues still hold a few frames from before.
  double latest = 0;
  for (int i = 0; i < 12; ++i) latest = blue();
  EXPECT_EQ(latest, 128);
}

TEST(AMappingFilter, ThatCannotBeServedIsNamedInAWarning) {
  const Frame frame = noise("NV12", 128, 32);
  Pipeline pipeline(kSource + "vkdmabufconvert ! video/x-raw(memory:DMABuf) ! videobalance" +
                    kSink);
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  EXPECT_THAT(pipeline.warnings(),
              testing::ElementsAre(HasSubstr("videobalance leaves a frame untouched")));
}

TEST(WithNoMappingFilter, ASinkThatTakesAnythingGetsDmabufCaps) {
  for (const std::string between : {"", " ! queue ! videorate ! videoconvert"}) {
    Pipeline pipeline(kFlipped + between + kSink);
    EXPECT_EQ(field_of(pipeline.pull().get(), "format"), "DMA_DRM") << between;
  }
}

TEST(APayloaderOfBytes, GetsPlainCapsThroughAConverterInPassthrough) {
  Pipeline pipeline(kFlipped + " ! videoconvert ! gdppay ! gdpdepay" + kSink);
  EXPECT_EQ(field_of(pipeline.pull().get(), "format"), "I420");
}

TEST(AMappingFilter, ThatMisreadsAnOffsetGetsNoFrameThatIsCroppedInPlace) {
  Pipeline pipeline(
      "videotestsrc num-buffers=1 pattern=blue ! video/x-raw,format=BGRx,width=64,height=48 ! "
      "videocrop left=6 top=4 ! vkdmabufconvert ! videobalance saturation=0" +
      kSink);
  pipeline.answer_allocation();
  const Picture grey = read_mapped(pipeline.pull().get()).picture();
  ASSERT_EQ(grey.width(), 58);
  EXPECT_THAT(grey.components[2].codes, testing::Each(testing::Lt(40)));
}

}  // namespace
}  // namespace test
