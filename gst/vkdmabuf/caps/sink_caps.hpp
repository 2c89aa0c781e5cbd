// The caps that vkdmabufsink takes, and the conversion of a frame for its window.
#pragma once

#include "caps/negotiation.hpp"

namespace vkdmabuf {

CapsPtr sink_template_caps();
/// Returns the caps that `negotiation` can read, with dmabufs first, followed by Vulkan images.
/// `negotiation` must be of the kind Upload.
CapsPtr sink_caps(const Negotiation& negotiation);

/// The image that a frame is shown in.
struct RenderTargetInfo {
  const Format* format = nullptr;
  Extent extent;
  Ratio pixel_aspect;
  bool hdr10 = false;

  bool operator==(const RenderTargetInfo&) const = default;
};

/// Returns the picture's natural size on the display. It keeps the number of rows, and scales the
/// width by the pixel aspect ratios, so columns are lost only if the pixels are narrow.
Extent display_size(const VideoCaps& input, const TransformParams& transform_params,
                    Ratio display_aspect);
/// The `output_caps` of the result are null.
Result<NegotiatedCaps> plan_sink_conversion(const VideoCaps& input, bool in_images,
                                            const TransformParams& transform_params,
                                            const RenderTargetInfo& render_target, Copy allow);
bool is_hdr(const VideoCaps& input);

}  // namespace vkdmabuf
