#include "caps/deinterlacing.hpp"

#include <algorithm>

#include "caps/video_caps.hpp"

namespace vkdmabuf {
namespace {

constexpr const char* kModeField = "interlace-mode";

const char* imposed_by(DeinterlaceMode mode) {
  return mode == DeinterlaceMode::Interlaced ? "interleaved" : "progressive";
}

bool holds_alternate_fields(const GstStructure* structure) {
  return strings_of(structure, kModeField) == std::vector<std::string_view>{"alternate"};
}

}  // namespace

CapsPtr override_interlacing(const GstCaps* caps, DeinterlaceMode mode) {
  if (mode == DeinterlaceMode::Auto) return CapsPtr(gst_caps_ref(const_cast<GstCaps*>(caps)));
  CapsPtr result(gst_caps_copy(caps));
  for (guint i = 0; i < gst_caps_get_size(result.get()); ++i) {
    GstStructure* structure = gst_caps_get_structure(result.get(), i);
    if (holds_alternate_fields(structure)) continue;
    const bool was_progressive = std::ranges::all_of(strings_of(structure, kModeField),
                                                     [](auto it) { return it == "progressive"; });
    gst_structure_set(structure, kModeField, G_TYPE_STRING, imposed_by(mode), nullptr);
    if (mode == DeinterlaceMode::Disabled) {
      gst_structure_remove_field(structure, "field-order");
    } else if (was_progressive && !gst_structure_has_field(structure, "field-order")) {
      // The deinterlace element assumes the same.
      gst_structure_set(structure, "field-order", G_TYPE_STRING, "top-field-first", nullptr);
    }
  }
  return result;
}

CapsPtr before_interlacing_override(const GstCaps* caps, DeinterlaceMode mode) {
  if (mode == DeinterlaceMode::Auto || gst_caps_is_any(caps))
    return CapsPtr(gst_caps_ref(const_cast<GstCaps*>(caps)));
  CapsPtr result(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    CapsPtr one(gst_caps_copy_nth(caps, i));
    GstStructure* structure = gst_caps_get_structure(one.get(), 0);
    if (!holds_alternate_fields(structure)) {
      const auto modes = strings_of(structure, kModeField);
      if (!modes.empty() && std::ranges::count(modes, imposed_by(mode)) == 0) continue;
      gst_structure_remove_fields(structure, kModeField, "field-order", nullptr);
    }
    gst_caps_append(result.get(), one.release());
  }
  return result;
}

}  // namespace vkdmabuf
