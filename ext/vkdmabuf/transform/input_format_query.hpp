// How vkdmabufdownload learns what the frames were when they entered Vulkan.
#pragma once

#include <optional>

#include "context/gst_ptr.hpp"
#include "dmabuf/modifier.hpp"

namespace vkdmabuf {

std::optional<DrmFormat> query_origin(GstPad* pad);
bool is_origin_query(GstQuery* query);
void answer_origin_query(GstQuery* query, DrmFormat drm_format);

}  // namespace vkdmabuf
