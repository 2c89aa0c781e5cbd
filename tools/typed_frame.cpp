#include "typed_frame.hpp"

#include <algorithm>

#include "context/gst_ptr.hpp"

namespace vkdmabuf {
namespace {

constexpr std::string_view kBlanks = " \t\r\n";

std::string_view trimmed(std::string_view typed, std::string_view around = kBlanks) {
  typed.remove_prefix(std::min(typed.find_first_not_of(around), typed.size()));
  return typed.substr(0, typed.find_last_not_of(around) + 1);
}

/// Compares names, ignoring case and the spaces that pad short fourccs, which nobody types.
bool spells(std::string_view typed, std::string_view name) {
  return !name.empty() &&
         std::ranges::equal(trimmed(typed), trimmed(name), {}, g_ascii_tolower, g_ascii_tolower);
}

std::optional<DrmFormat> find_gst_name(std::string_view typed) {
  for (const Format& format : formats()) {
    for (const uint64_t modifier : addressable_modifiers(format)) {
      if (spells(typed, gst_name_for_drm_format({&format, modifier})))
        return DrmFormat{&format, modifier};
    }
  }
  for (const Format& format : system_formats()) {
    if (spells(typed, format.gst_name)) return DrmFormat{&format};
  }
  return std::nullopt;
}

Result<DrmFormat> parse_fourcc(std::string_view typed) {
  const std::string_view fourcc = typed.substr(0, typed.find(':'));
  for (const Format& format : formats()) {
    if (spells(fourcc, format.name()))
      return parse_drm_format(format.name().append(typed.substr(fourcc.size())));
  }
  return parse_drm_format(typed);
}

Result<DrmFormat> drm_format_of(const GstStructure* structure) {
  if (const char* drm_format = gst_structure_get_string(structure, "drm-format"))
    return parse_fourcc(drm_format);
  const char* format = gst_structure_get_string(structure, "format");
  if (format == nullptr || spells(format, "DMA_DRM"))
    return fail(Fault::BadInput, "the caps must have one format, and with DMA_DRM one drm-format");
  if (const auto drm_format = find_gst_name(format)) return *drm_format;
  return fail(Fault::BadInput, "the format {} is not supported", format);
}

Result<TypedFrame> parse_pasted_caps(std::string_view typed) {
  constexpr std::string_view kLabel = "caps = ";
  if (const size_t label = typed.find(kLabel); label != std::string_view::npos)
    typed.remove_prefix(label + kLabel.size());
  std::string plain(typed);
  std::erase(plain, '\\');
  std::string_view bare = trimmed(plain);
  if (bare.starts_with('"') || bare.starts_with('\'')) bare = trimmed(bare, bare.substr(0, 1));

  CapsPtr caps(gst_caps_from_string(std::string(bare).c_str()));
  if (!caps || gst_caps_get_size(caps.get()) != 1 ||
      !gst_structure_has_name(gst_caps_get_structure(caps.get(), 0), "video/x-raw")) {
    return fail(Fault::BadInput, "\"{}\" is not the caps of one video/x-raw stream", bare);
  }
  const GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  const auto drm_format = drm_format_of(structure);
  if (!drm_format) return drm_format.failure();
  if (!gst_structure_has_field(structure, "width") && !gst_structure_has_field(structure, "height"))
    return TypedFrame{*drm_format, {}, std::move(caps)};
  int width = 0;
  int height = 0;
  if (!gst_structure_get_int(structure, "width", &width) ||
      !gst_structure_get_int(structure, "height", &height) || std::min(width, height) < 0) {
    return fail(Fault::BadInput, "the caps must have one width and one height, or neither");
  }
  return TypedFrame{*drm_format,
                    Extent{static_cast<uint32_t>(width), static_cast<uint32_t>(height)},
                    std::move(caps)};
}

}  // namespace

Result<DrmFormat> parse_typed_format(std::string_view typed) {
  auto drm_format = parse_fourcc(trimmed(typed));
  if (drm_format || typed.find(':') != std::string_view::npos) return drm_format;
  if (const auto named = find_gst_name(typed)) return *named;
  return fail(Fault::BadInput, "\"{}\" is an unknown fourcc, and no supported GStreamer format",
              typed);
}

Result<TypedFrame> parse_typed_frame(std::string_view typed) {
  if (typed.find('/') != std::string_view::npos) return parse_pasted_caps(typed);
  const auto drm_format = parse_typed_format(typed);
  if (!drm_format) return drm_format.failure();
  return TypedFrame{*drm_format};
}

}  // namespace vkdmabuf
