#include "api/importer_config.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

constexpr const char* kDeepRgb = "RGB10A2_LE,BGR10A2_LE,RGBA64_LE";

CapsPtr images_of(const std::string& formats) {
  return CapsPtr(
      gst_caps_from_string(text("video/x-raw(memory:VulkanImage),format={{{}}}", formats).c_str()));
}

constexpr gint32 kBalanceLimit = 1000;

Status check_adjustments(const GstVkDmabufAdjustments& it) {
  for (const auto& [name, value] :
       {std::pair("brightness", it.brightness), std::pair("contrast", it.contrast),
        std::pair("hue", it.hue), std::pair("saturation", it.saturation)}) {
    if (value < -kBalanceLimit || value > kBalanceLimit)
      return fail(Fault::BadInput, "a {} of {} is not between -{} and {}", name, value,
                  kBalanceLimit, kBalanceLimit);
  }
  if (std::max({it.crop_left, it.crop_right, it.crop_top, it.crop_bottom}) > G_MAXINT32)
    return fail(Fault::BadInput, "a crop must not be negative");
  if (it.deinterlace_mode > GST_VKDMABUF_DEINTERLACE_MODE_DISABLED)
    return fail(Fault::BadInput, "{} is no GstVkDmabufDeinterlaceMode",
                static_cast<int>(it.deinterlace_mode));
  if (it.overlays > GST_VKDMABUF_OVERLAYS_IGNORE)
    return fail(Fault::BadInput, "{} is no GstVkDmabufOverlays", static_cast<int>(it.overlays));
  return {};
}

}  // namespace

static_assert(GST_VKDMABUF_DEINTERLACE_MODE_INTERLACED ==
                  static_cast<int>(DeinterlaceMode::Interlaced) &&
              GST_VKDMABUF_DEINTERLACE_MODE_DISABLED ==
                  static_cast<int>(DeinterlaceMode::Disabled));

ImporterConfig ImporterConfig::of(GstVkDmabufImages images, const GstVkDmabufOutput& output) {
  ImporterConfig config{images, output};
  if (const auto* given = std::exchange(config.output.adjustments, nullptr))
    config.adjustments = *given;
  return config;
}

Status ImporterConfig::check() const {
  if (auto valid = check_adjustments(adjustments); !valid) return valid;
  if (output.direction > GST_VIDEO_ORIENTATION_UR_LL) {
    return fail(Fault::BadInput,
                "the direction must be one of the eight. Read the orientation tag with "
                "gst_video_orientation_from_tag()");
  }
  if (output.light > GST_VKDMABUF_LIGHT_HDR10)
    return fail(Fault::BadInput, "{} is no GstVkDmabufLight", static_cast<int>(output.light));
  if (output.field > GST_VKDMABUF_FIELD_SECOND)
    return fail(Fault::BadInput, "{} is no GstVkDmabufField", static_cast<int>(output.field));
  constexpr std::array kLayouts{VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL,
                                VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
                                VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL};
  if (std::ranges::count(kLayouts, output.layout) == 0) {
    return fail(Fault::BadInput, "the images are for reading, which layout {} does not suit",
                static_cast<int>(output.layout));
  }
  if (!Extent{output.width, output.height}.fits_in(kMaxExtent)) {
    return fail(Fault::Unsupported, "{}x{} is larger than {}x{}", output.width, output.height,
                kMaxExtent.width, kMaxExtent.height);
  }
  if (output.srgb_views &&
      (images != GST_VKDMABUF_IMAGES_RGB || output.light == GST_VKDMABUF_LIGHT_HDR10 ||
       (output.format != GST_VIDEO_FORMAT_UNKNOWN && output.format != GST_VIDEO_FORMAT_RGBA &&
        output.format != GST_VIDEO_FORMAT_BGRA))) {
    return fail(Fault::BadInput,
                "srgb_views needs GST_VKDMABUF_IMAGES_RGB in RGBA or BGRA, and so no HDR10");
  }
  if (output.format == GST_VIDEO_FORMAT_UNKNOWN) return {};
  const char* name = gst_video_format_to_string(output.format);
  if (name == nullptr)
    return fail(Fault::BadInput, "{} is no GstVideoFormat", static_cast<int>(output.format));
  const CapsPtr possible =
      images == GST_VKDMABUF_IMAGES_RGB ? ImporterConfig{images}.formats() : image_template_caps();
  if (!gst_caps_can_intersect(formats().get(), possible.get())) {
    return fail(Fault::Unsupported, "{} is no format of {} images", name,
                images == GST_VKDMABUF_IMAGES_RGB ? "GST_VKDMABUF_IMAGES_RGB" : "Vulkan");
  }
  if (output.light == GST_VKDMABUF_LIGHT_HDR10 &&
      gst_video_format_get_info(output.format)->depth[0] < 10) {
    return fail(Fault::BadInput, "{} has too few bits for HDR10", name);
  }
  return {};
}

bool ImporterConfig::asks_the_same_as(const ImporterConfig& other) const {
  const auto fields = [](const GstVkDmabufOutput& it) {
    return std::tuple(it.format, it.width, it.height, it.direction, it.light, it.layout,
                      it.srgb_views, it.field == GST_VKDMABUF_FIELD_BOTH);
  };
  return fields(output) == fields(other.output) && deinterlace_mode() == other.deinterlace_mode();
}

CapsPtr ImporterConfig::formats() const {
  if (output.format != GST_VIDEO_FORMAT_UNKNOWN)
    return images_of(gst_video_format_to_string(output.format));
  if (output.srgb_views) return images_of("RGBA,BGRA");
  const bool rgb = images == GST_VKDMABUF_IMAGES_RGB;
  if (output.light == GST_VKDMABUF_LIGHT_HDR10)
    return images_of(text("{}{}", rgb ? "" : "P010_10LE,", kDeepRgb));
  return rgb ? images_of(text("RGBA,BGRA,{}", kDeepRgb)) : CapsPtr(gst_caps_new_any());
}

CapsPtr ImporterConfig::caps() const {
  CapsPtr caps = formats();
  if (gst_caps_is_any(caps.get()))
    caps.reset(gst_caps_from_string("video/x-raw(memory:VulkanImage)"));
  GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  for (const auto& [field, size] :
       {std::pair("width", output.width), std::pair("height", output.height)}) {
    if (size == 0) continue;
    gst_structure_set(structure, field, G_TYPE_INT, static_cast<int>(size), "pixel-aspect-ratio",
                      GST_TYPE_FRACTION, 1, 1, nullptr);
  }
  if (output.field != GST_VKDMABUF_FIELD_BOTH)
    gst_structure_set(structure, "interlace-mode", G_TYPE_STRING, "progressive", nullptr);
  if (output.light == GST_VKDMABUF_LIGHT_HDR10) {
    // The first is HDR10 for YUV, and the second is HDR10 for full-range RGB.
    constexpr std::array<std::string_view, 2> kHdr10{"bt2100-pq", "1:1:14:7"};
    set_strings(structure, "colorimetry", kHdr10);
  }
  return caps;
}

FixateHints ImporterConfig::hints(std::optional<Extent> cropped) const {
  const GstVkDmabufAdjustments& it = adjustments;
  const auto fraction = [](gint32 value) { return static_cast<double>(value) / kBalanceLimit; };
  const RenderParams params{.direction = static_cast<Direction>(output.direction),
                            .crop = {.left = it.crop_left,
                                     .right = it.crop_right,
                                     .top = it.crop_top,
                                     .bottom = it.crop_bottom},
                            .balance = {.brightness = fraction(it.brightness),
                                        .contrast = 1 + fraction(it.contrast),
                                        .hue = fraction(it.hue),
                                        .saturation = 1 + fraction(it.saturation)}};
  return {.transform_params = {cropped, params},
          .only_sdr = output.light == GST_VKDMABUF_LIGHT_SDR};
}

}  // namespace vkdmabuf
