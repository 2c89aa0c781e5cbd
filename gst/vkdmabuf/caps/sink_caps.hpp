// The caps that a window takes, and what a frame undergoes on its way there.
#pragma once

#include "caps/negotiation.hpp"

namespace vkdmabuf {

CapsPtr sink_template_caps();
/// Memory that `negotiation`, which is an upload's, can read, and Vulkan images. Dmabufs come
/// first.
CapsPtr sink_caps(const Negotiation& negotiation);

/// The image that a frame is shown in.
struct RenderTargetInfo {
  const Format* format = nullptr;
  Extent extent;
  Ratio pixel_aspect;
  bool hdr10 = false;

  bool operator==(const RenderTargetInfo&) const = default;
};

/// The size at which no row of the picture is lost, and no column unless its pixels are narrow.
Extent display_size(const VideoCaps& input, const TransformParams& transform_params,
                    Ratio display_aspect);
/// The agreement has no output caps.
Result<NegotiatedCaps> plan_sink_conversion(const VideoCaps& input, bool in_images,
                                            const TransformParams& transform_params,
                                            const RenderTargetInfo& render_target, Copy allow);
bool is_hdr(const VideoCaps& input);

}  // namespace vkdmabuf
