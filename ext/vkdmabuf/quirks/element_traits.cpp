#include "quirks/element_traits.hpp"

#include <gst/allocators/gstdmabuf.h>
#include <gst/video/video.h>

#include <algorithm>
#include <array>

#include "context/gst_vulkan.hpp"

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

/// Whether `features` lists `feature` explicitly, which ANY does not.
bool names(const GstCapsFeatures* features, const char* feature) {
  return !gst_caps_features_is_any(features) && gst_caps_features_contains(features, feature);
}

/// Whether `word` is in the element's classification, such as "Filter/Effect/Video".
bool is_classed_as(const Neighbour& it, std::string_view word) {
  const char* classes = gst_element_get_metadata(it.element, GST_ELEMENT_METADATA_KLASS);
  return classes != nullptr && std::string_view(classes).find(word) != std::string_view::npos;
}

/// Whether the element is an overlay that leaves its drawing to a sink, which blends it on dmabufs.
bool leaves_drawing_to_downstream(const Neighbour& it) {
  if (it.pad == nullptr || !is_overlay(it)) return false;
  const CapsPtr caps(gst_pad_query_caps(it.pad, nullptr));
  for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i) {
    const GstCapsFeatures* features = gst_caps_get_features(caps.get(), i);
    if (names(features, GST_CAPS_FEATURE_MEMORY_DMABUF) &&
        names(features, GST_CAPS_FEATURE_META_GST_VIDEO_OVERLAY_COMPOSITION))
      return true;
  }
  return false;
}

}  // namespace

// An element that takes and produces every format in every kind of memory cannot be looking at the
// pixels.
bool forwards_buffers(const Neighbour& it) {
  return std::ranges::all_of(std::array{GST_PAD_SINK, GST_PAD_SRC}, [&](GstPadDirection side) {
    const auto templates = raw_templates(it.element, side);
    return !templates.empty() && std::ranges::all_of(templates, [](const RawTemplate& raw) {
      return gst_caps_features_is_any(raw.features) && !raw.lists_formats;
    });
  });
}

bool passes_unknown_memory(const Neighbour& it) {
  const auto templates = raw_templates(it.element, GST_PAD_SINK);
  const auto any = [&](auto test) {
    return std::ranges::any_of(templates, test, &RawTemplate::features);
  };
  return !raw_templates(it.element, GST_PAD_SRC).empty() && any(gst_caps_features_is_any) &&
         !any([](const GstCapsFeatures* features) {
           return names(features, GST_CAPS_FEATURE_MEMORY_DMABUF);
         });
}

bool is_overlay(const Neighbour& it) {
  return is_classed_as(it, "Editor") || is_classed_as(it, "Overlay");
}

bool filters_only_system_memory(const Neighbour& it) {
  const bool reads_pixels =
      std::ranges::any_of(raw_templates(it.element, GST_PAD_SINK), [](const RawTemplate& raw) {
        return raw.lists_formats && names(raw.features, GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY);
      });
  // A converter is exempt. Its caps state all of its work, so it cannot skip any of that unnoticed.
  return reads_pixels && passes_unknown_memory(it) && !is_classed_as(it, "Converter");
}

bool needs_mappable_frames(const Neighbour& it) {
  return filters_only_system_memory(it) && !leaves_drawing_to_downstream(it);
}

std::string_view encoded_type(const Neighbour& it) {
  if (!is_classed_as(it, "Encoder")) return {};
  GstPadTemplate* output = gst_element_get_pad_template(it.element, "src");
  if (output == nullptr || gst_caps_get_size(GST_PAD_TEMPLATE_CAPS(output)) == 0) return {};
  return gst_structure_get_name(gst_caps_get_structure(GST_PAD_TEMPLATE_CAPS(output), 0));
}

bool uses_vulkan(GstElement* element) {
  return std::ranges::any_of(std::array{GST_PAD_SINK, GST_PAD_SRC}, [&](GstPadDirection side) {
    return std::ranges::any_of(raw_templates(element, side), [](const RawTemplate& raw) {
      return names(raw.features, GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE);
    });
  });
}

bool is_scaler(const Neighbour& it) { return is_classed_as(it, "Scaler"); }

bool is_hardware(const Neighbour& it) { return is_classed_as(it, "Hardware"); }

}  // namespace vkdmabuf
