// How vkdmabufdownload learns what the frames were when they entered Vulkan.
#pragma once

#include <optional>

#include "context/gst_ptr.hpp"
#include "dmabuf/modifier.hpp"

namespace vkdmabuf {

std::optional<DrmFormat> query_input_format(GstPad* pad);
bool is_input_format_query(GstQuery* query);
void answer_input_format_query(GstQuery* query, DrmFormat drm_format);

}  // namespace vkdmabuf
