// Regression tests for wrong colours in encoders that follow our elements. tests/sweep tries every
// encoder.
#include "trip.hpp"

namespace test {
namespace {

TEST(Encoders, APngOfLimitedRangeVideoHasFullBlackAndWhite) {
  EXPECT_LE(Trip(kWebcam, kOurs, "pngenc").error, 1);
}

TEST(Encoders, OneThatTakesRgbAndYuvGetsTheColoursOfBt709) {
  EXPECT_LE(Trip(kHdDecoder, kOurs, "avenc_huffyuv").error, 3);
}

TEST(Encoders, WhoseFilesStateNoColorimetryGetTheOneThatReadersAssume) {
  for (const char* encoder : {"avenc_tiff", "avenc_mjpeg", "jpegenc"})
    EXPECT_LE(Trip(kHdDecoder, kOurs, encoder).error, 6) << encoder;
}

TEST(Encoders, LimitedRangeRgbKeepsItsColumnsOfRedAndBlue) {
  const auto columns = [](int x, int) { return std::array{1.0 - (x % 2), 0.0, x % 2 * 1.0, 1.0}; };
  const Frame frame = painted("BGRx", 64, 16, columns, {.limited_rgb = true});
  Pipeline pipeline(kSource + kOurs + " ! video/x-raw,format=RGBA,colorimetry=sRGB" + kSink);
  const SamplePtr sample =
      pipeline.process(in_dmabuf(frame), frame.caps() + ",colorimetry=(string)2:1:7:1");
  EXPECT_EQ(byte_difference(read_mapped(sample.get()), painted("RGBA", 64, 16, columns)), "");
  EXPECT_EQ(pipeline.stat("copy"), "none");
}

TEST(Encoders, KeepTheirRuleBehindAnyElementThatForwardsBuffers) {
  for (const char* between : {"clocksync", "input-selector", "funnel", "concat", "videorate",
                              "watchdog timeout=0", "timecodestamper"}) {
    EXPECT_LE(Trip(kHdDecoder, std::string("vkdmabufconvert ! ") + between, "avenc_mjpeg").error, 6)
        << between;
  }
}

TEST(Encoders, OfImagesGetFullRangeFromLimitedRangeRgb) {
  const Stream desktop{"", "RGBA", ",colorimetry=(string)2:1:7:1", {.limited_rgb = true}, false};
  EXPECT_LE(Trip(desktop, "vkdmabufconvert", "pngenc").error, 1);
}

TEST(Encoders, OfImagesGetHdrToneMapped) {
  // 58% of PQ is the white of SDR. Under a peak of 1000 cd/m², BT.2390 takes that to 229 in sRGB.
  const Meaning pq{0.2627, 0.0593};
  const Frame frame =
      painted("P010_10LE", 64, 32, [](int, int) { return std::array{0.58, 0.58, 0.58, 1.0}; }, pq);
  const auto white = [&](const std::string& route) {
    Pipeline pipeline(kSource + "vkdmabufconvert ! " + route +
                      " ! videoconvert ! video/x-raw,format=RGBx" + kSink);
    BufferPtr buffer = in_dmabuf(frame);
    GST_BUFFER_PTS(buffer.get()) = 0;  // videorate drops a frame that has no time.
    GST_BUFFER_DURATION(buffer.get()) = GST_SECOND / 30;
    pipeline.push(std::move(buffer), frame.caps() + ",colorimetry=bt2100-pq");
    gst_app_src_end_of_stream(GST_APP_SRC(pipeline.element("src")));
    const Picture got = read_mapped(pipeline.pull().get()).picture();
    return got.width() == 0 ? 0 : got.components[1].at(8, 8);
  };
  for (const char* route : {"jpegenc ! jpegdec", "pngenc ! pngdec", "videorate ! pngenc ! pngdec"})
    EXPECT_NEAR(white(route), 229, 2) << route;
}

TEST(Encoders, OfH264GetAFormatThatTheyCanCodeAtAnOddSize) {
  for (const auto& [input, format] : {std::pair("BGRx,width=341,height=179", "Y444"),
                                      std::pair("I420,width=341,height=180", "Y444"),
                                      std::pair("NV12,width=340,height=179", "Y42B"),
                                      std::pair("BGRx,width=340,height=180", "NV12")}) {
    Pipeline pipeline(std::string("videotestsrc num-buffers=1 ! video/x-raw,format=") + input +
                      " ! vkdmabufconvert name=up ! queue ! x264enc speed-preset=ultrafast" +
                      kSink);
    ASSERT_TRUE(pipeline.pull()) << input;
    EXPECT_THAT(pipeline.caps_of("up", "src"), HasSubstr(format)) << input;
  }
}

TEST(Encoders, OfH264GetItBehindAFilterThatMakesNewFrames) {
  Pipeline pipeline(
      "videotestsrc num-buffers=1 ! video/x-raw,format=BGRx,width=64,height=63 ! "
      "vkdmabufconvert ! videobox bottom=-6 ! x264enc speed-preset=ultrafast" +
      kSink);
  EXPECT_TRUE(pipeline.pull());
}

// Y4M has no place for the colorimetry, so its readers go by the size.
TEST(Encoders, GetTheMatrixOfTheNewSizeIfTheInputStatesNone) {
  const ExpectedComplaints of_y4mdec;  // It pushes a buffer before its segment.
  // The luma of this green is 131.4 by BT.601, and 146.7 by BT.709.
  for (const auto& [from, to, luma] : {std::tuple(720, 240, 131.4), std::tuple(240, 720, 146.7)}) {
    Pipeline pipeline(
        "videotestsrc num-buffers=1 pattern=solid-color foreground-color=0xff30c040 ! "
        "video/x-raw,format=I420,width=64,height=" +
        std::to_string(from) + " ! vkdmabufconvert ! video/x-raw,height=" + std::to_string(to) +
        " ! y4menc ! y4mdec" + kSink);
    const Picture got = read_mapped(pipeline.pull().get()).picture();
    ASSERT_EQ(got.width(), 64);
    EXPECT_NEAR(got.components[0].at(8, 8), luma, 2) << from;
  }
}

}  // namespace
}  // namespace test
