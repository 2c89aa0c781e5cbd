#include "video_caps.hpp"

#include <gst/allocators/gstdmabuf.h>

namespace vkdmabuf {
namespace {

const char* stand_in_for(Model model) {
  if (model == Model::Yuv) return "NV12";
  return model == Model::Rgb ? "RGBA" : "GRAY8";
}

Result<DrmFormat> parse_pair(const GstStructure* structure) {
  const char* name = gst_structure_get_string(structure, "format");
  if (name == nullptr) return fail(Fault::BadInput, "the caps have no format");
  if (std::string_view(name) != "DMA_DRM") {
    if (const auto pair = pair_for_gst_name(name)) return *pair;
    return fail(Fault::BadInput, "the format {} is not supported", name);
  }
  const char* drm_format = gst_structure_get_string(structure, "drm-format");
  if (drm_format == nullptr) return fail(Fault::BadInput, "the caps have no drm-format");
  return parse_drm_format(drm_format);
}

/// What GStreamer assumes when the caps are silent.
GstVideoChromaSite default_chroma_site(uint32_t height) {
  constexpr uint32_t kTallestSd = 576;
  return height > kTallestSd ? GST_VIDEO_CHROMA_SITE_MPEG2 : GST_VIDEO_CHROMA_SITE_JPEG;
}

/// GStreamer 1.24 drops the stated site if the caps have no colorimetry, and gives no default if
/// they have.
GstVideoChromaSite chroma_site_in(const GstStructure* structure, uint32_t height) {
  const char* name = gst_structure_get_string(structure, "chroma-site");
  const GstVideoChromaSite stated =
      name != nullptr ? gst_video_chroma_site_from_string(name) : GST_VIDEO_CHROMA_SITE_UNKNOWN;
  return stated != GST_VIDEO_CHROMA_SITE_UNKNOWN ? stated : default_chroma_site(height);
}

Colour colour_from(const GstVideoInfo& info) {
  Colour colour{.limited_range = info.colorimetry.range == GST_VIDEO_COLOR_RANGE_16_235,
                .cosited_x = (info.chroma_site & GST_VIDEO_CHROMA_SITE_H_COSITED) != 0,
                .cosited_y = (info.chroma_site & GST_VIDEO_CHROMA_SITE_V_COSITED) != 0,
                .interlaced = info.interlace_mode == GST_VIDEO_INTERLACE_MODE_INTERLEAVED};
  if (GST_VIDEO_INFO_IS_YUV(&info)) {
    gst_video_color_matrix_get_Kr_Kb(info.colorimetry.matrix, &colour.kr, &colour.kb);
  }
  return colour;
}

/// What `source` truly is once converted to `model`.
GstVideoInfo converted_colour(const VideoCaps& source, Model model) {
  if (source.format().model == model) return source.info;
  GstVideoInfo info;
  gst_video_info_set_format(&info, gst_video_format_from_string(stand_in_for(model)),
                            source.extent.width, source.extent.height);
  info.colorimetry.transfer = source.info.colorimetry.transfer;
  info.colorimetry.primaries = source.info.colorimetry.primaries;
  if (model == Model::Yuv) {
    if (info.colorimetry.primaries == GST_VIDEO_COLOR_PRIMARIES_BT2020) {
      info.colorimetry.matrix = GST_VIDEO_COLOR_MATRIX_BT2020;
    }
    // So that a careless reader is right too.
    info.chroma_site = default_chroma_site(source.extent.height);
  }
  return info;
}

/// The colorimetry among `offered` that is nearest to `truth`.
Result<std::string> nearest_colorimetry(const std::vector<std::string_view>& offered,
                                        const GstVideoColorimetry& truth) {
  std::string best;
  int best_score = -1;
  bool same_transfer = false;
  for (const std::string_view name : offered) {
    GstVideoColorimetry other{};
    if (!gst_video_colorimetry_from_string(&other, std::string(name).c_str())) continue;
    const int score = (other.transfer == truth.transfer ? 8 : 0) +
                      (other.primaries == truth.primaries ? 4 : 0) +
                      (other.matrix == truth.matrix ? 2 : 0) + (other.range == truth.range ? 1 : 0);
    if (score <= best_score) continue;
    best = name;
    best_score = score;
    same_transfer = other.transfer == truth.transfer;
  }
  if (best.empty()) return fail(Fault::Unsupported, "downstream names no valid colorimetry");
  if (!same_transfer && (truth.transfer == GST_VIDEO_TRANSFER_SMPTE2084 ||
                         truth.transfer == GST_VIDEO_TRANSFER_ARIB_STD_B67)) {
    return fail(Fault::Unsupported,
                "the frames are HDR, and downstream's colorimetry {} would need tone mapping",
                best);
  }
  return best;
}

}  // namespace

Colour VideoCaps::colour_of(const GstBuffer* buffer) const {
  Colour of_buffer = colour;
  of_buffer.interlaced |= info.interlace_mode == GST_VIDEO_INTERLACE_MODE_MIXED &&
                          GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED);
  return of_buffer;
}

GstVideoFormat gst_format_of(DrmFormat pair) {
  return gst_video_format_from_string(std::string(gst_name_for_pair(pair)).c_str());
}

Result<VideoCaps> parse_caps(const GstCaps* caps) {
  if (caps == nullptr || !gst_caps_is_fixed(caps) ||
      !gst_structure_has_name(gst_caps_get_structure(caps, 0), "video/x-raw")) {
    return fail(Fault::BadInput, "the caps are not fixed video/x-raw caps");
  }
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  const auto pair = parse_pair(structure);
  if (!pair) return pair.failure();
  int width = 0;
  int height = 0;
  gst_structure_get_int(structure, "width", &width);
  gst_structure_get_int(structure, "height", &height);
  VideoCaps parsed{
      *pair,
      {static_cast<uint32_t>(std::max(width, 0)), static_cast<uint32_t>(std::max(height, 0))}};
  if (auto sized = check_extent(parsed.extent); !sized) return sized.failure();

  if (gst_caps_features_contains(gst_caps_get_features(caps, 0), GST_CAPS_FEATURE_MEMORY_DMABUF)) {
    parsed.kind = gst_video_is_dma_drm_caps(caps) ? CapsKind::DmaDrm : CapsKind::DmabufFormat;
  }
  const GstVideoFormat format = gst_format_of(*pair);
  const CapsPtr ordinary(gst_caps_copy(caps));
  gst_caps_set_simple(ordinary.get(), "format", G_TYPE_STRING,
                      format != GST_VIDEO_FORMAT_UNKNOWN ? gst_video_format_to_string(format)
                                                         : stand_in_for(pair->format->model),
                      nullptr);
  if (!gst_video_info_from_caps(&parsed.info, ordinary.get())) {
    return fail(Fault::BadInput, "GStreamer finds the caps invalid");
  }
  if (parsed.info.interlace_mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE ||
      parsed.info.interlace_mode == GST_VIDEO_INTERLACE_MODE_FIELDS) {
    return fail(Fault::Unsupported, "fields must be interleaved in one frame");
  }
  if (GST_VIDEO_INFO_IS_YUV(&parsed.info))
    parsed.info.chroma_site = chroma_site_in(structure, parsed.extent.height);
  parsed.colour = colour_from(parsed.info);
  return parsed;
}

PlaneLayout plane_from_stride(DrmFormat pair, uint64_t offset, int32_t stride) {
  // No real pitch of these formats needs more than 16 bits, so a larger stride holds tile counts.
  if (pair.modifier == kLinear || gst_name_for_pair(pair).empty() ||
      stride <= GST_VIDEO_TILE_X_TILES_MASK) {
    return {0, offset, stride};
  }
  return {0, offset, int64_t{GST_VIDEO_TILE_X_TILES(stride)} * find_tiling(pair)->tile_bytes,
          static_cast<uint32_t>(GST_VIDEO_TILE_Y_TILES(stride))};
}

Result<FrameLayout> default_layout(const VideoCaps& caps) {
  if (gst_format_of(caps.pair) == GST_VIDEO_FORMAT_UNKNOWN) {
    if (caps.pair.modifier == kLinear) return linear_layout(caps.format(), caps.extent, 4);
    return fail(Fault::BadInput,
                "the buffer has no video meta, and this modifier has no default layout");
  }
  FrameLayout layout = nominal_layout(caps.pair, caps.extent);
  for (uint32_t i = 0; i < GST_VIDEO_INFO_N_PLANES(&caps.info); ++i) {
    layout.memory_planes.push_back(
        plane_from_stride(caps.pair, caps.info.offset[i], caps.info.stride[i]));
  }
  return layout;
}

Status settle_colour(GstStructure* structure, const VideoCaps& source, const Format& target) {
  const GstVideoInfo truth = converted_colour(source, target.model);
  if (gst_structure_has_field(structure, "colorimetry")) {
    const auto nearest =
        nearest_colorimetry(strings_of(structure, "colorimetry"), truth.colorimetry);
    if (!nearest) return nearest.failure();
    gst_structure_set(structure, "colorimetry", G_TYPE_STRING, nearest->c_str(), nullptr);
  } else if (const StringPtr name{gst_video_colorimetry_to_string(&truth.colorimetry)}) {
    gst_structure_set(structure, "colorimetry", G_TYPE_STRING, name.get(), nullptr);
  }

  const StringPtr site(gst_video_chroma_site_to_string(truth.chroma_site));
  if (target.model != Model::Yuv || !site) return {};
  if (gst_structure_has_field(structure, "chroma-site")) {
    gst_structure_fixate_field_string(structure, "chroma-site", site.get());
  } else {
    gst_structure_set(structure, "chroma-site", G_TYPE_STRING, site.get(), nullptr);
  }
  return {};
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

}  // namespace vkdmabuf
