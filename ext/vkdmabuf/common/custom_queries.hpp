// The queries that only our own elements send and answer. Each answer_*() function takes a custom
// query, and returns false if it is of another kind.
#pragma once

#include <functional>
#include <optional>

#include "context/gst_ptr.hpp"
#include "dmabuf/modifier.hpp"

namespace vkdmabuf {

/// Asks upstream of `pad` which DRM format the frames had when they entered Vulkan.
std::optional<DrmFormat> query_input_format(GstPad* pad);
bool answer_input_format_query(GstQuery* query, DrmFormat drm_format);

/// Asks the element of `sinkpad` which input caps it can take without scaling or deinterlacing.
/// Returns null if the element does not know this query.
CapsPtr query_exact_caps(GstPad* sinkpad);
bool answer_exact_caps_query(GstQuery* query, const std::function<CapsPtr()>& exact_caps);

}  // namespace vkdmabuf
