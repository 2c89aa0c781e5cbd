// v4l2sink on vivid's HDMI output, which is wired back to its HDMI input.
#include <string>

#include "streams.hpp"

namespace test {
namespace {

/// Rows of 1440 bytes, which is not a pitch that a driver would choose. The input scales the
/// picture.
const std::string kPicture =
    "videotestsrc pattern=colors num-buffers=8 ! "
    "video/x-raw,format=YUY2,width=720,height=576,colorimetry=bt709";
const std::string kOutput = " ! v4l2sink device=/dev/video3 sync=false";

Frame hdmi_input() {
  Pipeline input(
      "v4l2src device=/dev/video2 extra-controls=c,hdmi_002_0_is_connected_to=2,osd_text_mode=2 ! "
      "video/x-raw,format=YUY2,width=1280,height=720" +
      kSink + " max-buffers=1");
  return read_mapped(input.pull().get());
}

Frame looped_back(Pipeline& pipeline) {
  // The device goes on sending the last frame.
  EXPECT_TRUE(pipeline.finish());
  return hdmi_input();
}

const Frame& stock_frame() {
  static const Frame kFrame = [] {
    const Frame idle = hdmi_input();
    Pipeline stock(kPicture + kOutput);
    Frame sent = looped_back(stock);
    EXPECT_NE(byte_difference(sent, idle), "");
    return sent;
  }();
  return kFrame;
}

struct Mode {
  const char* name;
  const char* io_mode;
  const char* route;
  uint32_t drivers_pitch_multiple = 1;
};

class V4l2Output : public testing::TestWithParam<Mode> {};

TEST_P(V4l2Output, SendsTheBytesThatAStockPipelineSends) {
  const Mode& mode = GetParam();
  const Frame& stock = stock_frame();
  layer::set_driver({.pitch_multiple = mode.drivers_pitch_multiple});
  Pipeline pipeline(kPicture + " ! " + kUpAndDown + kOutput + " io-mode=" + mode.io_mode);
  EXPECT_EQ(byte_difference(looped_back(pipeline), stock), "");
  EXPECT_TRUE(took(pipeline, "down", mode.route));
  // The device reuses its dmabufs, and each is imported only once.
  EXPECT_EQ(pipeline.count("cache-hits", "down") > 0, mode.io_mode == std::string("dmabuf"));
}

INSTANTIATE_TEST_SUITE_P(Vivid, V4l2Output,
                         testing::Values(Mode{"Default", "auto", "direct"},
                                         Mode{"ItsDmabufs", "dmabuf", "image"},
                                         Mode{"ItsDmabufsAsBytes", "dmabuf", "buffer", 1024},
                                         Mode{"OurDmabufs", "dmabuf-import", "direct"},
                                         Mode{"OurDmabufsAsBytes", "dmabuf-import", "buffer", 1024},
                                         Mode{"UserPointers", "userptr", "cpu"}),
                         [](const auto& test) { return test.param.name; });

TEST(ImportingV4l2Output, GetsAPaddedFrameInTheDefaultLayout) {
  const Frame& stock = stock_frame();
  const Frame frame = read_mapped(Pipeline(kPicture + kSink).pull().get());
  Pipeline pipeline(kSource + kUpAndDown + " ! queue" + kOutput + " io-mode=dmabuf-import");
  for (int i = 0; i < 3; ++i)
    pipeline.push(in_dmabuf(frame, 256), frame.caps() + ",colorimetry=bt709");
  EXPECT_EQ(byte_difference(looped_back(pipeline), stock), "");
  EXPECT_TRUE(took(pipeline, "up", "direct"));
  EXPECT_EQ(pipeline.stat("copy", "down"), "gpu");
}

TEST(V4l2OutputPool, OutlivesARenegotiationToTheSameCaps) {
  const Frame frame = read_mapped(Pipeline(kPicture + kSink).pull().get());
  Pipeline pipeline(kSource + "vkdmabufconvert name=up" + kOutput + " io-mode=dmabuf");
  for (uint64_t sent = 1; sent <= 4; ++sent) {
    pipeline.push(in_dmabuf(frame), frame.caps() + ",colorimetry=bt709");
    ASSERT_TRUE(eventually([&] {
      return pipeline.count("frames-image") + pipeline.count("frames-buffer") == sent;
    })) << pipeline.stat("route");
    gst_util_set_object_arg(G_OBJECT(pipeline.element("up")), "method", "catrom");
  }
  EXPECT_TRUE(pipeline.finish());
  EXPECT_THAT(pipeline.stat("reason"), HasSubstr("its own dmabufs"));
}

}  // namespace
}  // namespace test
