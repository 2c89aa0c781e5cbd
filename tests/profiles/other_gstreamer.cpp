// Checks that the plugin refuses to run with a libgstvulkan whose structures are laid out
// differently from those it was built against. A preloaded library imitates such a version.
#include <gmock/gmock.h>
#include <gst/vkdmabuf/vkdmabuf.h>

namespace {

void expect_advice_to_rebuild(GError** error) {
  ASSERT_NE(*error, nullptr);
  EXPECT_THAT((*error)->message,
              testing::ContainsRegex("built for GStreamer 1.*Build gst-vkdmabuf"));
  g_clear_error(error);
}

TEST(OtherGStreamer, EachElementRefusesToOpen) {
  for (const std::string element : {"vkdmabufupload", "vkdmabufdownload", "vkdmabufconvert"}) {
    g_autoptr(GstElement) pipeline = gst_parse_launch((element + " ! fakesink").c_str(), nullptr);
    EXPECT_EQ(gst_element_set_state(pipeline, GST_STATE_READY), GST_STATE_CHANGE_FAILURE);
    g_autoptr(GstMessage) message =
        gst_bus_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_MESSAGE_ERROR);
    GError* error = nullptr;
    if (message != nullptr) gst_message_parse_error(message, &error, nullptr);
    expect_advice_to_rebuild(&error);
    gst_element_set_state(pipeline, GST_STATE_NULL);
  }
}

TEST(OtherGStreamer, TheLibraryRefusesToo) {
  GError* error = nullptr;
  g_autoptr(GstElement) pipeline = gst_pipeline_new(nullptr);
  EXPECT_FALSE(gst_vkdmabuf_prepare_pipeline(pipeline, nullptr, &error));
  expect_advice_to_rebuild(&error);

  // These handles are invalid, so the library must refuse before it uses one.
  bool released = false;
  const GstVkDmabufDeviceInfo info{
      .physical_device = reinterpret_cast<VkPhysicalDevice>(&released),
      .device = reinterpret_cast<VkDevice>(&released),
      .queue = reinterpret_cast<VkQueue>(&released),
      .release_device = [](gpointer flag) { *static_cast<bool*>(flag) = true; },
      .user_data = &released};
  EXPECT_EQ(gst_vkdmabuf_context_new(&info, &error), nullptr);
  expect_advice_to_rebuild(&error);
  EXPECT_TRUE(released);
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(nullptr, nullptr);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
