// Tests last-sample, which players use to take a snapshot.
#include "showing.hpp"

namespace test {
namespace {

/// What gst_video_convert_sample() makes of the sink's last sample.
Picture snapshot_of(const Pipeline& pipeline) {
  GstSample* last = nullptr;
  g_object_get(pipeline.element("out"), "last-sample", &last, nullptr);
  if (last == nullptr) return {};
  const SamplePtr converted(gst_video_convert_sample(
      SamplePtr(last).get(), CapsPtr(gst_caps_from_string("video/x-raw,format=RGBx")).get(),
      20 * GST_SECOND, nullptr));
  return converted ? read_mapped(converted.get()).picture() : Picture{};
}

struct Source {
  const char* name;
  const char* format;
  const char* before;
};

class Snapshot : public testing::TestWithParam<Source> {};

TEST_P(Snapshot, IsThePicture) {
  const Frame frame = noise(GetParam().format, 128, 64);
  Showing show(xvfb(), "", GetParam().before);
  show.push(in_dmabuf(frame), frame.caps());
  ASSERT_TRUE(show.finish());
  EXPECT_EQ(difference(snapshot_of(show), on_screen(frame), 1), "");
  EXPECT_EQ(show.count("frames-image", "out") + show.count("frames-buffer", "out"), 1);
}

INSTANTIATE_TEST_SUITE_P(Of, Snapshot,
                         testing::Values(Source{"Dmabuf", "NV12", ""},
                                         Source{"RgbDmabuf", "XR24", ""},
                                         Source{"TiledDmabuf", "NV12:0x0100000000000002", ""},
                                         Source{"VulkanImages", "NV12", "vkdmabufupload ! "}),
                         [](const auto& source) { return source.param.name; });

TEST(Snapshot, IsCroppedAndToneMapped) {
  const Frame frame = pq_card();
  Showing show(xvfb());
  BufferPtr buffer = in_dmabuf(frame, 256);
  add_crop(buffer, {16, 8, 96, 48});
  show.push(std::move(buffer), frame.caps() + kPqFields);
  ASSERT_TRUE(show.finish());
  const Reshaping shape{.part = {16, 8, 96, 48}, .width = 96, .height = 48};
  EXPECT_EQ(difference(snapshot_of(show), on_screen(frame, shape, kPq, kSrgb), 2), "");
}

TEST(Snapshot, OfAnInterlacedFrameIsItsFirstField) {
  const Frame frame = noise("YUYV", 96, 64);
  Showing show(xvfb());
  show.send(frame, ",interlace-mode=interleaved,field-order=bottom-field-first");
  ASSERT_TRUE(show.finish());
  Reshaping shape = fitted(frame, 96, 64);
  shape.field = 1;
  EXPECT_EQ(difference(snapshot_of(show), on_screen(frame, shape, {.interlaced = true}), 1), "");
}

TEST(Snapshot, HasTheSubtitles) {
  Pipeline pipeline(
      "videotestsrc pattern=black num-buffers=1 ! video/x-raw,format=NV12 ! textoverlay text=Hello "
      "! " +
      sink_on(xvfb()));
  ASSERT_TRUE(pipeline.finish());
  ASSERT_THAT(pipeline.caps_of("out", "sink"), HasSubstr("meta:GstVideoOverlayComposition"));
  EXPECT_THAT(snapshot_of(pipeline).components[0].codes,
              AllOf(testing::Contains(0), testing::Contains(testing::Gt(200))));
}

TEST(Snapshot, OutlastsADrain) {
  const Frame frame = noise("NV12", 96, 64);
  Showing show(xvfb());
  show.send(frame);
  ASSERT_TRUE(show.has_rendered(1));
  ASSERT_TRUE(gst_pad_peer_query(show.pad("src", "src").get(),
                                 vkdmabuf::QueryPtr(gst_query_new_drain()).get()));
  EXPECT_EQ(difference(snapshot_of(show), on_screen(frame), 1), "");
}

TEST(Snapshot, OfPlainCapsIsTheProducersOwnBuffer) {
  const Frame frame = noise("NV12", 96, 64);
  const BufferPtr buffer = in_system_memory(frame);
  Showing show(xvfb());
  show.push(BufferPtr(gst_buffer_ref(buffer.get())), frame.plain_caps());
  ASSERT_TRUE(show.finish());
  GstSample* last = nullptr;
  g_object_get(show.element("out"), "last-sample", &last, nullptr);
  EXPECT_EQ(gst_buffer_peek_memory(gst_sample_get_buffer(SamplePtr(last).get()), 0),
            gst_buffer_peek_memory(buffer.get(), 0));
}

TEST(Snapshot, IsWhatPlaybinConverts) {
  const Frame frame = noise("NV12", 96, 64);
  Pipeline player("playbin uri=appsrc:// flags=video+native-video");
  GstElement* sink = gst_parse_launch(sink_on(xvfb()).c_str(), nullptr);
  g_object_set(player.get(), "video-sink", sink, nullptr);
  const auto feed = +[](GstElement*, GstAppSrc* source, const Frame* fed) {
    g_object_set(source, "format", GST_FORMAT_TIME, nullptr);
    gst_app_src_set_caps(source, CapsPtr(gst_caps_from_string(fed->caps().c_str())).get());
    gst_app_src_push_buffer(source, in_dmabuf(*fed, 256).release());
  };
  g_signal_connect(player.get(), "source-setup", G_CALLBACK(feed), const_cast<Frame*>(&frame));
  player.set_state(GST_STATE_PAUSED);
  ASSERT_EQ(gst_element_get_state(player.get(), nullptr, nullptr, 20 * GST_SECOND),
            GST_STATE_CHANGE_SUCCESS);
  ASSERT_THAT(player.caps_of("out", "sink"), HasSubstr("DMA_DRM"));
  GstSample* converted = nullptr;
  g_signal_emit_by_name(player.get(), "convert-sample",
                        CapsPtr(gst_caps_from_string("video/x-raw,format=RGBx")).get(), &converted);
  ASSERT_NE(converted, nullptr);
  EXPECT_EQ(difference(read_mapped(SamplePtr(converted).get()).picture(), on_screen(frame), 1), "");
}

}  // namespace
}  // namespace test
