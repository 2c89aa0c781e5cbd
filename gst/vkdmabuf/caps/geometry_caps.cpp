#include "caps/geometry_caps.hpp"

#include <gst/video/video.h>

#include <algorithm>
#include <functional>

#include "caps/video_caps.hpp"

namespace vkdmabuf {
namespace {

constexpr const char* kMode = "interlace-mode";

/// Applies `edit` to a copy of each structure, and keeps those for which it returns true. ANY caps
/// have no structures.
CapsPtr edited(const GstCaps* caps,
               const std::function<bool(GstStructure*, GstCapsFeatures*)>& edit) {
  CapsPtr result(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    CapsPtr one(gst_caps_copy_nth(caps, i));
    if (edit(gst_caps_get_structure(one.get(), 0), gst_caps_get_features(one.get(), 0)))
      gst_caps_append(result.get(), one.release());
  }
  return result;
}

using FractionMap = Ratio (*)(Ratio);

/// Applies an increasing or a decreasing function to a fraction, a range of fractions, or a list of
/// those.
void map_fractions(const GValue* from, GValue* to, FractionMap map) {
  const auto mapped = [&](const GValue* value) {
    return map(
        {gst_value_get_fraction_numerator(value), gst_value_get_fraction_denominator(value)});
  };
  g_value_init(to, G_VALUE_TYPE(from));
  if (GST_VALUE_HOLDS_FRACTION(from)) {
    gst_value_set_fraction(to, mapped(from).n, mapped(from).d);
  } else if (GST_VALUE_HOLDS_FRACTION_RANGE(from)) {
    Ratio low = mapped(gst_value_get_fraction_range_min(from));
    Ratio high = mapped(gst_value_get_fraction_range_max(from));
    const int order = gst_util_fraction_compare(low.n, low.d, high.n, high.d);
    if (order > 0) std::swap(low, high);
    if (order != 0) return gst_value_set_fraction_range_full(to, low.n, low.d, high.n, high.d);
    g_value_copy(from, to);
  } else if (GST_VALUE_HOLDS_LIST(from)) {
    for (guint i = 0; i < gst_value_list_get_size(from); ++i) {
      GValue item = G_VALUE_INIT;
      map_fractions(gst_value_list_get_value(from, i), &item, map);
      gst_value_list_append_and_take_value(to, &item);
    }
  } else {
    g_value_copy(from, to);
  }
}

void map_field(GstStructure* structure, const char* field, FractionMap map) {
  const GValue* value = gst_structure_get_value(structure, field);
  if (value == nullptr) return;
  GValue mapped = G_VALUE_INIT;
  map_fractions(value, &mapped, map);
  gst_structure_take_value(structure, field, &mapped);
}

/// Adds to the field what `map` makes of it. The mapped values come first.
void widen_field(GstStructure* structure, const char* field, FractionMap map) {
  const GValue* value = gst_structure_get_value(structure, field);
  if (value == nullptr) return;
  GValue mapped = G_VALUE_INIT;
  map_fractions(value, &mapped, map);
  GValue both = G_VALUE_INIT;
  // Overlapping ranges are joined. GStreamer cannot tell that a list of ranges is a subset of a
  // range, and its filters would then warn.
  if (GST_VALUE_HOLDS_FRACTION_RANGE(value) && GST_VALUE_HOLDS_FRACTION_RANGE(&mapped) &&
      gst_value_intersect(nullptr, &mapped, value)) {
    const auto ends = [&](auto end_of, int order) {
      return gst_value_compare(end_of(&mapped), end_of(value)) == order ? end_of(&mapped)
                                                                        : end_of(value);
    };
    g_value_init(&both, GST_TYPE_FRACTION_RANGE);
    gst_value_set_fraction_range(&both, ends(gst_value_get_fraction_range_min, GST_VALUE_LESS_THAN),
                                 ends(gst_value_get_fraction_range_max, GST_VALUE_GREATER_THAN));
  } else {
    gst_value_list_merge(&both, &mapped, value);
  }
  g_value_unset(&mapped);
  gst_structure_take_value(structure, field, &both);
}

bool limits_length(const GstStructure* structure, const char* field) {
  const GValue* value = gst_structure_get_value(structure, field);
  return value != nullptr &&
         !(GST_VALUE_HOLDS_INT_RANGE(value) && gst_value_get_int_range_min(value) <= 1 &&
           gst_value_get_int_range_step(value) == 1 &&
           std::cmp_greater_equal(gst_value_get_int_range_max(value), kMaxDimension));
}

Ratio doubled(Ratio rate) {
  // On overflow, the rate stays as it is.
  gst_util_fraction_multiply(rate.n, rate.d, 2, 1, &rate.n, &rate.d);
  return rate;
}

Ratio halved(Ratio rate) {
  gst_util_fraction_multiply(rate.n, rate.d, 1, 2, &rate.n, &rate.d);
  return rate;
}

}  // namespace

CapsPtr with_size(const GstCaps* caps, std::optional<Extent> size) {
  if (gst_caps_is_any(caps)) return CapsPtr(gst_caps_new_any());
  return edited(caps, [&](GstStructure* structure, GstCapsFeatures*) {
    gst_structure_remove_fields(structure, "width", "height", nullptr);
    if (size) {
      gst_structure_set(structure, "width", G_TYPE_INT, static_cast<int>(size->width), "height",
                        G_TYPE_INT, static_cast<int>(size->height), nullptr);
    }
    return true;
  });
}

CapsPtr rotate_caps(const GstCaps* caps, Direction direction) {
  if (!swaps_axes(direction) || gst_caps_is_any(caps))
    return CapsPtr(gst_caps_ref(const_cast<GstCaps*>(caps)));
  return edited(caps, [](GstStructure* structure, GstCapsFeatures*) {
    const StructurePtr before(gst_structure_copy(structure));
    gst_structure_remove_fields(structure, "width", "height", nullptr);
    for (const auto& [from, to] : {std::pair("height", "width"), std::pair("width", "height")}) {
      if (const GValue* value = gst_structure_get_value(before.get(), from))
        gst_structure_set_value(structure, to, value);
    }
    map_field(structure, kAspect,
              [](Ratio r) { return r.n == 0 ? Ratio{G_MAXINT, 1} : Ratio{r.d, r.n}; });
    return true;
  });
}

CapsPtr without_size_limits(const GstCaps* caps) {
  return edited(caps, [](GstStructure* structure, GstCapsFeatures*) {
    const bool limited = limits_length(structure, "width") || limits_length(structure, "height") ||
                         gst_structure_has_field(structure, kAspect);
    gst_structure_remove_fields(structure, "width", "height", kAspect, nullptr);
    return limited;
  });
}

CapsPtr geometry_of(const GstCaps* caps) {
  CapsPtr geometry(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    GstStructure* kept = gst_structure_new_empty("video/x-raw");
    for (const char* field : {"width", "height", kAspect, "framerate", kMode}) {
      if (const GValue* value = gst_structure_get_value(gst_caps_get_structure(caps, i), field))
        gst_structure_set_value(kept, field, value);
    }
    geometry.reset(gst_caps_merge_structure(geometry.release(), kept));
  }
  return geometry;
}

CapsPtr within_geometry(const GstCaps* caps, const GstCaps* limits) {
  if (gst_caps_is_any(caps)) return CapsPtr(gst_caps_new_any());
  const CapsPtr geometry = geometry_of(limits);
  return edited(caps, [&](GstStructure* structure, GstCapsFeatures*) {
    return gst_caps_is_subset_structure(geometry.get(), structure) == TRUE;
  });
}

CapsPtr fields_as_frames(const GstCaps* caps) {
  return edited(caps, [](GstStructure* structure, GstCapsFeatures* features) {
    if (std::ranges::all_of(strings_of(structure, kMode),
                            [](auto mode) { return mode == "progressive"; }))
      return false;
    if (!gst_caps_features_is_any(features))
      gst_caps_features_remove(features, GST_CAPS_FEATURE_FORMAT_INTERLACED);
    gst_structure_remove_field(structure, "field-order");
    gst_structure_set(structure, kMode, G_TYPE_STRING, "progressive", nullptr);
    widen_field(structure, "framerate", doubled);
    return true;
  });
}

CapsPtr frames_as_fields(const GstCaps* caps, bool alternate) {
  const CapsPtr any(gst_caps_from_string("video/x-raw(ANY)"));
  return edited(gst_caps_is_any(caps) ? any.get() : caps, [&](GstStructure* structure,
                                                              GstCapsFeatures*) {
    const std::vector<std::string_view> modes = strings_of(structure, kMode);
    const GValue* rate = gst_structure_get_value(structure, "framerate");
    const bool takes_them =
        modes.empty() && (rate == nullptr || GST_VALUE_HOLDS_FRACTION_RANGE(rate));
    if (modes.empty() ? takes_them && !alternate : std::ranges::count(modes, "progressive") == 0)
      return false;
    constexpr std::array<std::string_view, 3> kModes{"interleaved", "mixed", "alternate"};
    set_strings(structure, kMode, std::span(kModes).subspan(alternate ? 2 : 0, alternate ? 1 : 2));
    gst_structure_remove_fields(structure, "width", "height", kAspect, "field-order", nullptr);
    widen_field(structure, "framerate", halved);
    return true;
  });
}

Ratio field_rate(Ratio frame_rate) { return doubled(frame_rate); }

CapsPtr with_field_feature(const GstCaps* caps) {
  return edited(caps, [](GstStructure*, GstCapsFeatures* features) {
    // GStreamer does not name system memory together with this feature.
    gst_caps_features_remove(features, GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY);
    gst_caps_features_add(features, GST_CAPS_FEATURE_FORMAT_INTERLACED);
    return true;
  });
}

CapsPtr without_field_feature(const GstCaps* caps) {
  return edited(caps, [](GstStructure* structure, GstCapsFeatures* features) {
    const std::vector<std::string_view> modes = strings_of(structure, kMode);
    if (gst_caps_features_is_any(features) ||
        !gst_caps_features_contains(features, GST_CAPS_FEATURE_FORMAT_INTERLACED) ||
        (!modes.empty() && std::ranges::count(modes, "alternate") == 0)) {
      return false;
    }
    gst_caps_features_remove(features, GST_CAPS_FEATURE_FORMAT_INTERLACED);
    gst_structure_set(structure, kMode, G_TYPE_STRING, "alternate", nullptr);
    return true;
  });
}

CapsPtr narrow_caps(const GstCaps* caps, const GstStructure* fields) {
  const CapsPtr filter(gst_caps_new_empty());
  gst_caps_append_structure_full(filter.get(), gst_structure_copy(fields),
                                 gst_caps_features_new_any());
  return CapsPtr(
      gst_caps_intersect_full(const_cast<GstCaps*>(caps), filter.get(), GST_CAPS_INTERSECT_FIRST));
}

}  // namespace vkdmabuf
