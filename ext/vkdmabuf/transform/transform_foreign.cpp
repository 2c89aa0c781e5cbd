// videoconvertscale passes on frames in any memory if they need no work, so launch lines have it
// between two OpenGL or CUDA elements. vkdmabufconvert does the same, but only if upstream has
// nothing that we can read. Otherwise upstream might choose memory in which we cannot convert.
#include "transform/transform.hpp"

namespace vkdmabuf {

const GstCaps* convertible_caps() {
  static GstCaps* const kCaps = [] {
    GstCaps* caps = memory_template_caps(true).release();
    GST_MINI_OBJECT_FLAG_SET(caps, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
    return caps;
  }();
  return kCaps;
}

bool Transform::is_foreign(const GstCaps* caps) const {
  if (kind_ != TransformKind::Convert || gst_caps_get_size(caps) == 0) return false;
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    const GstCapsFeatures* features = gst_caps_get_features(caps, i);
    for (guint ours = 0; ours < gst_caps_get_size(convertible_caps()); ++ours) {
      // This function counts ANY as equal to all features.
      if (gst_caps_features_is_equal(features, gst_caps_get_features(convertible_caps(), ours)))
        return false;
    }
  }
  return true;
}

std::optional<Reason> Transform::why_foreign_frames_change() const {
  const RenderParams params = transform_params().params;
  if (params.direction != Direction::Identity) return "video-direction asks for a turn";
  if (params.is_adjusted()) return "a property adjusts the picture";
  if (adjustments.deinterlacing() != Deinterlacing{})
    return "a property asks for another way to deinterlace";
  return {};
}

CapsPtr Transform::foreign_outputs(const GstCaps* caps) const {
  return CapsPtr(why_foreign_frames_change() ? gst_caps_new_empty() : gst_caps_copy(caps));
}

CapsPtr Transform::passing_foreign_caps(const GstCaps* caps) const {
  CapsPtr foreign(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    const CapsPtr one(gst_caps_copy_nth(caps, i));
    if (is_foreign(one.get())) gst_caps_append(foreign.get(), foreign_outputs(one.get()).release());
  }
  if (gst_caps_is_empty(foreign.get())) return foreign;
  return CapsPtr(gst_pad_peer_query_caps(transform_->srcpad, foreign.get()));
}

bool Transform::forwards_foreign(const GstCaps* caps) {
  return is_foreign(caps) &&
         gst_caps_can_intersect(last_resort_caps(possible_caps(GST_PAD_SINK).get(), caps).get(),
                                caps) &&
         gst_pad_peer_query_accept_caps(transform_->srcpad, const_cast<GstCaps*>(caps));
}

}  // namespace vkdmabuf
