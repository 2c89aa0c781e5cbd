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
#include "element.hpp"

namespace vkdmabuf {
namespace {

GST_DEBUG_CATEGORY_STATIC(convert_debug);

using GstVkDmabufConvert = GstVkDmabufElement;
using GstVkDmabufConvertClass = GstVkDmabufElementClass;

}  // namespace

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE(GstVkDmabufConvert, gst_vkdmabuf_convert, gst_vkdmabuf_element_get_type())

static void gst_vkdmabuf_convert_class_init(GstVkDmabufConvertClass* klass) {
  GST_DEBUG_CATEGORY_INIT(convert_debug, "vkdmabufconvert", 0,
                          "dmabuf to dmabuf: at INFO, each route and why no cheaper one");
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Vulkan dmabuf converter",
      "Filter/Converter/Colorspace/Scaler/Video/Hardware",
      "Scales, turns, converts and tone-maps frames into dmabufs, in one GPU pass",
      "The gst-vkdmabuf contributors");
  add_pad_templates(klass, memory_template_caps(true), memory_template_caps(true));
}

static void gst_vkdmabuf_convert_init(GstVkDmabufConvert* self) {
  self->impl = new Element(&self->parent, Pairing::Convert, convert_debug);
}

}  // namespace vkdmabuf
