// Checks what each frame costs in steady state, and how much Vulkan memory a stream holds.
// docs/performance.md has the same table of costs.
#include "costs.hpp"

#include "pipeline.hpp"
#include "producer.hpp"

namespace test {
namespace {

struct CommonCase {
  const char* name;
  const char* source;
  std::string elements;
  Costs costs;
};

const std::string kSmaller = ",width=128,height=32";

class Steady : public testing::TestWithParam<CommonCase> {};

TEST_P(Steady, FramesCostWhatTheManualSays) {
  const Frame frame = noise(GetParam().source, 256, 64);
  Pipeline pipeline(kSource + GetParam().elements + kSink);
  pipeline.answer_allocation();
  Producer producer(frame, 4);
  const auto run = [&](int frames) {
    for (int i = 0; i < frames; ++i) ASSERT_TRUE(pipeline.process(producer.next(), frame.caps()));
  };
  EXPECT_EQ(steady_costs(run), GetParam().costs);
}

INSTANTIATE_TEST_SUITE_P(
    Common, Steady,
    testing::ValuesIn(std::vector<CommonCase>{
        {"Import", "NV12", "vkdmabufupload", {0, 0, 2, 2}},
        {"Nv12ToRgba", "NV12", "vkdmabufupload ! " + images("RGBA"), {1, 0, 1, 2}},
        {"YuyvToSmallerRgba",
         "YUYV",
         "vkdmabufupload ! " + images("RGBA") + kSmaller,
         {1, 0, 1, 2}},
        {"UpAndDown", "NV12", "vkdmabufupload ! vkdmabufdownload", {0, 0, 2, 2}},
        {"UpAndDownToNv12",
         "AB24",
         "vkdmabufupload ! vkdmabufdownload ! " + dmabufs("NV12"),
         {1, 0, 3, 3}},
        {"Untouched", "NV12", "vkdmabufconvert", {0, 0, 0, 2}},
        {"YuyvToNv12", "YUYV", "vkdmabufconvert ! " + dmabufs("NV12"), {1, 0, 1, 3}},
        {"BgrxToSmallerI420",
         "XR24",
         "vkdmabufconvert ! video/x-raw,format=I420" + kSmaller,
         {1, 0, 1, 3}},
        // Each of the two passes reads only its own plane.
        {"Nv12ToSmallerNv12",
         "NV12",
         "vkdmabufconvert ! " + dmabufs("NV12") + kSmaller,
         {2, 0, 1, 3}},
    }),
    [](const auto& test) { return test.param.name; });

/// Runs `streams` conversions, and returns the Vulkan memory that each one holds, as a multiple of
/// the size of an output frame.
double frames_held(int streams, int width, int height) {
  const Frame frame = noise("NV12", width, height);
  const uint64_t before = layer::live_memory_bytes();
  std::vector<std::unique_ptr<Pipeline>> pipelines;
  for (int stream = 0; stream < streams; ++stream) {
    Pipeline& pipeline = *pipelines.emplace_back(std::make_unique<Pipeline>(upload("", "RGBA")));
    Producer producer(frame, 1);
    for (int i = 0; i < 4; ++i) EXPECT_TRUE(pipeline.process(producer.next(), frame.caps()));
  }
  return static_cast<double>(layer::live_memory_bytes() - before) / streams /
         (4.0 * width * height);
}

TEST(Growth, AStreamHoldsItsTargetsAndNothingBetween) {
  // A second output image is allocated if a frame arrives before the previous one has been dropped.
  const auto targets = AllOf(testing::Ge(1), testing::Le(2.1));
  EXPECT_THAT(frames_held(1, 320, 180), targets);
  EXPECT_THAT(frames_held(16, 320, 180), targets);
  EXPECT_THAT(frames_held(1, 1024, 576), targets);
}

}  // namespace
}  // namespace test
