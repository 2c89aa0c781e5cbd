#include "vulkan_encoder.hpp"

#include <gst/video/gstvideoencoder.h>

namespace test {
namespace {

struct Encoder {
  GstVideoEncoder parent;
  GstVulkanDevice* device;
  std::array<gchar*, 2> properties;

  [[nodiscard]] std::string property(size_t index) const {
    return properties[index] != nullptr ? properties[index] : "";
  }
};
enum : uint8_t { kProfile, kPool };
constexpr const char* kMark = "encoders-own";

Encoder& encoder_of(gpointer object) { return *static_cast<Encoder*>(object); }

GstBufferPool* new_pool(const Encoder& encoder, GstCaps* caps) {
  GstBufferPool* pool = gst_vulkan_image_buffer_pool_new(encoder.device);
  g_object_set_data(G_OBJECT(pool), kMark, pool);
  GstStructure* config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, caps, 1, 0, 0);
  const CapsPtr profile(gst_caps_from_string(
      "video/x-h264,chroma-format=4:2:0,bit-depth-luma=(uint)8,bit-depth-chroma=(uint)8"));
  gst_caps_set_simple(profile.get(), "profile", G_TYPE_STRING, encoder.property(kProfile).c_str(),
                      nullptr);
  const bool broken = encoder.property(kPool) == "broken";
  VkImageUsageFlags usage = VK_IMAGE_USAGE_TRANSFER_DST_BIT;
  usage |= encoder.property(kPool) == "video" ? kEncodeSource
                                              : VkImageUsageFlags{VK_IMAGE_USAGE_TRANSFER_SRC_BIT};
  if (broken) usage = VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT;
  gst_structure_set(config, "usage", G_TYPE_UINT, usage, "encode-caps", GST_TYPE_CAPS,
                    profile.get(), nullptr);
  EXPECT_EQ(gst_buffer_pool_set_config(pool, config) == FALSE, broken);
  return pool;
}

gboolean propose_allocation(GstVideoEncoder* base, GstQuery* query) {
  const Encoder& encoder = encoder_of(base);
  if (encoder.device == nullptr) {
    GST_ELEMENT_ERROR(base, RESOURCE, NOT_FOUND, ("The encoder is closed"), (nullptr));
    return FALSE;
  }
  GstCaps* caps = nullptr;
  gboolean needs_pool = FALSE;
  gst_query_parse_allocation(query, &caps, &needs_pool);
  const bool offers = needs_pool != FALSE && encoder.property(kPool) != "none";
  const ObjectPtr<GstBufferPool> pool(offers ? new_pool(encoder, caps) : nullptr);
  gst_query_add_allocation_pool(query, pool.get(), 1, 1, 0);
  return TRUE;
}

gboolean set_format(GstVideoEncoder* base, GstVideoCodecState* state) {
  gst_video_codec_state_unref(
      gst_video_encoder_set_output_state(base, gst_caps_copy(state->caps), state));
  return TRUE;
}

GstFlowReturn handle_frame(GstVideoEncoder* base, GstVideoCodecFrame* frame) {
  GstBufferPool* pool = frame->input_buffer->pool;
  EXPECT_TRUE(pool != nullptr && g_object_get_data(G_OBJECT(pool), kMark) != nullptr)
      << "a real encoder aborts on this image";
  frame->output_buffer = gst_buffer_copy(frame->input_buffer);
  GST_VIDEO_CODEC_FRAME_SET_SYNC_POINT(frame);
  return gst_video_encoder_finish_frame(base, frame);
}

void init_class(gpointer klass, gpointer /*data*/) {
  GObjectClass* object = G_OBJECT_CLASS(klass);
  object->set_property = [](GObject* self, guint id, const GValue* value, GParamSpec*) {
    encoder_of(self).properties[id - 1] =
        const_cast<gchar*>(g_intern_string(g_value_get_string(value)));
  };
  guint id = 0;
  for (const char* name : {"profile", "pool"}) {
    g_object_class_install_property(
        object, ++id, g_param_spec_string(name, nullptr, nullptr, nullptr, G_PARAM_WRITABLE));
  }
  GstElementClass* element = GST_ELEMENT_CLASS(klass);
  gst_element_class_set_static_metadata(element, "Encoder", "Codec/Encoder/Video", "-", "-");
  const CapsPtr caps(gst_caps_from_string(images("NV12").c_str()));
  for (const auto& [name, direction] :
       {std::pair("sink", GST_PAD_SINK), std::pair("src", GST_PAD_SRC)})
    gst_element_class_add_pad_template(
        element, gst_pad_template_new(name, direction, GST_PAD_ALWAYS, caps.get()));
  GstVideoEncoderClass* encoder = GST_VIDEO_ENCODER_CLASS(klass);
  encoder->open = [](GstVideoEncoder* self) {
    return gst_vulkan_device_run_context_query(GST_ELEMENT(self), &encoder_of(self).device);
  };
  encoder->close = [](GstVideoEncoder* self) -> gboolean {
    gst_object_unref(std::exchange(encoder_of(self).device, nullptr));
    return TRUE;
  };
  encoder->set_format = set_format;
  encoder->propose_allocation = propose_allocation;
  encoder->handle_frame = handle_frame;
}

}  // namespace

void register_vulkan_encoder(const std::string& name) {
  const std::string type_name = "Test-" + name;
  if (g_type_from_name(type_name.c_str()) != 0) return;
  const GType type = g_type_register_static_simple(GST_TYPE_VIDEO_ENCODER, type_name.c_str(),
                                                   sizeof(GstVideoEncoderClass), init_class,
                                                   sizeof(Encoder), nullptr, {});
  ASSERT_TRUE(gst_element_register(nullptr, name.c_str(), GST_RANK_NONE, type));
}

}  // namespace test
