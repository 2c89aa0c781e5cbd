// The debug category of vkdmabufcompositor.
#pragma once

#include <gst/gst.h>

namespace vkdmabuf {

inline GstDebugCategory* compositor_category() {
  static GstDebugCategory* const kCategory = [] {
    GstDebugCategory* category = nullptr;
    GST_DEBUG_CATEGORY_INIT(category, "vkdmabufcompositor", 0,
                            "the mixer: caps, pools and routes at INFO, and queries at DEBUG");
    return category;
  }();
  return kCategory;
}

}  // namespace vkdmabuf
