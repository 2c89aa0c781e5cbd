#include "caps/showing.hpp"

#include <algorithm>
#include <cmath>

#include "caps/colour_caps.hpp"

namespace vkdmabuf {

CapsPtr showable_template_caps() {
  CapsPtr caps = memory_template_caps(true);
  gst_caps_append(caps.get(), image_template_caps().release());
  return caps;
}

CapsPtr showable_caps(const Negotiation& negotiation) {
  const CapsPtr rgb(gst_caps_from_string(
      "video/x-raw(memory:VulkanImage),format=RGBA; "
      "video/x-raw(memory:VulkanImage," GST_CAPS_FEATURE_META_GST_VIDEO_OVERLAY_COMPOSITION
      "),format=RGBA"));
  CapsPtr caps = negotiation.inputs_for(rgb.get());
  gst_caps_append(caps.get(), image_template_caps().release());
  return caps;
}

Extent display_size(const VideoCaps& input, const View& view, Ratio display_aspect) {
  const Direction direction = view.style.direction;
  const Extent size = turned(view.cropped.value_or(input.extent), direction);
  const double own = static_cast<double>(input.info.par_n) / input.info.par_d;
  const double stretch =
      (swaps_axes(direction) ? 1 / own : own) * display_aspect.d / display_aspect.n;
  return {
      static_cast<uint32_t>(std::clamp<double>(std::round(size.width * stretch), 1, kMaxDimension)),
      size.height};
}

bool is_hdr(const VideoCaps& input) { return is_hdr(lights_of(input, input).first.transfer); }

Result<Agreement> plan_showing(const VideoCaps& input, bool in_images, const View& view,
                               const Canvas& canvas, Copy allow) {
  VideoCaps screen{.pair = {canvas.format}, .extent = canvas.extent};
  GstVideoColorimetry& colorimetry = screen.info.colorimetry;
  gst_video_colorimetry_from_string(
      &colorimetry, canvas.hdr10 ? GST_VIDEO_COLORIMETRY_BT2100_PQ : GST_VIDEO_COLORIMETRY_SRGB);
  // SDR video keeps its curve, whatever its primaries, as it does on every other sink.
  if (!is_hdr(input)) colorimetry.transfer = input.info.colorimetry.transfer;

  Side from = input.side(in_images);
  from.extent = view.cropped.value_or(input.extent);
  Side to{.format = canvas.format, .extent = canvas.extent, .pixel_aspect = canvas.pixel_aspect};
  std::tie(from.light, to.light) = lights_of(input, screen);
  Style style = view.style;
  style.keeps_padding = false;
  style.dithers = canvas.format->depth() == 8 && (input.format().depth() > 8 || is_hdr(input));
  auto treatment = plan_treatment(from, to, style);
  if (!treatment && style.method > Method::Bilinear) {
    // A small window must not end the stream, and this filter can shrink further.
    style.method = Method::Bilinear;
    treatment = plan_treatment(from, to, style);
  }
  if (!treatment) return treatment.failure();
  return Agreement{input,
                   screen,
                   nullptr,
                   std::move(*treatment),
                   {.format = canvas.format, .allow = allow, .makes_images = false}};
}

std::optional<VkHdrMetadataEXT> hdr_metadata_of(const GstCaps* caps) {
  GstVideoMasteringDisplayInfo display;
  GstVideoContentLightLevel content;
  gst_video_mastering_display_info_init(&display);
  gst_video_content_light_level_init(&content);
  const bool has_display = gst_video_mastering_display_info_from_caps(&display, caps) == TRUE;
  if (!gst_video_content_light_level_from_caps(&content, caps) && !has_display) return std::nullopt;
  // In the units of SMPTE ST 2086. Vulkan takes 0 for unknown.
  const auto point = [](GstVideoMasteringDisplayInfoCoordinates at) {
    return VkXYColorEXT{static_cast<float>(at.x) / 50000, static_cast<float>(at.y) / 50000};
  };
  return VkHdrMetadataEXT{VK_STRUCTURE_TYPE_HDR_METADATA_EXT,
                          nullptr,
                          point(display.display_primaries[0]),
                          point(display.display_primaries[1]),
                          point(display.display_primaries[2]),
                          point(display.white_point),
                          static_cast<float>(display.max_display_mastering_luminance) / 10000,
                          static_cast<float>(display.min_display_mastering_luminance) / 10000,
                          static_cast<float>(content.max_content_light_level),
                          static_cast<float>(content.max_frame_average_light_level)};
}

}  // namespace vkdmabuf
