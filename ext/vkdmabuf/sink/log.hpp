// Logging for the sink's window and swapchain, in the sink's debug category.
#pragma once

#include <gst/gst.h>

#include <source_location>
#include <string>

GST_DEBUG_CATEGORY_EXTERN(gst_vkdmabuf_sink_debug);

namespace vkdmabuf {

/// The window system code passes a null `element`, because it has no access to the element.
inline void log_info([[maybe_unused]] GstElement* element, [[maybe_unused]] const std::string& line,
                     [[maybe_unused]] std::source_location at = std::source_location::current()) {
#ifndef GST_DISABLE_GST_DEBUG
  if (gst_debug_category_get_threshold(gst_vkdmabuf_sink_debug) < GST_LEVEL_INFO) return;
  gst_debug_log_literal(gst_vkdmabuf_sink_debug, GST_LEVEL_INFO, at.file_name(), "",
                        static_cast<gint>(at.line()), G_OBJECT(element), line.c_str());
#endif
}

}  // namespace vkdmabuf
