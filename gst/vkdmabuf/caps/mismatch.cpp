#include "caps/mismatch.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

std::string to_string(const GstCaps* caps) { return StringPtr(gst_caps_to_string(caps)).get(); }

std::string to_string(const GValue* value) {
  if (G_VALUE_HOLDS_STRING(value) && g_value_get_string(value) != nullptr)
    return g_value_get_string(value);
  const StringPtr serialised(gst_value_serialize(value));
  return serialised ? serialised.get() : "?";
}

/// Lists the first few distinct names, and says how many more there are.
std::string shorten(const std::vector<std::string>& names) {
  constexpr size_t kMost = 4;
  std::vector<std::string_view> distinct;
  for (const std::string& name : names) {
    if (std::ranges::count(distinct, name) == 0) distinct.emplace_back(name);
  }
  std::string list;
  for (size_t i = 0; i < std::min(distinct.size(), kMost); ++i) append_item(list, distinct[i]);
  return distinct.size() > kMost ? text("{} and {} more", list, distinct.size() - kMost) : list;
}

std::string memory_of(const GstCaps* caps, guint index) {
  const GstCapsFeatures* features = gst_caps_get_features(caps, index);
  if (gst_caps_features_get_size(features) == 0) return GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY;
  return StringPtr(gst_caps_features_to_string(features)).get();
}

/// How one of our structures and one of theirs differ, if they are for the same kind of memory.
struct Conflict {
  bool in_format = false;
  std::vector<std::string> in_others;

  /// A format that we cannot write may still pass through, at its own size alone. That must not
  /// make the size look like the cause, so the other fields count first.
  [[nodiscard]] auto size() const { return std::pair(in_others.size(), in_format); }
};

Conflict compare(const GstStructure* ours, const GstStructure* theirs) {
  Conflict conflict;
  for (gint i = 0; i < gst_structure_n_fields(theirs); ++i) {
    const char* field = gst_structure_nth_field_name(theirs, i);
    const GValue* given = gst_structure_get_value(ours, field);
    const GValue* wanted = gst_structure_get_value(theirs, field);
    if (given == nullptr || gst_value_intersect(nullptr, given, wanted)) continue;
    if (std::string_view(field).ends_with("format")) {
      conflict.in_format = true;
    } else {
      conflict.in_others.push_back(
          text("{} {} and can be given only {}", field, to_string(wanted), to_string(given)));
    }
  }
  return conflict;
}

void add_formats(const GstStructure* structure, std::vector<std::string>& names) {
  const bool has_drm_formats = gst_structure_has_field(structure, "drm-format") == TRUE;
  for (const std::string_view name :
       strings_of(structure, has_drm_formats ? "drm-format" : "format"))
    names.emplace_back(name);
}

std::string reason_for(const GstCaps* ours, const GstCaps* theirs, Copy allow) {
  if (gst_caps_is_empty(theirs))
    return "the elements downstream have no caps in common with one another";
  std::vector<std::string> types;
  std::vector<std::string> memories;
  std::vector<std::string> formats;
  std::optional<Conflict> least;
  for (guint j = 0; j < gst_caps_get_size(theirs); ++j) {
    const GstStructure* wanted = gst_caps_get_structure(theirs, j);
    types.emplace_back(gst_structure_get_name(wanted));
    if (types.back() != "video/x-raw") continue;
    memories.push_back(memory_of(theirs, j));
    for (guint i = 0; i < gst_caps_get_size(ours); ++i) {
      if (!gst_caps_features_is_any(gst_caps_get_features(theirs, j)) &&
          memory_of(ours, i) != memories.back()) {
        continue;
      }
      add_formats(wanted, formats);
      Conflict conflict = compare(gst_caps_get_structure(ours, i), wanted);
      // A later structure wins a tie, because our later structures allow more and so state the true
      // limits.
      if (!least || conflict.size() <= least->size()) least = std::move(conflict);
    }
  }
  if (memories.empty()) return text("downstream takes {}, and no raw video", shorten(types));
  if (!least) {
    return text("downstream takes only {}, in which this device cannot give it with allow-copy={}",
                shorten(memories), name_of(allow));
  }
  if (least->in_format || least->in_others.empty()) {
    return text("downstream takes only {}, which this device cannot make of it with allow-copy={}",
                shorten(formats), name_of(allow));
  }
  std::string fields;
  for (const std::string& field : least->in_others) append_item(fields, field, ", and needs ");
  return "downstream needs " + fields;
}

}  // namespace

Failure explain_mismatch(const GstCaps* ours, const GstCaps* theirs, Copy allow) {
  return {Fault::Unsupported, reason_for(ours, theirs, allow),
          text("We can give: {}\nDownstream takes: {}", to_string(ours), to_string(theirs))};
}

}  // namespace vkdmabuf
