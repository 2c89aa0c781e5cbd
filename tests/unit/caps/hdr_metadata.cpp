// Checks that the HDR metadata made from caps for the display is either complete and consistent, or
// absent.
#include "caps/hdr_metadata.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "base/result.hpp"

namespace vkdmabuf {
namespace {

const std::string kP3 = "34000:16000:13250:34500:7500:3000:15635:16450:";

std::optional<VkHdrMetadataEXT> metadata_for(const std::string& display,
                                             const std::string& content) {
  gst_init(nullptr, nullptr);
  std::string caps = "video/x-raw";
  if (!display.empty()) caps += ",mastering-display-info=(string)" + display;
  if (!content.empty()) caps += ",content-light-level=(string)" + content;
  return hdr_metadata_of(CapsPtr(gst_caps_from_string(caps.c_str())).get());
}

TEST(HdrMetadata, IsFilledInFromWhatTheStreamStates) {
  struct Case {
    std::string display, content;
    std::array<float, 5> red_min_fall_cll_max;
  };
  for (const auto& [display, content, expected] : std::vector<Case>{
           {kP3 + "10000000:50", "800:200", {0.68F, 0.005F, 200, 800, 1000}},
           {kP3 + "10000000:0", "", {0.68F, 0.0001F, 1000, 1000, 1000}},
           {kP3 + "10000000:50", "0:0", {0.68F, 0.005F, 1000, 1000, 1000}},
           {kP3 + "10000000:50", "4000:2000", {0.68F, 0.005F, 1000, 1000, 1000}},
           {kP3 + "10000000:50", "300:500", {0.68F, 0.005F, 300, 300, 1000}},
           {"", "600:100", {0.708F, 0.0001F, 100, 600, 600}},
           {"0:0:0:0:0:0:0:0:10000000:50", "", {0.708F, 0.005F, 1000, 1000, 1000}},
       }) {
    const auto hdr = metadata_for(display, content);
    ASSERT_TRUE(hdr) << display << " " << content;
    EXPECT_THAT(
        (std::array{hdr->displayPrimaryRed.x, hdr->minLuminance, hdr->maxFrameAverageLightLevel,
                    hdr->maxContentLightLevel, hdr->maxLuminance}),
        testing::Pointwise(testing::FloatEq(), expected))
        << display << " " << content;
  }
}

TEST(HdrMetadata, IsNoneWithoutAPeak) {
  EXPECT_FALSE(metadata_for("", ""));
  EXPECT_FALSE(metadata_for("", "0:0"));
  EXPECT_FALSE(metadata_for(kP3 + "0:50", "0:100"));
}

// These are the rules of wp_image_description_creator_params_v1. A compositor closes the connection
// of a client that breaks them.
TEST(HdrMetadata, KeepsWaylandsRulesForAnyCaps) {
  std::mt19937 random(20);
  const auto any = [&](int bits) {
    return random() % 4 == 0 ? 0 : random() % (1ULL << (1 + (random() % bits)));
  };
  int sent = 0;
  for (int i = 0; i < 3000; ++i) {
    std::string display;
    for (const int bits : {16, 16, 16, 16, 16, 16, 16, 16, 32, 32})
      append_item(display, std::to_string(any(bits)), ":");
    std::string content;
    for (const int bits : {16, 16}) append_item(content, std::to_string(any(bits)), ":");
    const auto hdr = metadata_for(display, content);
    if (!hdr) continue;
    ++sent;
    const float least = std::round(hdr->minLuminance * 10000);
    const float average = std::round(hdr->maxFrameAverageLightLevel);
    const float peak = std::round(hdr->maxContentLightLevel);
    ASSERT_TRUE(0 < least && least < average * 10000 && average <= peak &&
                peak <= std::round(hdr->maxLuminance) && hdr->maxLuminance <= 10000)
        << display << " " << content;
    for (const auto [x, y] : {hdr->displayPrimaryRed, hdr->displayPrimaryGreen,
                              hdr->displayPrimaryBlue, hdr->whitePoint})
      ASSERT_TRUE(x > 0 && y > 0 && x + y < 1.0001F) << display;
  }
  EXPECT_GT(sent, 2000);
}

}  // namespace
}  // namespace vkdmabuf
