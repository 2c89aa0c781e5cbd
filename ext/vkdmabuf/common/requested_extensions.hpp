// The contexts in which Vulkan elements tell each other, from GStreamer 1.29 on, which extensions
// they need. They are plain structures, so this works with any libgstvulkan.
#pragma once

#include <string>
#include <vector>

#include "context/gst_ptr.hpp"

namespace vkdmabuf {

/// Answers a query on `pad` for the requested instance or device extensions, with ours and those of
/// the elements beyond us. Returns false for any other context query.
bool answer_requested_extensions(GstPad* pad, GstQuery* query);

/// The extensions that the application and the neighbours of `element` ask for, apart from those
/// that we enable anyway.
struct RequestedExtensions {
  explicit RequestedExtensions(GstElement* element);

  std::vector<std::string> instance;
  std::vector<std::string> device;
};

}  // namespace vkdmabuf
