// Frames that vkdmabufconvert cannot read pass it, as they pass videoconvertscale.
#include "pipeline.hpp"

namespace test {
namespace {

const std::string kForeign =
    "video/x-raw(memory:Foreign),format=RGBA,width=64,height=16,framerate=30/1";

TEST(ForeignMemory, PassesUntouchedBetweenFramesThatAreConverted) {
  const Frame frame = noise("NV12", 64, 16);
  Pipeline pipeline(kSource + "vkdmabufconvert name=up ! video/x-raw(ANY),format=RGBA" + kSink);
  for (int round = 0; round < 2; ++round) {
    BufferPtr buffer(gst_buffer_new_allocate(nullptr, 8, nullptr));
    const GstBuffer* sent = buffer.get();
    const SamplePtr passed = pipeline.process(std::move(buffer), kForeign);
    ASSERT_TRUE(passed) << pipeline.error();
    EXPECT_EQ(gst_sample_get_buffer(passed.get()), sent);
    EXPECT_THAT(pipeline.caps_of("up", "src"), HasSubstr("memory:Foreign"));
    EXPECT_EQ(pipeline.stat("route"), "passthrough");
    EXPECT_EQ(converted_difference(
                  read_mapped(pipeline.process(in_system_memory(frame), frame.plain_caps()).get()),
                  frame),
              "");
  }
}

TEST(ForeignMemory, PassesBetweenTwoVulkanElements) {
  const Frame frame = noise("AB24", 64, 16);
  Pipeline pipeline(kSource + "vkdmabufupload ! vkdmabufconvert name=up ! vkdmabufdownload" +
                    kSink);
  EXPECT_EQ(converted_difference(
                read_memory(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
            "");
  EXPECT_EQ(pipeline.stat("route"), "passthrough");
}

TEST(ForeignMemory, IsAnErrorThatSaysWhyIfItNeedsWork) {
  for (const auto& [work, why] :
       {std::pair(" ! video/x-raw(ANY),width=32", "downstream does not take them"),
        std::pair(" video-direction=180", "video-direction")}) {
    Pipeline pipeline(kSource + "vkdmabufconvert" + work + kSink);
    EXPECT_FALSE(
        pipeline.process(BufferPtr(gst_buffer_new_allocate(nullptr, 8, nullptr)), kForeign));
    EXPECT_THAT(pipeline.error(), AllOf(HasSubstr("memory:Foreign"), HasSubstr(why)));
  }
}

}  // namespace
}  // namespace test
