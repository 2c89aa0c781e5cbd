// Fixed video caps as plain data.
#pragma once

#include <gst/video/video.h>

#include "context/gst_ptr.hpp"
#include "dmabuf/layout.hpp"
#include "video/conversion_plan.hpp"

namespace vkdmabuf {

/// How caps name frames that are not Vulkan images.
enum class CapsKind : uint8_t {
  DmaDrm,        ///< memory:DMABuf, with format=DMA_DRM and a drm-format.
  DmabufFormat,  ///< memory:DMABuf, with an ordinary format.
  Plain,         ///< System memory, which may still be dmabufs.
};

struct VideoCaps {
  DrmFormat drm_format;
  Extent extent;
  ColorRepr color_repr;
  CapsKind kind = CapsKind::Plain;
  /// This has GStreamer's defaults filled in. If GStreamer has no video format for the DRM format,
  /// another one of the same colour model stands in.
  GstVideoInfo info{};
  double peak = 0;  ///< The peak in cd/m², from the HDR metadata, or 0 if there is none.
  bool states_aspect = false;
  bool states_colorimetry = false;
  InterlaceMode interlace_mode = InterlaceMode::Progressive;

  [[nodiscard]] const Format& format() const { return *drm_format.format; }
  [[nodiscard]] FrameInfo frame_info(bool in_images) const;
  /// The size of the picture in one buffer, which is one field if fields alternate.
  [[nodiscard]] Extent buffer_extent() const { return frame_info(false).buffer_extent(); }
  /// Mixed content says with each buffer whether it is interlaced.
  [[nodiscard]] Field field_of(const GstBuffer* buffer) const;
};

/// Whether the first structure of `caps` has this caps feature.
bool has_feature(const GstCaps* caps, const char* feature);
Result<VideoCaps> parse_caps(const GstCaps* caps);
/// Returns GST_VIDEO_FORMAT_UNKNOWN if the running GStreamer has no video format for the DRM
/// format.
GstVideoFormat gst_format_of(DrmFormat drm_format);
/// Whether the running GStreamer can pack frames of this DRM format.
bool can_pack(DrmFormat drm_format);
GstVideoFormat stand_in_for(ColorModel model);
/// The layout of a buffer with no video meta.
Result<FrameLayout> default_layout(const VideoCaps& caps);
/// Undoes GStreamer's packing of tile counts into the stride of the tiled formats that it knows.
PlaneLayout plane_from_stride(DrmFormat drm_format, uint64_t offset, int32_t stride);

/// The strings of a field that is one string or a list.
std::vector<std::string_view> strings_of(const GstStructure* structure, const char* field);
/// Sets the field to one string or a list. `names` may point into the field's present value.
void set_strings(GstStructure* structure, const char* field,
                 std::span<const std::string_view> names);

}  // namespace vkdmabuf
