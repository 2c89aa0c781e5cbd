// The contexts in which Vulkan elements tell each other, from GStreamer 1.29 on, which extensions
// they need. They are plain structures, so this works with any libgstvulkan.
#pragma once

#include <string>
#include <vector>

#include "context/gst_ptr.hpp"

namespace vkdmabuf {

/// Answers a context query of either type that came in on `pad`, with our extensions and those of
/// the elements beyond us. False for any other query.
bool answer_requested_extensions(GstPad* pad, GstQuery* query);

/// What the application and the neighbours of `element` ask for, and we would not enable anyway.
struct RequestedExtensions {
  explicit RequestedExtensions(GstElement* element);

  std::vector<std::string> instance;
  std::vector<std::string> device;
};

}  // namespace vkdmabuf
