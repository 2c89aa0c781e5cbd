// The colour balance of vkdmabufconvert, against the reference and against videobalance.
#include "task.hpp"

namespace test {
namespace {

constexpr Balance kAllFour{0.1, 1.2, 0.3, 0.7};

struct Balancing {
  const char* name;
  const char* source;
  const char* target;
  Balance balance;
  int width = 64;
  Labels from;
  Labels to;
};

using Balanced = testing::TestWithParam<Balancing>;

TEST_P(Balanced, FramesMatchTheReference) {
  const Balancing& it = GetParam();
  Task task = task_for(noise(it.source, 64, 32), it.target, it.width, it.width / 2);
  task.from = it.from;
  task.to = it.to;
  task.from.meaning.balance = it.balance;
  task.properties = it.balance.properties();
  EXPECT_EQ(task.error(), "");
}

const Labels kFullRange{",colorimetry=1:4:16:4", {.limited = false}};
const Labels kHdLabels{",colorimetry=bt709,chroma-site=mpeg2", kHd};

INSTANTIATE_TEST_SUITE_P(Cases, Balanced,
                         testing::ValuesIn(std::vector<Balancing>{
                             {"Brightness", "NV12", "drm:NV12", {.brightness = -0.2}},
                             {"Hue", "YU12", "drm:YU12", {.hue = -0.6}},
                             {"TenBits", "P010", "drm:P010", kAllFour},
                             {"ScaledInBlocks", "NV12", "drm:NV12", {0.1, 1.5, 0, 1.8}, 32},
                             {"ScaledWithHue", "NV12", "drm:NV12", kAllFour, 32},
                             {"ToRgb", "YUYV", "drm:XR24", kAllFour, 64, kHdLabels},
                             {"OtherMatrix",
                              "NV12",
                              "drm:NV12",
                              kAllFour,
                              64,
                              kHdLabels,
                              {",colorimetry=bt601,chroma-site=mpeg2", {.cosited_x = true}}},
                             {"FullRange", "NV12", "drm:NV12", kAllFour, 64, kFullRange,
                              kFullRange},
                             {"Rgb", "AR24", "drm:AR24", {.contrast = 0.5}},
                             {"Grey", "R8  ", "GRAY8", kAllFour},
                         }),
                         [](const auto& test) { return test.param.name; });

// videobalance clamps Y, Cb and Cr, so for RGB the colours are ones that need no clamp. On the way
// from RGB to RGB it truncates YUV, rounds it again, and truncates RGB. With these settings, that
// can add up to 6 levels of blue.
TEST(Balance, LooksLikeVideobalance) {
  const auto pale = [](int x, int y) {
    return std::array{0.3 + (x / 160.0), 0.3 + (y / 80.0), 0.5, 1.0};
  };
  for (const auto& [frame, tolerance] :
       {std::pair(noise("I420", 64, 32), 1), std::pair(painted("BGRx", 64, 32, pale), 6)}) {
    const auto through = [&](const std::string& element) {
      Pipeline pipeline(kSource + element + kAllFour.properties() + " ! video/x-raw" + kSink);
      return read_mapped(pipeline.process(in_system_memory(frame), frame.plain_caps()).get())
          .picture();
    };
    EXPECT_EQ(difference(through("vkdmabufconvert"), through("videobalance"), tolerance), "");
  }
}

}  // namespace
}  // namespace test
