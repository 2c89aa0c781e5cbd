#include "caps/colour_caps.hpp"

#include <algorithm>
#include <cstring>

namespace vkdmabuf {
namespace {

constexpr const char* kColorimetry = "colorimetry";
constexpr const char* kSite = "chroma-site";
constexpr const char* kMastering = "mastering-display-info";
constexpr const char* kContentLight = "content-light-level";

constexpr std::array kSdrTransfers{
    GST_VIDEO_TRANSFER_UNKNOWN, GST_VIDEO_TRANSFER_BT709,     GST_VIDEO_TRANSFER_BT601,
    GST_VIDEO_TRANSFER_SRGB,    GST_VIDEO_TRANSFER_SMPTE240M, GST_VIDEO_TRANSFER_GAMMA22,
    GST_VIDEO_TRANSFER_GAMMA28, GST_VIDEO_TRANSFER_BT2020_10, GST_VIDEO_TRANSFER_BT2020_12};
/// The primaries of BT.601 and BT.709, which differ too little to convert.
constexpr std::array kOrdinaryPrimaries{
    GST_VIDEO_COLOR_PRIMARIES_UNKNOWN,   GST_VIDEO_COLOR_PRIMARIES_BT709,
    GST_VIDEO_COLOR_PRIMARIES_BT470M,    GST_VIDEO_COLOR_PRIMARIES_BT470BG,
    GST_VIDEO_COLOR_PRIMARIES_SMPTE170M, GST_VIDEO_COLOR_PRIMARIES_SMPTE240M,
    GST_VIDEO_COLOR_PRIMARIES_EBU3213};

/// GStreamer parses any four numbers as a colorimetry. In C++ it is undefined to read an enum that
/// holds such an unknown value, so those are reset.
void forget_unknown_numbers(GstVideoColorimetry& colorimetry) {
  const auto check = [](auto& field, GType type) {
    int number = 0;
    std::memcpy(&number, &field, sizeof(number));
    const std::unique_ptr<void, FreeWith<g_type_class_unref>> values(g_type_class_ref(type));
    if (g_enum_get_value(G_ENUM_CLASS(values.get()), number) == nullptr) field = {};
  };
  check(colorimetry.range, GST_TYPE_VIDEO_COLOR_RANGE);
  check(colorimetry.matrix, GST_TYPE_VIDEO_COLOR_MATRIX);
  check(colorimetry.transfer, GST_TYPE_VIDEO_TRANSFER_FUNCTION);
  check(colorimetry.primaries, GST_TYPE_VIDEO_COLOR_PRIMARIES);
}

std::optional<GstVideoColorimetry> parse_colorimetry(std::string_view name) {
  GstVideoColorimetry parsed{};
  if (!gst_video_colorimetry_from_string(&parsed, std::string(name).c_str())) return std::nullopt;
  forget_unknown_numbers(parsed);
  return parsed;
}

std::string name_of(const GstVideoColorimetry& colorimetry) {
  const StringPtr name(gst_video_colorimetry_to_string(&colorimetry));
  return name ? name.get() : "0:0:0:0";
}

std::string_view dynamic_range(const GstVideoColorimetry& colorimetry) {
  if (colorimetry.transfer == GST_VIDEO_TRANSFER_SMPTE2084) return "PQ";
  return colorimetry.transfer == GST_VIDEO_TRANSFER_ARIB_STD_B67 ? "HLG" : "SDR";
}

bool same_gamut(GstVideoColorPrimaries a, GstVideoColorPrimaries b) {
  return a == b || (std::ranges::count(kOrdinaryPrimaries, a) != 0 &&
                    std::ranges::count(kOrdinaryPrimaries, b) != 0);
}

bool suits(const GstVideoColorimetry& colorimetry, ColorModel model) {
  const GstVideoColorMatrix matrix = colorimetry.matrix;
  if (matrix == GST_VIDEO_COLOR_MATRIX_UNKNOWN) return model != ColorModel::Yuv;
  if (matrix == GST_VIDEO_COLOR_MATRIX_RGB) return model == ColorModel::Rgb;
  double kr = 0;
  double kb = 0;
  return model != ColorModel::Rgb && gst_video_color_matrix_get_Kr_Kb(matrix, &kr, &kb) == TRUE;
}

/// Returns GStreamer's default range and matrix, with the transfer function and primaries of
/// `like`.
GstVideoColorimetry default_colorimetry(ColorModel model, Extent extent,
                                        const GstVideoColorimetry& like) {
  GstVideoInfo info;
  gst_video_info_set_format(&info, stand_in_for(model), extent.width, extent.height);
  info.colorimetry.transfer = like.transfer;
  info.colorimetry.primaries = like.primaries;
  if (model == ColorModel::Yuv && like.primaries == GST_VIDEO_COLOR_PRIMARIES_BT2020)
    info.colorimetry.matrix = GST_VIDEO_COLOR_MATRIX_BT2020;
  return info.colorimetry;
}

/// Returns the chroma site that GStreamer assumes when the caps state none.
GstVideoChromaSite default_site(Extent extent) {
  constexpr uint32_t kTallestSd = 576;
  return extent.height > kTallestSd ? GST_VIDEO_CHROMA_SITE_MPEG2 : GST_VIDEO_CHROMA_SITE_JPEG;
}

GstVideoChromaSite parse_site(std::string_view name, Extent extent) {
  const GstVideoChromaSite site = gst_video_chroma_site_from_string(std::string(name).c_str());
  return site != GST_VIDEO_CHROMA_SITE_UNKNOWN ? site : default_site(extent);
}

/// Leaves out whatever makes no difference to `format`, so that two results are equal exactly when
/// the sample values are.
ColorRepr colour_from(const GstVideoColorimetry& colorimetry, GstVideoChromaSite site,
                      const Format& format) {
  ColorRepr colour{
      .limited_range = colorimetry.range == GST_VIDEO_COLOR_RANGE_16_235,
      .cosited_x = format.subsampling.width > 1 && (site & GST_VIDEO_CHROMA_SITE_H_COSITED) != 0,
      .cosited_y = format.subsampling.height > 1 && (site & GST_VIDEO_CHROMA_SITE_V_COSITED) != 0};
  if (format.model == ColorModel::Yuv)
    gst_video_color_matrix_get_Kr_Kb(colorimetry.matrix, &colour.kr, &colour.kb);
  return colour;
}

/// The colour that a source has after conversion to `target`, if nothing is changed unnecessarily.
struct NaturalColour {
  GstVideoColorimetry colorimetry;
  GstVideoChromaSite site;
  const Format& target;
  bool same_model;

  [[nodiscard]] bool has_codes_of(const GstVideoColorimetry& other, GstVideoChromaSite at) const {
    return colour_from(other, at, target) == colour_from(colorimetry, site, target);
  }
};

NaturalColour natural_colour_of(const VideoCaps& source, const Format& target,
                                const ColorRequirements& requirements) {
  GstVideoColorimetry colorimetry = source.info.colorimetry;
  if (requirements.only_sdr && dynamic_range(colorimetry) != "SDR")
    colorimetry.transfer =
        target.model == ColorModel::Rgb ? GST_VIDEO_TRANSFER_SRGB : GST_VIDEO_TRANSFER_BT709;
  if (requirements.only_sdr && !same_gamut(colorimetry.primaries, GST_VIDEO_COLOR_PRIMARIES_BT709))
    colorimetry.primaries = GST_VIDEO_COLOR_PRIMARIES_BT709;
  const bool is_image_file = requirements.assumed_colorimetry == AssumedColorimetry::Bt601 ||
                             requirements.assumed_colorimetry == AssumedColorimetry::FullBt601;
  if (target.model == ColorModel::Yuv && is_image_file) {
    colorimetry.matrix = GST_VIDEO_COLOR_MATRIX_BT601;
    colorimetry.range = requirements.assumed_colorimetry == AssumedColorimetry::Bt601
                            ? GST_VIDEO_COLOR_RANGE_16_235
                            : GST_VIDEO_COLOR_RANGE_0_255;
    const bool same_model = source.format().model == ColorModel::Yuv;
    GstVideoChromaSite site =
        same_model ? source.info.chroma_site : default_site(requirements.extent);
    if (requirements.assumed_colorimetry == AssumedColorimetry::FullBt601)
      site = GST_VIDEO_CHROMA_SITE_JPEG;
    return {colorimetry, site, target, same_model};
  }
  if (is_image_file && source.format().model == target.model)
    colorimetry.range = GST_VIDEO_COLOR_RANGE_0_255;
  if (requirements.assumed_colorimetry == AssumedColorimetry::BySize &&
      target.model == ColorModel::Yuv)
    colorimetry.matrix =
        default_colorimetry(ColorModel::Yuv, requirements.extent, colorimetry).matrix;
  const bool same_colorimetry =
      gst_video_colorimetry_is_equal(&colorimetry, &source.info.colorimetry) == TRUE;
  if (source.format().model == target.model && same_colorimetry)
    return {colorimetry, source.info.chroma_site, target, true};
  // We use GStreamer's defaults, so that a reader who ignores the colorimetry is right too.
  return {default_colorimetry(target.model, requirements.extent, colorimetry),
          default_site(requirements.extent), target, false};
}

Transfer transfer_of(GstVideoTransferFunction transfer) {
  switch (transfer) {
    case GST_VIDEO_TRANSFER_SMPTE2084:
      return Transfer::Pq;
    case GST_VIDEO_TRANSFER_ARIB_STD_B67:
      return Transfer::Hlg;
    case GST_VIDEO_TRANSFER_SRGB:
      return Transfer::Srgb;
    case GST_VIDEO_TRANSFER_GAMMA10:
      return Transfer::Linear;
    default:
      return Transfer::Sdr;
  }
}

ColorSpace color_space_of(const VideoCaps& caps) {
  const GstVideoColorimetry& colorimetry = caps.info.colorimetry;
  ColorSpace color_space{transfer_of(colorimetry.transfer), kBt709, caps.peak};
  if (colorimetry.primaries == GST_VIDEO_COLOR_PRIMARIES_UNKNOWN ||
      colorimetry.primaries > GST_VIDEO_COLOR_PRIMARIES_EBU3213) {
    return color_space;
  }
  const GstVideoColorPrimariesInfo& p = *gst_video_color_primaries_get_info(colorimetry.primaries);
  color_space.primaries = {p.Rx, p.Ry, p.Gx, p.Gy, p.Bx, p.By, p.Wx, p.Wy};
  color_space.is_wide = !same_gamut(colorimetry.primaries, GST_VIDEO_COLOR_PRIMARIES_BT709);
  return color_space;
}

/// Returns the level of the brightest pixel if the stream states it, and otherwise the peak of the
/// mastering display.
double stated_peak(const GstStructure* structure) {
  GstVideoContentLightLevel content;
  const char* field = gst_structure_get_string(structure, kContentLight);
  if (field != nullptr && gst_video_content_light_level_from_string(&content, field) &&
      content.max_content_light_level != 0) {
    return content.max_content_light_level;
  }
  GstVideoMasteringDisplayInfo display;
  field = gst_structure_get_string(structure, kMastering);
  if (field == nullptr || !gst_video_mastering_display_info_from_string(&display, field)) return 0;
  return display.max_display_mastering_luminance / 1e4;
}

Result<ColourCost> fixate_colorimetry(GstStructure* structure, const NaturalColour& natural) {
  const GstVideoColorimetry& ours = natural.colorimetry;
  if (!gst_structure_has_field(structure, kColorimetry)) {
    gst_structure_set(structure, kColorimetry, G_TYPE_STRING, name_of(ours).c_str(), nullptr);
    return ColourCost{};
  }
  using Rank = std::tuple<ColourCost, bool, bool, bool, bool>;
  std::optional<std::pair<Rank, std::string>> best;
  Failure refusal = fail(Fault::Unsupported, "downstream names no valid colorimetry");
  for (const std::string_view name : strings_of(structure, kColorimetry)) {
    const auto other = parse_colorimetry(name);
    if (!other) continue;
    if (!suits(*other, natural.target.model)) {
      refusal.reason = text("the matrix of downstream's colorimetry {} does not suit {}", name,
                            natural.target.gst_name);
    } else {
      const Rank rank{{dynamic_range(*other) != dynamic_range(ours),
                       !same_gamut(other->primaries, ours.primaries),
                       natural.same_model && !natural.has_codes_of(*other, natural.site),
                       natural.same_model && !gst_video_colorimetry_is_equal(&*other, &ours)},
                      other->transfer != ours.transfer,
                      other->primaries != ours.primaries,
                      other->matrix != ours.matrix,
                      other->range != ours.range};
      if (!best || rank < best->first) best.emplace(rank, name);
    }
  }
  if (!best) return refusal;
  gst_structure_set(structure, kColorimetry, G_TYPE_STRING, best->second.c_str(), nullptr);
  return std::get<ColourCost>(best->first);
}

/// Fixates `chroma-site`, and returns whether the chroma samples have to move.
bool fixate_chroma_site(GstStructure* structure, const NaturalColour& natural, Extent extent) {
  if (natural.target.model != ColorModel::Yuv) return false;
  const StringPtr own(gst_video_chroma_site_to_string(natural.site));
  std::vector<std::string_view> offered = strings_of(structure, kSite);
  if (offered.empty() && own) offered.emplace_back(own.get());
  if (offered.empty()) return false;
  const auto rank = [&](std::string_view name) {
    const GstVideoChromaSite site = parse_site(name, extent);
    return std::pair(!natural.has_codes_of(natural.colorimetry, site), site != natural.site);
  };
  const std::string best(std::ranges::min(offered, {}, rank));
  gst_structure_set(structure, kSite, G_TYPE_STRING, best.c_str(), nullptr);
  return rank(best).first;
}

}  // namespace

void read_colour(const GstStructure* structure, VideoCaps& caps) {
  const ColorModel model = caps.format().model;
  GstVideoInfo& info = caps.info;
  forget_unknown_numbers(info.colorimetry);
  // If the matrix does not suit the format, GStreamer replaces the whole colorimetry with its
  // default, which is SDR. We keep the stated transfer function and primaries.
  const char* name = gst_structure_get_string(structure, kColorimetry);
  const auto stated = parse_colorimetry(name != nullptr ? name : "");
  if (stated && model != ColorModel::Rgb && !suits(*stated, model) &&
      (dynamic_range(*stated) != "SDR" || !suits(info.colorimetry, model))) {
    info.colorimetry = default_colorimetry(model, caps.extent, *stated);
  }
  // GStreamer 1.24 drops the stated site if the caps have no colorimetry, and gives no default if
  // they have.
  const char* site = gst_structure_get_string(structure, kSite);
  if (model == ColorModel::Yuv) {
    info.chroma_site = site != nullptr ? parse_site(site, caps.extent) : default_site(caps.extent);
  }
  caps.peak = stated_peak(structure);
  caps.color_repr = colour_from(info.colorimetry, info.chroma_site, caps.format());
}

std::pair<ColorSpace, ColorSpace> color_spaces_of(const VideoCaps& source,
                                                  const VideoCaps& target) {
  std::pair color_spaces{color_space_of(source), color_space_of(target)};
  if (same_gamut(source.info.colorimetry.primaries, target.info.colorimetry.primaries))
    color_spaces.second.primaries = color_spaces.first.primaries;
  return color_spaces;
}

bool states_colour(const GstStructure* structure) {
  return gst_structure_has_field(structure, kColorimetry) ||
         gst_structure_has_field(structure, kSite);
}

void remove_colour(GstStructure* structure) {
  gst_structure_remove_fields(structure, kColorimetry, kSite, nullptr);
}

bool keep_suitable_colour(GstStructure* structure, ColorModel model) {
  if (!gst_structure_has_field(structure, kColorimetry)) return true;
  std::vector<std::string_view> names = strings_of(structure, kColorimetry);
  std::erase_if(names, [&](std::string_view name) {
    const auto colorimetry = parse_colorimetry(name);
    return !colorimetry || !suits(*colorimetry, model);
  });
  if (!names.empty()) set_strings(structure, kColorimetry, names);
  return !names.empty();
}

void add_relabelled_colour(GstStructure* structure) {
  std::vector<std::string> names;
  const auto add = [&](std::string name) {
    if (std::ranges::count(names, name) == 0) names.push_back(std::move(name));
  };
  for (const std::string_view name : strings_of(structure, kColorimetry)) {
    add(std::string(name));
    const auto listed = parse_colorimetry(name);
    if (!listed || dynamic_range(*listed) != "SDR") continue;
    for (const GstVideoTransferFunction transfer : kSdrTransfers) {
      for (const GstVideoColorPrimaries near : kOrdinaryPrimaries) {
        add(name_of({listed->range, listed->matrix, transfer,
                     same_gamut(near, listed->primaries) ? near : listed->primaries}));
      }
    }
  }
  const std::vector<std::string_view> views(names.begin(), names.end());
  if (!views.empty()) set_strings(structure, kColorimetry, views);
}

Result<ColourCost> fixate_colour(GstStructure* structure, const VideoCaps& source,
                                 const Format& target, const ColorRequirements& requirements) {
  const NaturalColour natural = natural_colour_of(source, target, requirements);
  auto cost = fixate_colorimetry(structure, natural);
  if (!cost) return cost;
  if (fixate_chroma_site(structure, natural, requirements.extent))
    cost->needs_pass |= natural.same_model;
  const GstVideoColorimetry& before = source.info.colorimetry;
  const GstVideoColorimetry after =
      parse_colorimetry(gst_structure_get_string(structure, kColorimetry)).value_or(before);
  if (dynamic_range(after) != dynamic_range(before)) {
    gst_structure_remove_fields(structure, kMastering, kContentLight, nullptr);
  } else if (!same_gamut(after.primaries, before.primaries)) {
    gst_structure_remove_field(structure, kContentLight);
  }
  return cost;
}

}  // namespace vkdmabuf
