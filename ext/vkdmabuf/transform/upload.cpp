/**
 * SECTION:element-vkdmabufupload
 * @title: vkdmabufupload
 *
 * Turns dmabufs into Vulkan images, with no copy where the driver allows it.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 v4l2src ! vkdmabufupload ! vulkansink
 * ]|
 */
#include "transform/transform.hpp"

namespace vkdmabuf {
namespace {

GST_DEBUG_CATEGORY_STATIC(upload_debug);

GType planes_type() {
  static constexpr std::array<GEnumValue, 4> kValues{{
      {static_cast<int>(PlanesMode::Auto), "What the next element can use", "auto"},
      {static_cast<int>(PlanesMode::Separate), "One image per plane", "separate"},
      {static_cast<int>(PlanesMode::Combined), "One multi-planar image", "combined"},
      {},
  }};
  static const GType type = g_enum_register_static("GstVkDmabufPlanes", kValues.data());
  return type;
}

using GstVkDmabufUpload = GstVkDmabufElement;
using GstVkDmabufUploadClass = GstVkDmabufElementClass;

}  // namespace

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE(GstVkDmabufUpload, gst_vkdmabuf_upload, gst_vkdmabuf_element_get_type())

static void gst_vkdmabuf_upload_class_init(GstVkDmabufUploadClass* klass) {
  GST_DEBUG_CATEGORY_INIT(
      upload_debug, "vkdmabufupload", 0,
      "dmabuf to Vulkan image: caps, pools and routes at INFO, and queries at DEBUG");
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Vulkan dmabuf uploader", "Filter/Converter/Video/Hardware",
      "Turns dmabufs into Vulkan images, with no copy where the driver allows it",
      "The gst-vkdmabuf contributors");
  add_pad_templates(klass, memory_template_caps(true), image_template_caps());

  GObjectClass* object_class = G_OBJECT_CLASS(klass);
  object_class->set_property = [](GObject* object, guint, const GValue* value,
                                  GParamSpec*) noexcept {
    impl_of(object).planes = static_cast<PlanesMode>(g_value_get_enum(value));
  };
  object_class->get_property = [](GObject* object, guint, GValue* value, GParamSpec*) noexcept {
    g_value_set_enum(value, static_cast<int>(impl_of(object).planes.load()));
  };
  g_object_class_install_property(
      object_class, 1,
      g_param_spec_enum("planes", "Planes", "How the planes of a YUV frame become Vulkan images",
                        planes_type(), static_cast<int>(PlanesMode::Auto), kSettableInReady));
  gst_type_mark_as_plugin_api(planes_type(), {});
}

static void gst_vkdmabuf_upload_init(GstVkDmabufUpload* self) {
  self->impl = new Transform(&self->parent, TransformKind::Upload, upload_debug);
}

}  // namespace vkdmabuf
