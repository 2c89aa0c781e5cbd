// Parses the formats and caps that a user types or pastes to describe a frame.
#pragma once

#include "context/gst_ptr.hpp"
#include "dmabuf/modifier.hpp"

namespace vkdmabuf {

struct TypedFrame {
  DrmFormat drm_format;
  std::optional<Extent> extent;  ///< Set only if the user gave caps with a size.
  CapsPtr caps;
};

/// Parses a drm-format or a GStreamer format, ignoring case. If a name is both, the fourcc wins.
Result<DrmFormat> parse_typed_format(std::string_view typed);
/// Parses a format as above, or raw video caps as gst-launch-1.0 prints or takes them.
Result<TypedFrame> parse_typed_frame(std::string_view typed);

}  // namespace vkdmabuf
