// GStreamer 1.29's contexts for requested extensions. The GStreamer under test is older, so a pad
// probe plays the neighbour.
#include "pipeline.hpp"

namespace test {
namespace {

using testing::IsSupersetOf;

constexpr const char* kInstanceRequest = "gst.vulkan.requested-instance-extensions";
constexpr const char* kDeviceRequest = "gst.vulkan.requested-device-extensions";
/// An extension that lavapipe has, and that neither we nor libgstvulkan enable.
constexpr const char* kForeignExtension = VK_KHR_PUSH_DESCRIPTOR_EXTENSION_NAME;

vkdmabuf::ContextPtr request_for(const char* type, const char* extension) {
  vkdmabuf::ContextPtr context(gst_context_new(type, TRUE));
  const std::array<const char*, 2> list{extension, nullptr};
  gst_structure_set(gst_context_writable_structure(context.get()), "extensions", G_TYPE_STRV,
                    list.data(), nullptr);
  return context;
}

void let_sink_request_foreign_extension(const Pipeline& pipeline) {
  const auto answer = [](GstPad*, GstPadProbeInfo* info, gpointer) {
    GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
    const gchar* type = nullptr;
    if (GST_QUERY_TYPE(query) == GST_QUERY_CONTEXT) gst_query_parse_context_type(query, &type);
    if (g_strcmp0(type, kDeviceRequest) != 0) return GST_PAD_PROBE_OK;
    gst_query_set_context(query, request_for(type, kForeignExtension).get());
    return GST_PAD_PROBE_HANDLED;
  };
  gst_pad_add_probe(pipeline.pad("sink", "sink").get(), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, answer,
                    nullptr, nullptr);
}

std::vector<std::string> extensions_asked_by(const Pipeline& pipeline, const char* type) {
  const vkdmabuf::QueryPtr query(gst_query_new_context(type));
  if (!gst_pad_query(pipeline.pad("ours", "sink").get(), query.get())) return {};
  GstContext* context = nullptr;
  gst_query_parse_context(query.get(), &context);
  const auto* names = static_cast<GStrv>(
      g_value_get_boxed(gst_structure_get_value(gst_context_get_structure(context), "extensions")));
  return {names, names + g_strv_length(const_cast<GStrv>(names))};
}

ObjectPtr<GstVulkanDevice> device_before_sink(const Pipeline& pipeline) {
  GstVulkanDevice* device = nullptr;
  gst_vulkan_device_run_context_query(pipeline.element("sink"), &device);
  return ObjectPtr<GstVulkanDevice>(device);
}

TEST(RequestedExtensions, EveryElementNamesOursWithoutOpeningADevice) {
  for (const char* element :
       {"vkdmabufupload", "vkdmabufdownload", "vkdmabufconvert", "vkdmabufsink"}) {
    const Pipeline pipeline(std::string("appsrc ! ") + element + " name=ours");
    EXPECT_THAT(extensions_asked_by(pipeline, kDeviceRequest),
                IsSupersetOf({"VK_EXT_image_drm_format_modifier", "VK_EXT_external_memory_dma_buf",
                              "VK_KHR_external_memory_fd", "VK_KHR_swapchain"}))
        << element;
    EXPECT_THAT(extensions_asked_by(pipeline, kInstanceRequest),
                IsSupersetOf({"VK_KHR_surface", "VK_KHR_wayland_surface", "VK_KHR_xcb_surface"}))
        << element;
  }
  EXPECT_EQ(layer::calls()["vkCreateDevice"], 0);
}

TEST(RequestedExtensions, TheAnswerIncludesThoseOfElementsBeyondUs) {
  const Pipeline pipeline("appsrc ! vkdmabufupload name=ours ! fakesink name=sink");
  let_sink_request_foreign_extension(pipeline);
  EXPECT_THAT(extensions_asked_by(pipeline, kDeviceRequest),
              IsSupersetOf({kForeignExtension, "VK_EXT_image_drm_format_modifier"}));
}

TEST(RequestedExtensions, ADeviceThatWeOpenHasWhatANeighbourAsksFor) {
  const std::string description = "appsrc ! vkdmabufupload ! fakesink name=sink";
  const Pipeline plain(description);
  const auto common = device_before_sink(plain);
  EXPECT_FALSE(gst_vulkan_device_is_extension_enabled(common.get(), kForeignExtension));
  const Pipeline asking(description);
  let_sink_request_foreign_extension(asking);
  EXPECT_TRUE(
      gst_vulkan_device_is_extension_enabled(device_before_sink(asking).get(), kForeignExtension));
}

TEST(RequestedExtensions, AnInstanceThatWeOpenHasWhatTheApplicationAsksFor) {
  const char* extension = VK_KHR_EXTERNAL_FENCE_CAPABILITIES_EXTENSION_NAME;
  for (const bool asks : {false, true}) {
    const Pipeline pipeline("appsrc ! vkdmabufupload ! fakesink name=sink", Pipeline::kOwn);
    if (asks)
      gst_element_set_context(pipeline.get(), request_for(kInstanceRequest, extension).get());
    EXPECT_EQ(gst_vulkan_instance_is_extension_enabled(device_before_sink(pipeline)->instance,
                                                       extension) == TRUE,
              asks);
  }
}

}  // namespace
}  // namespace test
