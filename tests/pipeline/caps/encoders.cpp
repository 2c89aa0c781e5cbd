// Colours that went wrong behind our elements. tests/sweep tries every encoder.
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
  for (const char* encoder : {"avenc_tiff", "avenc_mjpeg"})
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

}  // namespace
}  // namespace test
