// kmssink on the kernel's virtual display, vkms, which gives a checksum of what it shows.
#include <fstream>
#include <sstream>
#include <string>

#include "debug_log.hpp"
#include "programs.hpp"
#include "streams.hpp"

namespace test {
namespace {

class Kms : public testing::Test {
 protected:
  /// The checksum of the screen once `pipeline` has ended, and left its last frame there.
  static std::string checksum(Pipeline& pipeline) {
    EXPECT_TRUE(pipeline.finish());
    return checksum();
  }

  static std::string checksum() {
    std::ifstream sums(VirtualDisplay::kDebug + "crtc-0/crc/data");
    std::string frame_number;
    std::string sum;
    EXPECT_TRUE(sums >> frame_number >> sum);
    return sum;
  }

  static std::string stock_checksum(const std::string& source) {
    const std::string empty = checksum();
    Pipeline pipeline(source + kDisplay);
    std::string sum = checksum(pipeline);
    EXPECT_NE(sum, empty);
    return sum;
  }

  /// kmssink copies what it cannot import into memory of the display's own, and says nothing.
  static bool shows_an_import() {
    std::ostringstream state;
    state << std::ifstream(VirtualDisplay::kDebug + "state").rdbuf();
    return state.str().find("imported=yes") != std::string::npos;
  }

  static inline const std::string kDisplay = " ! kmssink driver-name=vkms sync=false";
  const VirtualDisplay display;
};

std::string camera(const std::string& format) {
  return "v4l2src num-buffers=2 extra-controls=c,osd_text_mode=2 ! "
         "video/x-raw,width=320,height=180,format=" +
         format;
}

TEST_F(Kms, ShowsACamerasOwnDmabuf) {
  const std::string stock = stock_checksum(camera("BGRx"));
  Pipeline pipeline(camera("BGRx") + " ! " + kUpAndDown + kDisplay);
  EXPECT_EQ(checksum(pipeline), stock);
  EXPECT_TRUE(took(pipeline, "up", "direct"));
  EXPECT_TRUE(took(pipeline, "down", "passthrough"));
  EXPECT_TRUE(shows_an_import());
}

TEST_F(Kms, ShowsTheImageThatUpstreamRendered) {
  const std::string source =
      "videotestsrc pattern=colors num-buffers=2 ! video/x-raw,format=BGRx,width=328,height=182";
  const std::string stock = stock_checksum(source);
  Pipeline pipeline(source + " ! " + kUpAndDown + kDisplay);
  EXPECT_EQ(checksum(pipeline), stock);
  EXPECT_TRUE(took(pipeline, "down", "direct"));
  EXPECT_TRUE(shows_an_import());
}

TEST_F(Kms, ShowsAFormatThatItLacksAfterOnePass) {
  const std::string source =
      "videotestsrc pattern=colors num-buffers=2 ! video/x-raw,format=xRGB,width=328,height=182";
  const std::string stock = stock_checksum(source + " ! videoconvert ! video/x-raw,format=BGRx");
  Pipeline pipeline(source + " ! " + kUpAndDown + kDisplay);
  EXPECT_EQ(checksum(pipeline), stock);
  EXPECT_EQ(pipeline.count("frames-cpu", "down"), 0);
}

TEST_F(Kms, ShowsAMixThatIsDrawnIntoItsOwnBuffers) {
  const auto mix = [](const std::string& mixer) {
    const std::string source = " videotestsrc num-buffers=2 pattern=";
    return source + "colors ! video/x-raw,format=BGRx,width=328,height=182 ! m.sink_0" + source +
           "smpte100 ! video/x-raw,format=BGRx,width=96,height=54 ! m.sink_1 " + mixer +
           " name=m sink_1::xpos=16 sink_1::ypos=8";
  };
  const std::string stock = stock_checksum(mix("compositor"));
  const DebugLog log(GST_LEVEL_INFO);
  Pipeline pipeline(mix("vkdmabufcompositor") + kDisplay);
  EXPECT_EQ(checksum(pipeline), stock);
  EXPECT_GT(log.count("the mix goes into downstream's pool"), 0);
  EXPECT_EQ(log.count("the mix goes into our own memory"), 0);
}

}  // namespace
}  // namespace test
