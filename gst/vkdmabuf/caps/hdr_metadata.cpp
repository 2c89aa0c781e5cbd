#include "caps/hdr_metadata.hpp"

#include <gst/video/video.h>

#include <algorithm>
#include <array>

namespace vkdmabuf {
namespace {

// The caps have the units of SMPTE ST 2086.
constexpr uint32_t kUnitsPerChromaticity = 50000;
constexpr uint32_t kUnitsPerNit = 10000;

using Chromaticity = GstVideoMasteringDisplayInfoCoordinates;

/// Returns the chromaticities of red, green, blue and white. If those in the stream make no sense,
/// it returns those of BT.2020, in which the signal is coded.
std::array<Chromaticity, 4> chromaticities_of(const GstVideoMasteringDisplayInfo& display) {
  const auto& [red, green, blue] = display.display_primaries;
  const std::array stated{red, green, blue, display.white_point};
  const bool are_colours = std::ranges::all_of(stated, [](Chromaticity it) {
    return it.x != 0 && it.y != 0 && uint32_t{it.x} + it.y <= kUnitsPerChromaticity;
  });
  const bool span_an_area =
      int64_t{green.x - red.x} * (blue.y - red.y) != int64_t{green.y - red.y} * (blue.x - red.x);
  if (are_colours && span_an_area) return stated;
  return {{{35400, 14600}, {8500, 39850}, {6550, 2300}, {15635, 16450}}};
}

VkXYColorEXT to_vulkan(Chromaticity it) {
  return {static_cast<float>(it.x) / kUnitsPerChromaticity,
          static_cast<float>(it.y) / kUnitsPerChromaticity};
}

/// A level that is unknown, or above its limit, becomes that limit.
uint32_t at_most(uint32_t level, uint32_t limit) {
  return level != 0 ? std::min(level, limit) : limit;
}

}  // namespace

std::optional<VkHdrMetadataEXT> hdr_metadata_of(const GstCaps* caps) {
  GstVideoMasteringDisplayInfo display;
  GstVideoContentLightLevel content;
  if (!gst_video_mastering_display_info_from_caps(&display, caps))
    gst_video_mastering_display_info_init(&display);
  if (!gst_video_content_light_level_from_caps(&content, caps))
    gst_video_content_light_level_init(&content);

  // Wayland takes all but the minimum in whole cd/m², so they are compared as such.
  constexpr uint32_t kPeakOfPq = 10000;
  const uint32_t mastered = display.max_display_mastering_luminance / kUnitsPerNit;
  const uint32_t maximum =
      std::min<uint32_t>(mastered != 0 ? mastered : content.max_content_light_level, kPeakOfPq);
  if (maximum == 0) return std::nullopt;
  const uint32_t max_cll = at_most(content.max_content_light_level, maximum);
  const uint32_t max_fall = at_most(content.max_frame_average_light_level, max_cll);
  // A black that is anywhere near the average level is a mistake.
  uint32_t minimum = display.min_display_mastering_luminance;
  if (minimum == 0 || minimum >= max_fall * kUnitsPerNit / 2) minimum = 1;

  const auto [red, green, blue, white] = chromaticities_of(display);
  return VkHdrMetadataEXT{.sType = VK_STRUCTURE_TYPE_HDR_METADATA_EXT,
                          .displayPrimaryRed = to_vulkan(red),
                          .displayPrimaryGreen = to_vulkan(green),
                          .displayPrimaryBlue = to_vulkan(blue),
                          .whitePoint = to_vulkan(white),
                          .maxLuminance = static_cast<float>(maximum),
                          .minLuminance = static_cast<float>(minimum) / kUnitsPerNit,
                          .maxContentLightLevel = static_cast<float>(max_cll),
                          .maxFrameAverageLightLevel = static_cast<float>(max_fall)};
}

}  // namespace vkdmabuf
