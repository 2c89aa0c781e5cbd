// A clock and bwdif beside real producers and a real encoder.
#include <fstream>

#include "streams.hpp"

namespace test {
namespace {

const std::string kStillCamera = "v4l2src extra-controls=c,osd_text_mode=2 ";
const std::string kSmallFrames = " ! video/x-raw(ANY),width=320,height=180 ! ";
const std::string kTimeStamp = "clockoverlay time-format=%%%% font-desc=\"Sans Bold 80\" ! ";
const std::string kToNv12 = " name=last ! video/x-raw,format=NV12";

void expect_no_cpu_copy(Pipeline& pipeline) {
  EXPECT_EQ(pipeline.count("frames-cpu", "last"), 0) << pipeline.stat("reason", "last");
  EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
}

/// The time format is a constant text, so that the stock blend can be compared.
void expect_clock(const std::string& source, const std::string& before, const std::string& last) {
  const std::vector<Frame> plain = all_frames(source + "vkdmabufconvert" + kToNv12);
  const std::vector<Frame> stock =
      all_frames(source + "vkdmabufconvert" + kToNv12 + " ! " + kTimeStamp + "video/x-raw");
  Pipeline pipeline(source + before + kTimeStamp + last + kToNv12 + kSink);
  const std::vector<Frame> ours = all_frames(pipeline);
  ASSERT_FALSE(stock.empty());
  ASSERT_EQ(ours.size(), stock.size());
  // GStreamer does not filter an overlay's chroma, and truncates its luma at each step.
  const auto luma_of = [](const Frame& frame) {
    return Picture{.components = {frame.picture().components[0]}};
  };
  EXPECT_NE(difference(luma_of(plain.back()), luma_of(stock.back()), 3), "");
  EXPECT_EQ(difference(luma_of(ours.back()), luma_of(stock.back()), 3), "");
  EXPECT_THAT(pipeline.caps_of("last", "sink"), HasSubstr("meta:GstVideoOverlayComposition"));
  expect_no_cpu_copy(pipeline);
}

TEST(AClock, IsBurntIntoACamerasFramesOnTheGpu) {
  expect_clock(kStillCamera + "num-buffers=2" + kSmallFrames, "", "vkdmabufconvert");
}

TEST(AClock, IsBurntInBetweenAnUploadAndADownload) {
  expect_clock(kStillCamera + "num-buffers=2" + kSmallFrames, "vkdmabufupload ! ",
               "vkdmabufdownload");
}

TEST(AClock, IsBurntIntoADecodersFramesOnTheGpu) {
  expect_clock(std::string("filesrc location=") + g_getenv("CLIPS") +
                   "/h264.mp4 ! parsebin ! v4l2slh264dec ! ",
               "vkdmabufconvert ! ", "vkdmabufconvert");
}

TEST(PlaybinsSubtitles, AreDrawnOverADecodersDmabufs) {
  std::ofstream("/run/words.srt") << "1\n00:00:00,000 --> 00:00:10,000\nHHHH\n\n";
  Pipeline pipeline(
      std::string("playbin flags=video+text suburi=file:///run/words.srt uri=file://") +
      g_getenv("CLIPS") + "/vp8.webm video-sink=\"vkdmabufconvert" + kToNv12 + " ! fakesink\"");
  ASSERT_TRUE(pipeline.finish());
  EXPECT_THAT(pipeline.caps_of("last", "sink"), HasSubstr("meta:GstVideoOverlayComposition"));
  expect_no_cpu_copy(pipeline);
}

TEST(ACamerasBwdif, LosesNoFrameAndCopiesNoneOnTheCpu) {
  const std::string camera =
      kStillCamera + "num-buffers=10 ! video/x-raw,format=NV12,width=320,height=180 ! ";
  const std::vector<Frame> stock = all_frames(camera + "identity");
  Pipeline pipeline(camera +
                    "vkdmabufconvert deinterlace-mode=interlaced deinterlace-method=bwdif" +
                    kToNv12 + kSink);
  const std::vector<Frame> ours = all_frames(pipeline);
  ASSERT_EQ(ours.size(), 20);
  // The bars have no vertical detail, so they stay as they are even where the camera dropped a
  // frame.
  EXPECT_EQ(difference(ours[10].picture(), stock[5].picture(), 1), "");
  expect_no_cpu_copy(pipeline);
}

}  // namespace
}  // namespace test
