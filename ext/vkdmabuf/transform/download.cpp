/**
 * SECTION:element-vkdmabufdownload
 * @title: vkdmabufdownload
 *
 * Hands Vulkan frames to encoders and displays as dmabufs, in the modifier that the driver chooses.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 videotestsrc ! vulkanupload ! vulkancolorconvert ! vkdmabufdownload ! waylandsink
 * ]|
 */
#include "transform/transform.hpp"

namespace vkdmabuf {
namespace {

GST_DEBUG_CATEGORY_STATIC(download_debug);

using GstVkDmabufDownload = GstVkDmabufElement;
using GstVkDmabufDownloadClass = GstVkDmabufElementClass;

}  // namespace

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE(GstVkDmabufDownload, gst_vkdmabuf_download, gst_vkdmabuf_element_get_type())

static void gst_vkdmabuf_download_class_init(GstVkDmabufDownloadClass* klass) {
  GST_DEBUG_CATEGORY_INIT(
      download_debug, "vkdmabufdownload", 0,
      "Vulkan image to dmabuf: caps, pools and routes at INFO, and queries at DEBUG");
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Vulkan dmabuf downloader", "Filter/Converter/Video/Hardware",
      "Exports Vulkan images as dmabufs, in the modifier that the driver chooses",
      "The gst-vkdmabuf contributors");
  add_pad_templates(klass, image_template_caps(), memory_template_caps(false));
}

static void gst_vkdmabuf_download_init(GstVkDmabufDownload* self) {
  self->impl = new Transform(&self->parent, TransformKind::Download, download_debug);
}

}  // namespace vkdmabuf
