#include "caps/overlay_caps.hpp"

#include <gst/allocators/gstdmabuf.h>
#include <gst/video/video.h>

namespace vkdmabuf {
namespace {

constexpr const char* kFeature = GST_CAPS_FEATURE_META_GST_VIDEO_OVERLAY_COMPOSITION;

bool lists_feature(const GstCaps* caps, guint index) {
  const GstCapsFeatures* features = gst_caps_get_features(caps, index);
  return !gst_caps_features_is_any(features) && gst_caps_features_contains(features, kFeature);
}

CapsPtr with_each_features(const GstCaps* caps, void (*edit)(GstCapsFeatures*, const gchar*)) {
  CapsPtr result(gst_caps_copy(caps));
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    GstCapsFeatures* features = gst_caps_get_features(result.get(), i);
    if (!gst_caps_features_is_any(features)) edit(features, kFeature);
  }
  return result;
}

}  // namespace

bool names_overlays(const GstCaps* caps) {
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    if (lists_feature(caps, i)) return true;
  }
  return false;
}

CapsPtr select_by_overlays(const GstCaps* caps, bool with_feature) {
  CapsPtr selected(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    if (lists_feature(caps, i) == with_feature)
      gst_caps_append(selected.get(), gst_caps_copy_nth(caps, i));
  }
  return selected;
}

CapsPtr without_overlay_feature(const GstCaps* caps) {
  return with_each_features(caps, gst_caps_features_remove);
}

CapsPtr with_overlay_feature(const GstCaps* caps) {
  return with_each_features(caps, gst_caps_features_add);
}

CapsPtr also_with_overlays(const GstCaps* caps) {
  const CapsPtr any(gst_caps_from_string("video/x-raw(ANY)"));
  if (gst_caps_is_any(caps)) caps = any.get();
  const CapsPtr present = select_by_overlays(caps, true);
  CapsPtr both(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    CapsPtr one(gst_caps_copy_nth(caps, i));
    CapsPtr more = with_overlay_feature(one.get());
    if (gst_caps_features_is_any(gst_caps_get_features(caps, i))) {
      // Any memory will do, so the two that our elements write stand for all.
      gst_caps_append(more.get(), gst_caps_copy(one.get()));
      gst_caps_set_features(
          more.get(), 0, gst_caps_features_new(GST_CAPS_FEATURE_MEMORY_DMABUF, kFeature, nullptr));
      gst_caps_set_features(
          more.get(), 1,
          gst_caps_features_new(GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY, kFeature, nullptr));
    }
    gst_caps_append(both.get(), one.release());
    if (!gst_caps_is_subset(more.get(), present.get())) gst_caps_append(both.get(), more.release());
  }
  return both;
}

}  // namespace vkdmabuf
