// Our elements next to a stand-in for a Vulkan Video encoder.
#include "vulkan_encoder.hpp"

namespace test {
namespace {

class VulkanEncoder : public testing::Test {
 protected:
  VulkanEncoder() { register_vulkan_encoder("vulkantestenc"); }

  const Frame frame = noise("NV12", 256, 64);
};

TEST_F(VulkanEncoder, GetsOnlyImagesOfItsOwnPool) {
  for (const std::string before :
       {"", "planes=separate", "planes=combined", "! identity drop-allocation=true",
        "! tee name=t ! queue ! fakesink async=false t. ! queue",
        "! tee name=t ! queue ! vulkantestenc ! fakesink async=false t. ! queue"}) {
    SCOPED_TRACE(before);
    Pipeline pipeline(kSource + "vkdmabufupload name=up " + before + " ! vulkantestenc" + kSink);
    EXPECT_EQ(
        byte_difference(read_images(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
        "");
    EXPECT_THAT(pipeline.stat("reason"), HasSubstr("vulkantestenc aborts on an image"));
  }
}

TEST_F(VulkanEncoder, GetsACamerasFramesConvertedIntoItsPool) {
  const Frame camera = noise("YUYV", 256, 64);
  Pipeline pipeline(kSource + "vkdmabufupload ! vulkantestenc" + kSink);
  EXPECT_EQ(converted_difference(
                read_images(pipeline.process(in_dmabuf(camera), camera.caps()).get()), camera),
            "");
}

TEST_F(VulkanEncoder, ThatHasStoppedIsNotAskedForItsPool) {
  Pipeline pipeline(kSource +
                    "vkdmabufupload ! identity drop-allocation=true ! vulkantestenc name=encoder "
                    "! fakesink async=false");
  pipeline.set_state(GST_STATE_PLAYING);
  gst_element_set_locked_state(pipeline.element("encoder"), TRUE);
  gst_element_set_state(pipeline.element("encoder"), GST_STATE_NULL);
  pipeline.push(in_dmabuf(frame), frame.caps());
  // The source pauses once the frame has come back as flushing. Any error fails the test.
  const auto source = pipeline.pad("src", "src");
  EXPECT_TRUE(eventually([&] { return gst_pad_get_task_state(source.get()) == GST_TASK_PAUSED; }));
}

TEST_F(VulkanEncoder, ThatCannotBeServedIsAnErrorAndGetsNoFrame) {
  const std::string tee =
      "! tee name=t ! queue ! vulkantestenc profile=main ! fakesink async=false t. ! queue ";
  for (const auto& [after, words] : std::vector<std::pair<std::string, std::string>>{
           {"allow-copy=none ! vulkantestenc", "allow-copy=none forbids a copy"},
           {"! vulkantestenc pool=none", "offers none"},
           {"! vulkantestenc pool=broken", "that pool does not start"},
           {tee + "! vulkantestenc profile=high", "another encoder has another profile"},
           {tee + "! vulkancolorconvert", "vulkancolorconvert crashes on a multi-planar image"}}) {
    Pipeline pipeline(kSource + "vkdmabufupload " + after + kSink);
    pipeline.push(in_dmabuf(frame), frame.caps());
    EXPECT_THAT(pipeline.error(), AllOf(HasSubstr("Cannot feed the encoder"), HasSubstr(words)));
  }
}

}  // namespace
}  // namespace test
