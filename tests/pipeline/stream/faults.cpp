// Injects failures. Each must lead to another route or to one clear error, and the pipeline must be
// able to start again afterwards.
#include "fd_limit.hpp"
#include "pipeline.hpp"

namespace test {
namespace {

struct Scenario {
  const char* name;
  const char* elements;
  bool from_dmabuf;
  uint32_t pitch_multiple = 1;
};

class Fault : public testing::TestWithParam<Scenario> {
 protected:
  /// Sends two frames, and checks what comes out. Returns false if an error stopped them.
  bool run(Pipeline& pipeline) {
    layer::set_driver({.pitch_multiple = GetParam().pitch_multiple});
    std::vector<SamplePtr> samples;
    for (int i = 0; i < 2; ++i) {
      samples.push_back(pipeline.process(
          GetParam().from_dmabuf ? in_dmabuf(frame_, 256) : in_system_memory(frame_),
          frame_.caps()));
      if (!samples.back()) return false;
      EXPECT_EQ(converted_difference(read_memory(samples.back().get()), frame_), "");
      samples.clear();
    }
    return pipeline.finish();
  }
  static std::string description() { return kSource + GetParam().elements + kSink; }

  Frame frame_ = noise("NV12", 16, 8);
};

TEST_P(Fault, InEachVulkanCallInTurn) {
  Pipeline pipeline(description());
  ASSERT_TRUE(run(pipeline));
  pipeline.set_state(GST_STATE_NULL);
  const int objects = layer::live_objects();
  const int fds = open_fds();

  int injected = 0;
  for (const auto& [function, count] : layer::calls()) {
    // libgstvulkan leaks when vkCreateDevice fails. With a single modifier, only the validation
    // layer calls vkGetImageDrmFormatModifierPropertiesEXT, so tests/vendor/radv.cpp covers the
    // failure of our own call.
    if (!layer::can_fail(function) || function == "vkCreateDevice" ||
        function == "vkGetImageDrmFormatModifierPropertiesEXT")
      continue;
    for (int skip = 0; skip < count; ++skip) {
      SCOPED_TRACE(function + " call " + std::to_string(skip));
      layer::fail(function, skip, VK_ERROR_OUT_OF_DEVICE_MEMORY);
      if (!run(pipeline)) {
        // After GStreamer 1.28, libgstvulkan creates a semaphore for each of our images. It does
        // not pass on the VkResult of a failure, so our error cannot name it.
        EXPECT_THAT(pipeline.own_errors(),
                    testing::ElementsAre(testing::AnyOf(
                        HasSubstr(function + " failed with VK_ERROR_OUT_OF_DEVICE_MEMORY"),
                        HasSubstr(function + " failed in libgstvulkan"))));
      }
      injected += layer::has_failed() ? 1 : 0;
      pipeline.set_state(GST_STATE_NULL);
      ASSERT_TRUE(
          eventually([&] { return layer::live_objects() == objects && open_fds() == fds; }));
    }
  }
  EXPECT_GT(injected, 20);
  layer::reset();
  EXPECT_TRUE(run(pipeline));
}

TEST_P(Fault, ALostDeviceIsOneErrorAndTheNextStartGetsANewOne) {
  Pipeline pipeline(description());
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame_, 256), frame_.caps()));
  layer::lose_device();
  EXPECT_FALSE(run(pipeline));
  EXPECT_THAT(pipeline.own_errors(), testing::ElementsAre(HasSubstr("VK_ERROR_DEVICE_LOST")));
  pipeline.set_state(GST_STATE_NULL);
  EXPECT_TRUE(run(pipeline));
}

// A player only goes down to READY between two files, not to NULL.
TEST_P(Fault, ALostDeviceIsReplacedOnAStartFromReady) {
  Pipeline pipeline(description());
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame_, 256), frame_.caps()));
  layer::lose_device();
  EXPECT_FALSE(run(pipeline));
  EXPECT_THAT(pipeline.error(), HasSubstr("VK_ERROR_DEVICE_LOST"));
  pipeline.set_state(GST_STATE_READY);
  EXPECT_TRUE(run(pipeline));
  EXPECT_EQ(layer::calls()["vkCreateDevice"], 2);
}

TEST_P(Fault, AMomentWithNoFreeFdCostsNoFrame) {
  Pipeline pipeline(description());
  const SamplePtr held = pipeline.process(in_dmabuf(frame_, 256), frame_.caps());
  BufferPtr buffer = in_dmabuf(frame_, 256);
  SamplePtr sample;
  {
    const FdLimit none(3);
    sample = pipeline.process(std::move(buffer), frame_.caps());
  }
  ASSERT_TRUE(sample);
  EXPECT_EQ(converted_difference(read_mapped(sample.get()), frame_), "");
  EXPECT_TRUE(run(pipeline));
}

INSTANTIATE_TEST_SUITE_P(
    Routes, Fault,
    testing::Values(
        Scenario{"Passthrough", "vkdmabufupload ! vkdmabufdownload ! video/x-raw", true},
        Scenario{"Render",
                 "vkdmabufupload ! video/x-raw(memory:VulkanImage),format=RGBA ! vkdmabufdownload",
                 true},
        Scenario{"Buffers",
                 "vkdmabufupload planes=combined ! vkdmabufdownload ! video/x-raw,format=I420",
                 true, 1U << 20},
        Scenario{"Staging", "vkdmabufupload planes=separate ! vkdmabufdownload", false}),
    [](const auto& test) { return test.param.name; });

TEST(FdLeak, NoneOver2000FramesWithSomeImportsFailing) {
  const Frame frame = noise("YU12", 64, 16);
  Pipeline pipeline(upload());
  const FdLimit limit(256);
  int most = 0;
  for (int i = 0; i < 2000; ++i) {
    if (i % 7 == 3)
      layer::fail(i % 2 == 0 ? "vkAllocateMemory" : "vkBindImageMemory2", i % 3,
                  VK_ERROR_INVALID_EXTERNAL_HANDLE);
    ASSERT_TRUE(pipeline.process(in_dmabuf(frame, 256), frame.caps())) << i;
    if (i < 500) most = std::max(most, open_fds());
  }
  EXPECT_LE(open_fds(), most + 8);
  EXPECT_GT(pipeline.count("frames-image"), 100);
}

}  // namespace
}  // namespace test
