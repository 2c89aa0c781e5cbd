// The "vkdmabuf" debug category, for log lines that are not specific to one element.
#pragma once

#include <gst/gst.h>

GST_DEBUG_CATEGORY_EXTERN(gst_vkdmabuf_debug);

namespace vkdmabuf {

/// Registers the category, and sends the lines of base/log.hpp to it. Call it after gst_init(),
/// from any thread and as often as you like.
void init_logging();

}  // namespace vkdmabuf
