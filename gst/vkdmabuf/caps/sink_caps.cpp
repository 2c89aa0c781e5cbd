#include "caps/sink_caps.hpp"

#include <algorithm>
#include <cmath>

#include "caps/colour_caps.hpp"

namespace vkdmabuf {

CapsPtr sink_template_caps() {
  CapsPtr caps = memory_template_caps(true);
  gst_caps_append(caps.get(), image_template_caps().release());
  return caps;
}

CapsPtr sink_caps(const Negotiation& negotiation) {
  const CapsPtr rgb(gst_caps_from_string(
      "video/x-raw(memory:VulkanImage),format=RGBA; "
      "video/x-raw(memory:VulkanImage," GST_CAPS_FEATURE_META_GST_VIDEO_OVERLAY_COMPOSITION
      "),format=RGBA"));
  CapsPtr caps = negotiation.inputs_for(rgb.get());
  gst_caps_append(caps.get(), image_template_caps().release());
  return caps;
}

Extent display_size(const VideoCaps& input, const TransformParams& transform_params,
                    Ratio display_aspect) {
  const Direction direction = transform_params.params.direction;
  const Extent size = turned(transform_params.cropped.value_or(input.extent), direction);
  const double own = static_cast<double>(input.info.par_n) / input.info.par_d;
  const double stretch =
      (swaps_axes(direction) ? 1 / own : own) * display_aspect.d / display_aspect.n;
  return {
      static_cast<uint32_t>(std::clamp<double>(std::round(size.width * stretch), 1, kMaxDimension)),
      size.height};
}

bool is_hdr(const VideoCaps& input) { return is_hdr(color_spaces_of(input, input).first.transfer); }

Result<NegotiatedCaps> plan_sink_conversion(const VideoCaps& input, bool in_images,
                                            const TransformParams& transform_params,
                                            const RenderTargetInfo& render_target, Copy allow) {
  VideoCaps screen{.drm_format = {render_target.format}, .extent = render_target.extent};
  GstVideoColorimetry& colorimetry = screen.info.colorimetry;
  gst_video_colorimetry_from_string(&colorimetry, render_target.hdr10
                                                      ? GST_VIDEO_COLORIMETRY_BT2100_PQ
                                                      : GST_VIDEO_COLORIMETRY_SRGB);
  // SDR video keeps its curve, whatever its primaries, as it does on every other sink.
  if (!is_hdr(input)) colorimetry.transfer = input.info.colorimetry.transfer;

  FrameInfo from = input.frame_info(in_images);
  from.extent = transform_params.cropped.value_or(input.extent);
  FrameInfo to{.format = render_target.format,
               .extent = render_target.extent,
               .pixel_aspect = render_target.pixel_aspect};
  std::tie(from.color_space, to.color_space) = color_spaces_of(input, screen);
  if (!render_target.hdr10) {
    // The screen must have exactly the primaries of sRGB overlays, or those would be converted.
    // Video with primaries that count as the same is relabelled.
    if (from.color_space.primaries == to.color_space.primaries) from.color_space.primaries = kBt709;
    to.color_space.primaries = kBt709;
  }
  RenderParams params = transform_params.params;
  params.keeps_padding = false;
  params.background |= kOpaqueBlack;  // A window is opaque.
  params.dithers =
      render_target.format->depth() == 8 && (input.format().depth() > 8 || is_hdr(input));
  auto conversion = plan_conversion(from, to, params);
  if (!conversion) return conversion.failure();
  return NegotiatedCaps{input,
                        screen,
                        nullptr,
                        std::move(*conversion),
                        {.format = render_target.format, .allow = allow, .makes_images = false}};
}

}  // namespace vkdmabuf
