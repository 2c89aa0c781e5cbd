// Tests the choice of device on a machine with two GPUs. Two versions of lavapipe stand in for
// them.
#include "vulkan_encoder.hpp"

namespace test {
namespace {

TEST(TwoGpus, WeOpenTheOneThatACodecIsNamedAfter) {
  for (const auto& [name, index] :
       {std::pair("vulkantestenc", 0U), std::pair("vulkantestdevice1enc", 1U)}) {
    register_vulkan_encoder(name);
    Pipeline pipeline(kSource + "vkdmabufupload ! queue ! " + name + " name=encoder" + kSink,
                      Pipeline::kOwn);
    ASSERT_TRUE(pipeline.set_state(GST_STATE_READY));
    GstVulkanDevice* found = nullptr;
    ASSERT_TRUE(gst_vulkan_device_run_context_query(pipeline.element("encoder"), &found));
    EXPECT_EQ(ObjectPtr<GstVulkanDevice>(found)->physical_device->device_index, index);
  }
}

}  // namespace
}  // namespace test
