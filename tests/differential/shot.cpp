// Converts frames of any format into pictures that can be compared. GStreamer is used only to
// unpack them, because the fast paths of GstVideoConverter ignore the colour range.
#include <algorithm>
#include <array>
#include <cmath>

#include "context/gst_ptr.hpp"
#include "outcome.hpp"

namespace test {
namespace {

/// The components are on an 8-bit scale, with alpha first, as GStreamer unpacks them.
using Pixel = std::array<double, 4>;

Pixel to_full_bt601(Pixel pixel, const GstVideoInfo& info) {
  auto& [alpha, first, second, third] = pixel;
  const bool is_rgb = GST_VIDEO_INFO_IS_RGB(&info);
  const bool is_limited = info.colorimetry.range == GST_VIDEO_COLOR_RANGE_16_235;
  const auto luma = [&](double code) { return is_limited ? (code - 16) * 255 / 219 : code; };
  const auto chroma = [&](double code) { return (code - 128) * (is_limited ? 255.0 / 224 : 1); };
  double red = luma(first);
  double green = is_rgb ? luma(second) : red;
  double blue = is_rgb ? luma(third) : red;
  double kr = 0;
  double kb = 0;
  if (GST_VIDEO_INFO_IS_YUV(&info) &&
      gst_video_color_matrix_get_Kr_Kb(info.colorimetry.matrix, &kr, &kb)) {
    red += 2 * (1 - kr) * chroma(third);
    blue += 2 * (1 - kb) * chroma(second);
    green = (green - (kr * red) - (kb * blue)) / (1 - kr - kb);
  }
  const double y = (0.299 * red) + (0.587 * green) + (0.114 * blue);
  return {GST_VIDEO_INFO_HAS_ALPHA(&info) ? alpha : 255, y, 128 + ((blue - y) / 1.772),
          128 + ((red - y) / 1.402)};
}

}  // namespace

std::string in_short(const GstCaps* caps) {
  std::string words;
  for (const char* field : {"format", "drm-format", "width", "height", "pixel-aspect-ratio",
                            "interlace-mode", "colorimetry"}) {
    const GValue* value = gst_structure_get_value(gst_caps_get_structure(caps, 0), field);
    if (value == nullptr) continue;
    if (!words.empty()) words += ' ';
    words += vkdmabuf::StringPtr(gst_value_serialize(value)).get();
  }
  return words;
}

bool parse_video_caps(const GstCaps* caps, GstVideoInfo& info) {
  if (!gst_video_is_dma_drm_caps(caps)) return gst_video_info_from_caps(&info, caps) == TRUE;
  GstVideoInfoDmaDrm drm;
  return gst_video_info_dma_drm_from_caps(&drm, caps) &&
         gst_video_info_dma_drm_to_video_info(&drm, &info);
}

Shot take_shot(const GstCaps* caps, GstBuffer* buffer) {
  Shot shot{.caps = in_short(caps), .time = GST_BUFFER_PTS(buffer)};
  GstVideoInfo info;
  GstVideoFrame frame;
  if (!parse_video_caps(caps, info) || !gst_video_frame_map(&frame, &info, buffer, GST_MAP_READ))
    return shot;
  shot.width = info.width;
  shot.height = info.height;
  shot.pixel_shape = static_cast<double>(info.par_n) / info.par_d;
  const bool is_deep = gst_video_format_get_info(info.finfo->unpack_format)->depth[0] == 16;
  const auto flags = GST_VIDEO_FRAME_IS_INTERLACED(&frame) ? GST_VIDEO_PACK_FLAG_INTERLACED
                                                           : GST_VIDEO_PACK_FLAG_NONE;
  // Some unpackers fill whole groups of pixels.
  std::vector<uint16_t> row((static_cast<size_t>(info.width) + 64) * 4);
  const auto* bytes = reinterpret_cast<const uint8_t*>(row.data());
  for (int y = 0; y < info.height; ++y) {
    info.finfo->unpack_func(info.finfo, flags, row.data(), frame.data, frame.info.stride, 0, y,
                            info.width);
    for (size_t at = 0; at < static_cast<size_t>(info.width) * 4; at += 4) {
      Pixel pixel{};
      for (size_t c = 0; c < 4; ++c) pixel[c] = is_deep ? row[at + c] / 257.0 : bytes[at + c];
      for (const double level : to_full_bt601(pixel, info))
        shot.ayuv.push_back(static_cast<uint8_t>(std::lround(std::clamp(level, 0.0, 255.0))));
    }
  }
  gst_video_frame_unmap(&frame);
  return shot;
}

}  // namespace test
