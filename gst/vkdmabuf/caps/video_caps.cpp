#include "caps/video_caps.hpp"

#include <gst/allocators/gstdmabuf.h>

#include "caps/colour_caps.hpp"

namespace vkdmabuf {
namespace {

Result<DrmFormat> read_drm_format(const GstStructure* structure) {
  const char* name = gst_structure_get_string(structure, "format");
  if (name == nullptr) return fail(Fault::BadInput, "the caps have no format");
  if (std::string_view(name) != "DMA_DRM") {
    if (const auto drm_format = drm_format_for_gst_name(name)) return *drm_format;
    return fail(Fault::BadInput, "the format {} is not supported", name);
  }
  const char* drm_format = gst_structure_get_string(structure, "drm-format");
  if (drm_format == nullptr) return fail(Fault::BadInput, "the caps have no drm-format");
  return parse_drm_format(drm_format);
}

Result<InterlaceMode> interlace_mode_of(GstVideoInterlaceMode mode) {
  switch (mode) {
    case GST_VIDEO_INTERLACE_MODE_PROGRESSIVE:
      return InterlaceMode::Progressive;
    case GST_VIDEO_INTERLACE_MODE_INTERLEAVED:
      return InterlaceMode::Interleaved;
    case GST_VIDEO_INTERLACE_MODE_MIXED:
      return InterlaceMode::Mixed;
    case GST_VIDEO_INTERLACE_MODE_ALTERNATE:
      return InterlaceMode::Alternate;
    default:
      return fail(Fault::Unsupported, "fields must be interleaved in one frame, or alternate");
  }
}

}  // namespace

FrameInfo VideoCaps::frame_info(bool in_images) const {
  return {.format = drm_format.format,
          .extent = extent,
          .color_repr = color_repr,
          .pixel_aspect = {info.par_n, info.par_d},
          .interlace_mode = interlace_mode,
          .in_images = in_images};
}

Field VideoCaps::field_of(const GstBuffer* buffer) const {
  const auto has = [&](GstVideoBufferFlags flag) {
    return buffer != nullptr && GST_BUFFER_FLAG_IS_SET(buffer, flag);
  };
  if (interlace_mode == InterlaceMode::Alternate)
    return has(GST_VIDEO_BUFFER_FLAG_TFF) ? Field::Top : Field::Bottom;
  const bool both =
      interlace_mode == InterlaceMode::Interleaved ||
      (interlace_mode == InterlaceMode::Mixed && has(GST_VIDEO_BUFFER_FLAG_INTERLACED));
  return both ? Field::Both : Field::Frame;
}

GstVideoFormat stand_in_for(ColorModel model) {
  if (model == ColorModel::Yuv) return GST_VIDEO_FORMAT_NV12;
  return model == ColorModel::Rgb ? GST_VIDEO_FORMAT_RGBA : GST_VIDEO_FORMAT_GRAY8;
}

GstVideoFormat gst_format_of(DrmFormat drm_format) {
  return gst_video_format_from_string(std::string(gst_name_for_drm_format(drm_format)).c_str());
}

bool can_pack(DrmFormat drm_format) {
  const GstVideoFormat format = gst_format_of(drm_format);
  return format != GST_VIDEO_FORMAT_UNKNOWN &&
         gst_video_format_get_info(format)->pack_func != nullptr;
}

bool has_feature(const GstCaps* caps, const char* feature) {
  return gst_caps_features_contains(gst_caps_get_features(caps, 0), feature) == TRUE;
}

Result<VideoCaps> parse_caps(const GstCaps* caps) {
  if (caps == nullptr || !gst_caps_is_fixed(caps) ||
      !gst_structure_has_name(gst_caps_get_structure(caps, 0), "video/x-raw")) {
    return fail(Fault::BadInput, "the caps are not fixed video/x-raw caps");
  }
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  const auto drm_format = read_drm_format(structure);
  if (!drm_format) return drm_format.failure();
  int width = 0;
  int height = 0;
  gst_structure_get_int(structure, "width", &width);
  gst_structure_get_int(structure, "height", &height);
  VideoCaps parsed{
      *drm_format,
      {static_cast<uint32_t>(std::max(width, 0)), static_cast<uint32_t>(std::max(height, 0))}};
  if (auto sized = check_extent(parsed.extent); !sized) return sized.failure();

  if (has_feature(caps, GST_CAPS_FEATURE_MEMORY_DMABUF)) {
    parsed.kind = gst_video_is_dma_drm_caps(caps) ? CapsKind::DmaDrm : CapsKind::DmabufFormat;
  }
  const GstVideoFormat format = gst_format_of(*drm_format);
  const CapsPtr ordinary(gst_caps_copy(caps));
  gst_caps_set_simple(ordinary.get(), "format", G_TYPE_STRING,
                      gst_video_format_to_string(format != GST_VIDEO_FORMAT_UNKNOWN
                                                     ? format
                                                     : stand_in_for(drm_format->format->model)),
                      nullptr);
  if (!gst_video_info_from_caps(&parsed.info, ordinary.get())) {
    return fail(Fault::BadInput, "GStreamer finds the caps invalid");
  }
  const auto interlace_mode = interlace_mode_of(parsed.info.interlace_mode);
  if (!interlace_mode) return interlace_mode.failure();
  parsed.interlace_mode = *interlace_mode;
  parsed.states_colorimetry = gst_structure_has_field(structure, "colorimetry") == TRUE;
  parsed.states_aspect = gst_structure_has_field(structure, "pixel-aspect-ratio") == TRUE;
  if (parsed.info.par_n <= 0) parsed.info.par_n = parsed.info.par_d = 1;
  read_colour(structure, parsed);
  return parsed;
}

PlaneLayout plane_from_stride(DrmFormat drm_format, uint64_t offset, int32_t stride) {
  // No real pitch of these formats needs more than 16 bits, so a larger stride holds tile counts.
  if (drm_format.modifier == kLinear || gst_name_for_drm_format(drm_format).empty() ||
      stride <= GST_VIDEO_TILE_X_TILES_MASK) {
    return {0, offset, stride};
  }
  return {0, offset, int64_t{GST_VIDEO_TILE_X_TILES(stride)} * find_tiling(drm_format)->tile_bytes,
          static_cast<uint32_t>(GST_VIDEO_TILE_Y_TILES(stride))};
}

Result<FrameLayout> default_layout(const VideoCaps& caps) {
  if (gst_format_of(caps.drm_format) == GST_VIDEO_FORMAT_UNKNOWN) {
    if (caps.drm_format.modifier == kLinear)
      return linear_layout(caps.format(), caps.buffer_extent(), 4);
    return fail(Fault::BadInput,
                "the buffer has no video meta, and this modifier has no default layout");
  }
  FrameLayout layout = nominal_layout(caps.drm_format, caps.buffer_extent());
  for (uint32_t i = 0; i < GST_VIDEO_INFO_N_PLANES(&caps.info); ++i) {
    layout.memory_planes.push_back(
        plane_from_stride(caps.drm_format, caps.info.offset[i], caps.info.stride[i]));
  }
  return layout;
}

std::vector<std::string_view> strings_of(const GstStructure* structure, const char* field) {
  std::vector<std::string_view> strings;
  const auto add = [&](const GValue* value) {
    if (G_VALUE_HOLDS_STRING(value) && g_value_get_string(value) != nullptr) {
      strings.emplace_back(g_value_get_string(value));
    }
  };
  const GValue* value = gst_structure_get_value(structure, field);
  if (value == nullptr) return strings;
  if (!GST_VALUE_HOLDS_LIST(value)) add(value);
  for (guint i = 0; GST_VALUE_HOLDS_LIST(value) && i < gst_value_list_get_size(value); ++i) {
    add(gst_value_list_get_value(value, i));
  }
  return strings;
}

void set_strings(GstStructure* structure, const char* field,
                 std::span<const std::string_view> names) {
  GValue list = G_VALUE_INIT;
  gst_value_list_init(&list, static_cast<guint>(names.size()));
  for (const std::string_view name : names) {
    GValue item = G_VALUE_INIT;
    g_value_take_string(g_value_init(&item, G_TYPE_STRING), g_strndup(name.data(), name.size()));
    if (names.size() == 1) {
      gst_structure_take_value(structure, field, &item);
      g_value_unset(&list);
      return;
    }
    gst_value_list_append_and_take_value(&list, &item);
  }
  gst_structure_take_value(structure, field, &list);
}

}  // namespace vkdmabuf
