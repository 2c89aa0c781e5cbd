#include "element_traits.hpp"

#include <algorithm>
#include <array>

namespace vkdmabuf {
namespace {

/// One structure of a pad template that describes raw video.
struct RawTemplate {
  const GstCapsFeatures* features;
  bool lists_formats;
};

/// The structures stay valid for as long as the element's class does.
std::vector<RawTemplate> raw_templates(GstElement* element, GstPadDirection direction) {
  std::vector<RawTemplate> found;
  for (const GList* item = gst_element_get_pad_template_list(element); item != nullptr;
       item = item->next) {
    if (GST_PAD_TEMPLATE_DIRECTION(item->data) != direction) continue;
    const GstCaps* caps = GST_PAD_TEMPLATE_CAPS(item->data);
    if (gst_caps_is_any(caps)) found.push_back({GST_CAPS_FEATURES_ANY, false});
    for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
      const GstStructure* structure = gst_caps_get_structure(caps, i);
      if (!gst_structure_has_name(structure, "video/x-raw")) continue;
      found.push_back(
          {gst_caps_get_features(caps, i), gst_structure_has_field(structure, "format") == TRUE});
    }
  }
  return found;
}

}  // namespace

// An element that takes and gives every format, in every kind of memory, cannot know what the
// pixels are.
bool forwards_buffers(const Neighbour& it) {
  return std::ranges::all_of(std::array{GST_PAD_SINK, GST_PAD_SRC}, [&](GstPadDirection side) {
    const auto templates = raw_templates(it.element, side);
    return !templates.empty() && std::ranges::all_of(templates, [](const RawTemplate& raw) {
      return gst_caps_features_is_any(raw.features) && !raw.lists_formats;
    });
  });
}

}  // namespace vkdmabuf
