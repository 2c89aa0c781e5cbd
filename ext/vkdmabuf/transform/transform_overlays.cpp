// Who draws the overlays that come with a frame: the element that made them, we, or downstream.
#include "caps/overlay_caps.hpp"
#include "quirks/peer_quirks.hpp"
#include "transform/transform.hpp"

namespace vkdmabuf {
namespace {

bool has_overlay_meta(GstQuery* allocation) {
  return allocation != nullptr &&
         gst_query_find_allocation_meta(allocation, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE,
                                        nullptr) == TRUE;
}

}  // namespace

// vkdmabufupload leaves overlays to the Vulkan elements that follow it.
bool Transform::can_draw_overlays() const { return !writes_images() && allow_copy_ != Copy::None; }

bool Transform::refuses_overlays() const {
  return has_quirk(transform_->sinkpad, PeerQuirk::MustBlendOverlays);
}

void Transform::decide_overlays(GstQuery* allocation) {
  const GstCaps* caps = negotiated().output_caps.get();
  const bool has_feature = names_overlays(caps);
  const auto takes = [&](const CapsPtr& other) {
    return !gst_caps_is_empty(
        CapsPtr(gst_pad_peer_query_caps(transform_->srcpad, other.get())).get());
  };
  // As for the stock overlays, downstream must both take the caps feature and announce the meta.
  // One that takes nothing but the feature surely wants the meta too.
  const bool downstream_draws = has_overlay_meta(allocation)
                                    ? has_feature || takes(with_overlay_feature(caps))
                                    : has_feature && !takes(without_overlay_feature(caps));
  streaming_->draws_overlays = can_draw_overlays() && !downstream_draws;
  GST_CAT_INFO_OBJECT(category_, element_, "any overlays are %s",
                      streaming_->draws_overlays
                          ? "drawn into the frames, as downstream would not draw them"
                          : "passed on");
  // An overlay element after us would take the feature to mean that someone else draws.
  if (streaming_->draws_overlays && has_feature &&
      !std::exchange(streaming_->drops_overlay_feature, true))
    gst_pad_mark_reconfigure(transform_->srcpad);
}

void Transform::propose_overlays(GstQuery* decided, GstQuery* query) const {
  if ((can_draw_overlays() || has_overlay_meta(decided)) && !refuses_overlays())
    gst_query_add_allocation_meta(query, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE, nullptr);
}

void Transform::note_overlays(GstBuffer* buffer) {
  if (!streaming_->negotiated || gst_buffer_get_video_overlay_composition_meta(buffer) == nullptr)
    return;
  // shaded-background can be switched on while playing.
  if (!streaming_->has_reported_shading &&
      has_quirk(transform_->sinkpad, PeerQuirk::LosesShading)) {
    streaming_->has_reported_shading = true;
    if (refuses_overlays()) {
      gst_pad_push_event(transform_->sinkpad, gst_event_new_reconfigure());
    } else {
      GST_ELEMENT_WARNING(
          element_, STREAM, FORMAT,
          ("%s, and cannot blend into these frames itself.",
           quirk_reason(transform_->sinkpad, PeerQuirk::LosesShading).value_or("").c_str()),
          (nullptr));
    }
  }
  if (streaming_->draws_overlays && !negotiated().conversion.why_pass && !can_draw()) {
    const std::scoped_lock lock(mutex_);
    must_draw_ = true;
  }
}

bool Transform::draws_overlays_of(GstBuffer* buffer) const {
  return streaming_->draws_overlays &&
         gst_buffer_get_video_overlay_composition_meta(buffer) != nullptr;
}

}  // namespace vkdmabuf
