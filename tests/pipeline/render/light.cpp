// Checks wide-gamut conversion and tone mapping against the reference and the levels of BT.2408.
#include "task.hpp"

namespace test {
namespace {

Meaning bt2020(Light::Transfer transfer, double peak = 1000) {
  return {.kr = 0.2627, .kb = 0.0593, .light = {transfer, Light::kBt2020, peak}};
}

std::string mastered_at(int peak) {
  return ",mastering-display-info=(string)35400:14600:8500:39850:6550:2300:15635:16450:" +
         std::to_string(peak * 10000) + ":1";
}

const Labels kAsPq{",colorimetry=bt2100-pq", bt2020(Light::kPq)};
const Labels kAsHlg{",colorimetry=bt2100-hlg", bt2020(Light::kHlg)};
const Labels kAsWideSdr{",colorimetry=bt2020-10", bt2020(Light::kVideo)};
const Labels kAsSrgb{",colorimetry=sRGB", {.light = {Light::kSrgb}}};
const Labels kAsBt709{",colorimetry=bt709", {0.2126, 0.0722}};

TEST(ToneMapping, KeepsTheGreyCardAndWhiteAndClipsNoHighlight) {
  // The steps are black, the grey card at 26 cd/m², white at 203 cd/m², two highlights and the
  // peak.
  for (const auto& [labels, signals] :
       {std::pair(kAsPq, std::array{0.0, 0.38, 0.58, 0.62, 0.67, 0.752}),
        std::pair(kAsHlg, std::array{0.0, 0.38, 0.75, 0.81, 0.88, 1.0})}) {
    const auto steps = [levels = signals](int x, int) {
      return std::array{levels[x / 4], levels[x / 4], levels[x / 4], 1.0};
    };
    Task task = task_for(painted("P010", 24, 4, steps, labels.meaning), "RGBA", 24, 4);
    task.element = "upload";
    task.from = labels;
    task.to = kAsSrgb;
    const Picture got = task.run();
    ASSERT_EQ(task.error_in(got, 2), "") << labels.fields;
    const auto step = [&](int index) { return got.components[1].at(4 * index, 1); };
    EXPECT_EQ(step(0), 0);
    EXPECT_NEAR(step(1), 100, 2);  // This is 26/203 of white, encoded as sRGB.
    EXPECT_GT(step(2), 225);
    for (const int index : {3, 4, 5}) EXPECT_GT(step(index), step(index - 1)) << index;
    EXPECT_EQ(step(5), 255);
  }
}

struct Relighting {
  const char* name;
  const char* source;
  Labels from;
  const char* target;
  Labels to;
  double levels = 2;
};

const std::vector<Relighting> kRelightings{
    {"PqWithoutMetadata", "P010", kAsPq, "RGBA", kAsSrgb},
    {"PqByItsMasteringDisplay",
     "P010",
     {kAsPq.fields + mastered_at(4000), bt2020(Light::kPq, 4000)},
     "RGBA",
     kAsSrgb},
    {"PqByItsContentLevel",
     "P010",
     {kAsPq.fields + ",content-light-level=(string)600:200", bt2020(Light::kPq, 600)},
     "NV12",
     kAsBt709},
    {"PqDimmerThanSdr",
     "P010",
     {kAsPq.fields + mastered_at(200), bt2020(Light::kPq, 200)},
     "RGBA",
     kAsSrgb},
    {"PqToWideSdr", "P010", kAsPq, "P010_10LE", kAsWideSdr},
    {"PqRgb", "RGB10A2_LE", {",colorimetry=(string)1:1:14:7", kAsPq.meaning}, "NV12", kAsBt709},
    {"HlgToSrgb", "P010", kAsHlg, "BGRx", kAsSrgb},
    {"HlgToBt709", "P010", kAsHlg, "I420", kAsBt709},
    {"Bt2020ToBt709", "P010", kAsWideSdr, "NV12", kAsBt709, 1},
    {"Bt2020ToSrgb", "NV12", kAsWideSdr, "RGBA", kAsSrgb, 1},
    {"Bt709ToBt2020", "NV12", kAsBt709, "NV12", kAsWideSdr, 1},
    {"DisplayP3ToSrgb",
     "RGBA",
     {",colorimetry=(string)1:1:7:11", {.light = {Light::kSrgb, Light::kDisplayP3}}},
     "RGBA",
     kAsSrgb,
     1},
    {"DciP3ToSrgb",
     "RGBA",
     {",colorimetry=(string)1:1:5:10", {.light = {Light::kVideo, Light::kDciP3}}},
     "BGRA",
     kAsSrgb,
     1},
};

class Relit : public testing::TestWithParam<Relighting> {};

TEST_P(Relit, AloneAndWhileScaling) {
  const Relighting& change = GetParam();
  // The length of the name varies the element from case to case, so that all three are covered.
  size_t turn = std::string_view(change.name).size();
  for (const auto& [width, height] : {std::pair(64, 32), std::pair(38, 50)}) {
    Task task = task_for(noise(change.source, 64, 32), change.target, width, height);
    task.element = kElements[turn++ % 3];
    task.from = change.from;
    task.to = change.to;
    EXPECT_EQ(task.error(change.levels), "") << task.element << " to " << width;
  }
}

INSTANTIATE_TEST_SUITE_P(Table, Relit, testing::ValuesIn(kRelightings),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace test
