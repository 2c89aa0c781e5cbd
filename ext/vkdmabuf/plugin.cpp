#include "compositor/compositor.hpp"
#include "context/gst_log.hpp"
#include "sink/sink.hpp"
#include "transform/transform.hpp"

namespace {

/// This calls no Vulkan driver, so that the plugin loads on a machine without one.
gboolean register_elements(GstPlugin* plugin) {
  vkdmabuf::init_logging();
  return gst_element_register(plugin, "vkdmabufupload", GST_RANK_NONE,
                              vkdmabuf::gst_vkdmabuf_upload_get_type()) &&
         gst_element_register(plugin, "vkdmabufdownload", GST_RANK_NONE,
                              vkdmabuf::gst_vkdmabuf_download_get_type()) &&
         gst_element_register(plugin, "vkdmabufconvert", GST_RANK_NONE,
                              vkdmabuf::gst_vkdmabuf_convert_get_type()) &&
         gst_element_register(plugin, "vkdmabufcompositor", GST_RANK_NONE,
                              vkdmabuf::gst_vkdmabuf_compositor_get_type()) &&
         gst_element_register(plugin, "vkdmabufsink", GST_RANK_MARGINAL,
                              vkdmabuf::gst_vkdmabuf_sink_get_type());
}

}  // namespace

#define PACKAGE "gst-vkdmabuf"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, vkdmabuf,
                  "Vulkan images from and to dmabufs", register_elements, VKDMABUF_VERSION, "LGPL",
                  VKDMABUF_PACKAGE_NAME, VKDMABUF_PACKAGE_ORIGIN)
