// What people type or paste to name a frame.
#pragma once

#include "context/gst_ptr.hpp"
#include "dmabuf/modifier.hpp"

namespace vkdmabuf {

struct TypedFrame {
  DrmFormat drm_format;
  std::optional<Extent> extent;  ///< Only caps can have one.
  CapsPtr caps;
};

/// A drm-format or a GStreamer format, in any case. A name that is both is the fourcc.
Result<DrmFormat> parse_typed_format(std::string_view typed);
/// The same, or raw video caps as gst-launch-1.0 prints or takes them.
Result<TypedFrame> parse_typed_frame(std::string_view typed);

}  // namespace vkdmabuf
