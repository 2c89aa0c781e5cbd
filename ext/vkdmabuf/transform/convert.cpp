/**
 * SECTION:element-vkdmabufconvert
 * @title: vkdmabufconvert
 *
 * Scales, turns and converts frames from dmabufs or system memory into dmabufs, in one GPU pass.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 v4l2src ! vkdmabufconvert ! video/x-raw,width=640,height=360 ! x264enc ! fakesink
 * ]|
 */
#include "transform/transform.hpp"

namespace vkdmabuf {
namespace {

GST_DEBUG_CATEGORY_STATIC(convert_debug);

struct GstVkDmabufConvert {
  GstVkDmabufElement parent;
  // Launch lines for videoconvertscale often set these two properties. They have no effect, and are
  // stored only so that they can be read back.
  guint threads;
  gint dither;
};
using GstVkDmabufConvertClass = GstVkDmabufElementClass;

enum ConvertProperty : uint8_t { kThreads = 1, kDither, kFirstConvertAdjustment };

void install_convert_properties(GObjectClass* klass) {
  klass->set_property = [](GObject* object, guint id, const GValue* value, GParamSpec*) noexcept {
    if (id >= kFirstConvertAdjustment)
      return impl_of(object).adjustments.set_property(id - kFirstConvertAdjustment, value);
    auto* self = reinterpret_cast<GstVkDmabufConvert*>(object);
    GST_OBJECT_LOCK(self);
    if (id == kThreads) self->threads = g_value_get_uint(value);
    if (id == kDither) self->dither = g_value_get_enum(value);
    GST_OBJECT_UNLOCK(self);
  };
  klass->get_property = [](GObject* object, guint id, GValue* value, GParamSpec*) noexcept {
    if (id >= kFirstConvertAdjustment)
      return impl_of(object).adjustments.get_property(id - kFirstConvertAdjustment, value);
    auto* self = reinterpret_cast<GstVkDmabufConvert*>(object);
    GST_OBJECT_LOCK(self);
    if (id == kThreads) g_value_set_uint(value, self->threads);
    if (id == kDither) g_value_set_enum(value, self->dither);
    GST_OBJECT_UNLOCK(self);
  };
  g_object_class_install_property(
      klass, kThreads,
      g_param_spec_uint(
          "n-threads", "Threads",
          "Has no effect, as the GPU does the work. For videoconvertscale's launch lines", 0,
          G_MAXUINT, 0, kSettableAlways));
  g_object_class_install_property(
      klass, kDither,
      g_param_spec_enum("dither", "Dither",
                        "Has no effect: samples are rounded. For videoconvertscale's launch lines",
                        GST_TYPE_VIDEO_DITHER_METHOD, GST_VIDEO_DITHER_NONE, kSettableAlways));
  Adjustments::install_properties(klass, kFirstConvertAdjustment);
}

}  // namespace

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE_WITH_CODE(GstVkDmabufConvert, gst_vkdmabuf_convert, gst_vkdmabuf_element_get_type(),
                        G_IMPLEMENT_INTERFACE(GST_TYPE_COLOR_BALANCE,
                                              Adjustments::init_color_balance))

static void gst_vkdmabuf_convert_class_init(GstVkDmabufConvertClass* klass) {
  GST_DEBUG_CATEGORY_INIT(convert_debug, "vkdmabufconvert", 0,
                          "dmabuf to dmabuf: caps, pools and routes at INFO, and queries at DEBUG");
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Vulkan dmabuf converter",
      "Filter/Converter/Colorspace/Scaler/Video/Hardware",
      "Scales, turns, converts and tone-maps frames into dmabufs, in one GPU pass",
      "The gst-vkdmabuf contributors");
  const CapsPtr caps(gst_caps_copy(convertible_caps()));
  gst_caps_append(caps.get(), gst_caps_from_string("video/x-raw(ANY)"));
  add_pad_templates(klass, caps, caps);
  install_convert_properties(G_OBJECT_CLASS(klass));
}

static void gst_vkdmabuf_convert_init(GstVkDmabufConvert* self) {
  self->parent.impl = new Transform(&self->parent.parent, TransformKind::Convert, convert_debug);
}

}  // namespace vkdmabuf
