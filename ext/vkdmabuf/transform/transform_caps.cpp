// A transform's part in negotiation: its constraints, and its answers to queries.
#include "caps/geometry_caps.hpp"
#include "caps/overlay_caps.hpp"
#include "common/custom_queries.hpp"
#include "quirks/element_traits.hpp"
#include "quirks/peer_hints.hpp"
#include "quirks/peer_quirks.hpp"
#include "transform/transform.hpp"

namespace vkdmabuf {

CapsConstraints Transform::constraints() const {
  CapsConstraints constraints{kind_, allow_copy_};
  if (!reads_images()) constraints.producer = limits_of_peer(transform_->sinkpad);
  if (writes_images()) {
    const PlanesMode mode = planes;
    constraints.takes_separate = mode != PlanesMode::Combined;
    constraints.takes_combined = mode == PlanesMode::Combined ||
                                 (mode == PlanesMode::Auto &&
                                  has_quirk(transform_->srcpad, PeerQuirk::TakesMultiPlanarImages));
  } else {
    constraints.consumer = limits_of_peer(transform_->srcpad);
  }
  return constraints;
}

TransformParams Transform::transform_params() const {
  TransformParams wanted{.params = {method_, orientation.direction(), add_borders}};
  adjustments.apply_to(wanted.params);
  wanted.follows_controller = adjustments.has_controlled_crop();
  wanted.deinterlacing = adjustments.deinterlacing();
  wanted.draws_overlays = can_draw_overlays();
  const std::scoped_lock lock(mutex_);
  wanted.must_draw = must_draw_;
  wanted.cropped = cropped_;
  wanted.params.moves |= has_crop_meta_moved_;
  return wanted;
}

FixateHints Transform::hints(const VideoCaps& input, const TransformParams& params) const {
  GstPad* pad = transform_->srcpad;
  FixateHints hints = writes_images()
                          ? FixateHints{.only_sdr = has_quirk(pad, PeerQuirk::ShowsOnlySdr)}
                          : dmabuf_consumer_hints(pad, input, reads_images());
  hints.transform_params = params;
  if (reads_images()) hints.export_hints.input_drm_format = query_input_format(transform_->sinkpad);
  return hints;
}

std::shared_ptr<const Negotiation> Transform::negotiation() {
  return negotiation_for(constraints());
}

CapsPtr Transform::transform_caps(GstPadDirection direction, const GstCaps* caps) {
  const bool forwards = direction == GST_PAD_SINK;
  if (forwards && is_foreign(caps)) return foreign_outputs(caps);
  const auto rules = negotiation();
  if (!rules)
    return CapsPtr(
        gst_pad_get_pad_template_caps(forwards ? transform_->srcpad : transform_->sinkpad));
  const TransformParams params = transform_params();
  const DeinterlaceMode mode = params.deinterlacing.mode;
  return forwards ? rules->outputs_for(override_interlacing(caps, mode).get(), params)
                  : before_interlacing_override(rules->inputs_for(caps, params).get(), mode);
}

CapsPtr Transform::possible_caps(GstPadDirection direction) {
  const bool on_sink = direction == GST_PAD_SINK;
  const CapsPtr beyond(
      gst_pad_peer_query_caps(on_sink ? transform_->srcpad : transform_->sinkpad, nullptr));
  return transform_caps(on_sink ? GST_PAD_SRC : GST_PAD_SINK, beyond.get());
}

CapsPtr Transform::exact_caps() {
  CapsPtr outputs(gst_pad_peer_query_caps(transform_->srcpad, nullptr));
  // That answer includes the sizes that our own elements downstream would have to scale.
  walk(transform_->srcpad, [&](const Neighbour& it) {
    if (of(it.element) == nullptr) return !is_scaler(it);
    if (const CapsPtr exact = query_exact_caps(it.pad))
      outputs = within_geometry(outputs.get(), exact.get());
    return false;
  });
  TransformParams params = transform_params();
  params.exact = true;
  const auto rules = negotiation();
  return rules ? before_interlacing_override(rules->inputs_for(outputs.get(), params).get(),
                                             params.deinterlacing.mode)
               : CapsPtr(gst_pad_get_pad_template_caps(transform_->sinkpad));
}

CapsPtr Transform::outputs_downstream_takes(const GstCaps* input_caps) {
  return CapsPtr(
      gst_pad_peer_query_caps(transform_->srcpad, transform_caps(GST_PAD_SINK, input_caps).get()));
}

CapsPtr Transform::last_resort_caps(const GstCaps* possible, const GstCaps* filter) {
  CapsPtr upstream = upstream_caps(transform_->sinkpad);
  if (filter != nullptr && is_foreign(filter) &&
      has_quirk(transform_->sinkpad, PeerQuirk::LocksCapsQueries))
    upstream.reset(gst_caps_copy(filter));
  if (!share_.current() || gst_caps_is_any(upstream.get()) ||
      gst_caps_can_intersect(upstream.get(), possible))
    return CapsPtr(gst_caps_new_empty());
  // If we can read some of upstream's caps, those tell best why downstream cannot be served.
  CapsPtr ours = transform_caps(GST_PAD_SRC, CapsPtr(gst_caps_new_any()).get());
  if (!gst_caps_can_intersect(upstream.get(), ours.get())) {
    if (CapsPtr passing = passing_foreign_caps(upstream.get()); !gst_caps_is_empty(passing.get()))
      return passing;
    ours.reset(gst_pad_get_pad_template_caps(transform_->sinkpad));
  }
  const CapsPtr candidates(
      gst_caps_intersect_full(upstream.get(), ours.get(), GST_CAPS_INTERSECT_FIRST));
  return usable_caps_or_error(transform_->sinkpad, candidates.get(), filter,
                              [this](const GstCaps* caps) {
                                const auto negotiated = try_negotiation(caps);
                                return negotiated ? Status() : negotiated.failure();
                              });
}

CapsPtr Transform::query_caps(GstPadDirection direction, const GstCaps* filter) {
  CapsPtr caps = direction == GST_PAD_SINK ? offered_inputs(filter) : possible_caps(direction);
  if (direction == GST_PAD_SINK && names_overlays(caps.get()) && refuses_overlays())
    caps = select_by_overlays(caps.get(), false);
  GST_CAT_DEBUG_OBJECT(
      category_, direction == GST_PAD_SINK ? transform_->sinkpad : transform_->srcpad,
      "offering %" GST_PTR_FORMAT ", before the filter %" GST_PTR_FORMAT, caps.get(), filter);
  return caps;
}

CapsPtr Transform::offered_inputs(const GstCaps* filter) {
  if (has_quirk(transform_->sinkpad, PeerQuirk::IgnoresCapsOrder)) {
    CapsPtr exact = exact_caps();
    const CapsPtr upstream = upstream_caps(transform_->sinkpad, filter);
    const bool has_size = gst_caps_can_intersect(exact.get(), upstream.get()) == TRUE;
    GST_CAT_DEBUG_OBJECT(category_, element_, "upstream has %s that needs no scaling",
                         has_size ? "a size" : "no size");
    if (has_size) return exact;
  }
  CapsPtr caps = possible_caps(GST_PAD_SINK);
  // Cameras ask with no filter and intersect the answer themselves, so we must look at their caps
  // to know whether it will fail.
  const bool may_fail = filter != nullptr ? !gst_caps_can_intersect(caps.get(), filter)
                                          : !reads_images() || gst_caps_is_empty(caps.get());
  if (!may_fail) return caps;
  GstCaps* more = last_resort_caps(caps.get(), filter).release();
  return CapsPtr(gst_caps_merge(caps.release(), more));
}

bool Transform::accept_caps(const GstCaps* caps) {
  const Status taken = check_input(caps);
  if (taken || forwards_foreign(caps)) return true;
  GST_CAT_DEBUG_OBJECT(category_, element_, "not accepting caps: %s",
                       taken.failure().reason.c_str());
  // A queue or a capsfilter keeps refused caps from us. This posts the reason if upstream has no
  // others.
  last_resort_caps(possible_caps(GST_PAD_SINK).get(), caps);
  if (!has_failed() && gst_caps_is_fixed(caps) && gst_video_is_dma_drm_caps(caps)) {
    GST_ELEMENT_WARNING(element_, STREAM, FORMAT, ("%s.", taken.failure().reason.c_str()),
                        (nullptr));
  }
  return false;
}

Status Transform::check_input(const GstCaps* caps) {
  const auto parsed = parse_caps(caps);
  if (!parsed) return parsed.failure().within("Cannot take these caps");
  const auto rules = negotiation();
  Status taken;
  if (is_foreign(caps)) {
    taken = fail(Fault::Unsupported, "frames in {} can only pass untouched, and {}",
                 StringPtr(gst_caps_features_to_string(gst_caps_get_features(caps, 0))).get(),
                 why_foreign_frames_change().value_or("downstream does not take them as they are"));
  } else if (!gst_caps_can_intersect(
                 caps, CapsPtr(gst_pad_get_pad_template_caps(transform_->sinkpad)).get())) {
    taken = fail(Fault::Unsupported, "this element takes no such frames in {}",
                 StringPtr(gst_caps_features_to_string(gst_caps_get_features(caps, 0))).get());
  } else if (rules) {
    taken = rules->check_input(*parsed, caps);
  }
  return taken ? taken : taken.failure().within("Cannot take " + describe(*parsed, reads_images()));
}

Result<NegotiatedCaps> Transform::try_negotiation(const GstCaps* caps) {
  if (auto taken = check_input(caps); !taken) return taken.failure();
  const auto rules = negotiation();
  if (!rules) return Failure{Fault::Interrupted};
  CapsPtr theirs = outputs_downstream_takes(caps);
  if (gst_caps_is_empty(theirs.get())) {
    // One of our elements downstream may have answered that query with an error of its own.
    bool reported = false;
    walk(transform_->srcpad, [&](const Neighbour& it) {
      reported |= of(it.element) != nullptr && of(it.element)->has_failed();
      return true;
    });
    if (reported) return Failure{Fault::Reported};
    theirs.reset(gst_pad_peer_query_caps(transform_->srcpad, nullptr));
  }
  const TransformParams params = transform_params();
  const CapsPtr taken_as = override_interlacing(caps, params.deinterlacing.mode);
  const VideoCaps input = *parse_caps(taken_as.get());
  auto negotiated = rules->negotiate(taken_as.get(), theirs.get(), hints(input, params));
  if (negotiated) return negotiated;
  return negotiated.failure().within("Cannot negotiate " + describe(input, reads_images()));
}

Failure Transform::explain_no_output(const GstCaps* caps) {
  const auto negotiated = try_negotiation(caps);
  if (!negotiated) return negotiated.failure();
  return Failure{Fault::Unsupported, "downstream refuses the caps that it offered",
                 StringPtr(gst_caps_to_string(negotiated->output_caps.get())).get()}
      .within("Cannot negotiate " + describe(negotiated->input, reads_images()));
}

bool Transform::answer_custom_query(GstPadDirection direction, GstQuery* query) {
  if (direction == GST_PAD_SINK)
    return answer_exact_caps_query(query, [this] { return exact_caps(); });
  const std::scoped_lock lock(mutex_);
  return writes_images() && input_drm_format_ &&
         answer_input_format_query(query, *input_drm_format_);
}

}  // namespace vkdmabuf
