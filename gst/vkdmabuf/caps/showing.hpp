// The caps that a window takes, and what a frame undergoes on its way there.
#pragma once

#include "caps/negotiation.hpp"

namespace vkdmabuf {

CapsPtr showable_template_caps();
/// Memory that `negotiation`, which is an upload's, can read, and Vulkan images. Dmabufs come
/// first.
CapsPtr showable_caps(const Negotiation& negotiation);

/// The image that a frame is shown in.
struct Canvas {
  const Format* format = nullptr;
  Extent extent;
  Ratio pixel_aspect;
  bool hdr10 = false;

  bool operator==(const Canvas&) const = default;
};

/// The size at which no row of the picture is lost, and no column unless its pixels are narrow.
Extent display_size(const VideoCaps& input, const View& view, Ratio display_aspect);
/// The agreement has no output caps.
Result<Agreement> plan_showing(const VideoCaps& input, bool in_images, const View& view,
                               const Canvas& canvas, Copy allow);
bool is_hdr(const VideoCaps& input);

}  // namespace vkdmabuf
