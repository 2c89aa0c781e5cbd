// V4L2 codecs and converters: the kernel's visl, vicodec and vim2m, which run.sh loads.
#include <string>
#include <vector>

#include "mixing.hpp"
#include "programs.hpp"
#include "streams.hpp"

namespace test {
namespace {

/// visl draws a picture of its own for each frame, the same in every run.
std::string decoded(const std::string& clip, const std::string& decoder) {
  const char* clips = g_getenv("CLIPS");
  return "filesrc location=" + std::string(clips != nullptr ? clips : ".") + "/" + clip +
         " ! parsebin ! " + decoder + " ! ";
}

struct Codec {
  const char* decoder;
  const char* clip;
};

class StatelessDecoder : public testing::TestWithParam<Codec> {};

TEST_P(StatelessDecoder, IsImportedWithNoCopy) {
  const std::string source = decoded(GetParam().clip, GetParam().decoder);
  const std::vector<Frame> stock = all_frames(source + "video/x-raw");
  EXPECT_EQ(stock.size(), 4);
  Pipeline pipeline(source + kUp + kSink);
  EXPECT_EQ(stream_difference(all_frames(pipeline), stock), "");
  EXPECT_TRUE(took(pipeline, "up", "direct"));
  EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(
    Visl, StatelessDecoder,
    testing::Values(Codec{"v4l2slh264dec", "h264.mp4"}, Codec{"v4l2slh265dec", "h265.mp4"},
                    Codec{"v4l2slvp8dec", "vp8.webm"}, Codec{"v4l2slvp9dec", "vp9.webm"},
                    Codec{"v4l2slav1dec", "av1.webm"}, Codec{"v4l2slmpeg2dec", "mpeg2.mkv"}),
    [](const auto& test) { return test.param.decoder; });

TEST(Visl, ADecodedFrameLeavesInItsOwnDmabuf) {
  const std::string source = decoded("h264.mp4", "v4l2slh264dec");
  Pipeline pipeline(source + kUpAndDown + kSink);
  pipeline.answer_allocation();
  EXPECT_EQ(stream_difference(all_frames(pipeline), all_frames(source + "video/x-raw")), "");
  EXPECT_TRUE(took(pipeline, "down", "passthrough"));
}

TEST(Visl, PlaybinHandsTheSinkTheDecodersDmabufs) {
  const Display display = Display::x11();
  Pipeline pipeline(std::string("playbin flags=video uri=file://") + g_getenv("CLIPS") +
                    "/vp8.webm video-sink=\"vkdmabufsink name=up sync=false\"");
  ASSERT_TRUE(pipeline.finish());
  EXPECT_THAT(pipeline.caps_of("up", "sink"), HasSubstr("DMA_DRM"));
  EXPECT_EQ(pipeline.count("frames-image") + pipeline.count("frames-buffer"), 4);
}

TEST(Visl, ADecoderThatCopiesUnderDmabufCapsGetsOneWarning) {
  const std::string source = decoded("h265-window.mp4", "v4l2slh265dec");
  Pipeline pipeline(source + kUp + kSink);
  EXPECT_EQ(stream_difference(all_frames(pipeline), all_frames(source + "video/x-raw")), "");
  EXPECT_THAT(pipeline.caps_of("up", "sink"), HasSubstr("DMA_DRM"));
  EXPECT_TRUE(took(pipeline, "up", "cpu"));
  EXPECT_THAT(pipeline.warnings(), testing::ElementsAre(HasSubstr("system memory")));
}

/// At other sizes vicodec fails even with only stock elements.
const std::string kCamera720 =
    "v4l2src num-buffers=2 extra-controls=c,osd_text_mode=2 ! "
    "video/x-raw,format=NV12,width=1280,height=720 ! ";

std::vector<std::string> all_packets(Pipeline& pipeline) {
  std::vector<std::string> packets;
  while (const SamplePtr sample = pipeline.pull()) {
    GstBuffer* buffer = gst_sample_get_buffer(sample.get());
    std::string& bytes = packets.emplace_back(gst_buffer_get_size(buffer), '\0');
    gst_buffer_extract(buffer, 0, bytes.data(), bytes.size());
  }
  return packets;
}

TEST(Vicodec, TheEncoderMakesTheSameStreamInEveryMode) {
  Pipeline stock(kCamera720 + "v4l2fwhtenc" + kSink);
  const std::vector<std::string> expected = all_packets(stock);
  ASSERT_EQ(expected.size(), 2);
  stock.set_state(GST_STATE_NULL);
  for (const auto& [mode, route] : {std::pair("auto", "passthrough"), std::pair("dmabuf", "image"),
                                    std::pair("dmabuf-import", "passthrough")}) {
    SCOPED_TRACE(mode);
    Pipeline pipeline(kCamera720 + kUpAndDown + " ! v4l2fwhtenc output-io-mode=" + mode + kSink);
    EXPECT_TRUE(all_packets(pipeline) == expected);
    EXPECT_TRUE(took(pipeline, "down", route));
  }
}

TEST(Vicodec, TheDecoderIsImportedWithNoCopy) {
  // The encoder and the decoder cannot run in one pipeline, with or without our elements.
  ASSERT_TRUE(
      Pipeline(kCamera720 + "v4l2fwhtenc ! gdppay ! filesink location=/run/fwht.gdp").finish());
  const std::string source = "filesrc location=/run/fwht.gdp ! gdpdepay ! v4l2fwhtdec ! ";
  Pipeline pipeline(source + kUp + kSink);
  const std::vector<Frame> ours = all_frames(pipeline);
  ASSERT_EQ(ours.size(), 2);
  EXPECT_TRUE(took(pipeline, "up", "direct"));
  const std::string format = gst_video_format_to_string(ours[0].kind.storage);
  EXPECT_EQ(stream_difference(ours, all_frames(source + "video/x-raw,format=" + format)), "");
}

/// Describes how the luma of `whole`, from column `x` of its top row on, differs from that of
/// `part`.
std::string luma_difference(const Frame& whole, int x, const Frame& part) {
  const Plane& plane = whole.planes[0];
  Frame found = part;
  load_rows(found.planes[0], &plane.bytes[x], plane.stride);
  return byte_difference(found, part);
}

TEST(Vicodec, EncodesAMixOfTwoCamerasAndADecoderWithNoCpuCopy) {
  const auto camera = [](int number, const std::string& more) {
    return std::format(
        "v4l2src device=/dev/video{} extra-controls=c,osd_text_mode=2 {} ! "
        "video/x-raw,format=NV12,width=320,height=180,framerate=2/1",
        number, more);
  };
  const std::string decoder = decoded("h264.mp4", "v4l2slh264dec");
  const std::array expected{all_frames(camera(0, "num-buffers=1")).at(0),
                            all_frames(camera(1, "num-buffers=1")).at(0),
                            all_frames(decoder + "video/x-raw,format=NV12").at(0)};
  Frame mixed;
  // The latency makes the mixer wait for all three sources, however slowly they start on an
  // emulated CPU, and the first output frame lasts long enough to span all their first frames.
  Pipeline pipeline(
      "vkdmabufcompositor name=m allow-copy=gpu latency=60000000000 sink_1::xpos=320 "
      "sink_2::xpos=640 "
      "! video/x-raw,width=1280,height=720,framerate=1/60 ! "
      "v4l2fwhtenc output-io-mode=dmabuf" +
      kSink + " " + camera(0, "") + " ! m.sink_0 " + camera(1, "") + " ! m.sink_1 " + decoder +
      "m.sink_2");
  const auto keep_first = [](GstPad* pad, GstPadProbeInfo* info, gpointer frame) {
    *static_cast<Frame*>(frame) =
        read_mapped(GST_PAD_PROBE_INFO_BUFFER(info), CapsPtr(gst_pad_get_current_caps(pad)).get());
    return GST_PAD_PROBE_REMOVE;
  };
  gst_pad_add_probe(pipeline.pad("m", "src").get(), GST_PAD_PROBE_TYPE_BUFFER, keep_first, &mixed,
                    nullptr);
  ASSERT_TRUE(pipeline.pull());
  for (const int input : {0, 1, 2})
    EXPECT_EQ(luma_difference(mixed, 320 * input, expected.at(input)), "") << input;
  EXPECT_EQ(pipeline.count("frames-cpu", "m"), 0);
  for (const int input : {0, 1, 2})
    EXPECT_THAT(pad_stat(pipeline, input, "route"), testing::AnyOf("image", "buffer")) << input;
}

const std::string kImportingConverter =
    " ! v4l2convert output-io-mode=dmabuf-import ! video/x-raw,format=RGB";

TEST(Vim2m, TakesACamerasOwnMemory) {
  // The frame ends in the middle of its dmabuf's last page.
  const std::string camera =
      "v4l2src num-buffers=2 extra-controls=c,osd_text_mode=2 ! "
      "video/x-raw,format=RGB16,width=640,height=360";
  const std::vector<Frame> stock = all_frames(camera + kImportingConverter);
  Pipeline pipeline(camera + " ! " + kUpAndDown + kImportingConverter + kSink);
  EXPECT_EQ(stream_difference(all_frames(pipeline), stock), "");
  EXPECT_TRUE(took(pipeline, "down", "passthrough"));
}

TEST(Vim2m, GetsTheOnlyPitchThatItTakes) {
  // Rows of 656 bytes, which a driver would pad.
  const std::string source =
      "videotestsrc num-buffers=2 ! video/x-raw,format=RGB16,width=328,height=182 ! ";
  const std::vector<Frame> stock = all_frames(source + "v4l2convert ! video/x-raw,format=RGB");
  Pipeline pipeline(source + kUpAndDown + kImportingConverter + kSink);
  EXPECT_EQ(stream_difference(all_frames(pipeline), stock), "");
  EXPECT_TRUE(took(pipeline, "down", "direct"));
}

TEST(Vim2m, ItsOutputIsImportedWithNoCopy) {
  const std::string source =
      "videotestsrc num-buffers=2 ! video/x-raw,format=RGB,width=320,height=192 ! v4l2convert ! "
      "video/x-raw,format=YUY2";
  const std::vector<Frame> stock = all_frames(source);
  Pipeline pipeline(source + " ! " + kUp + kSink);
  EXPECT_EQ(stream_difference(all_frames(pipeline), stock), "");
  EXPECT_TRUE(took(pipeline, "up", "direct"));
}

}  // namespace
}  // namespace test
