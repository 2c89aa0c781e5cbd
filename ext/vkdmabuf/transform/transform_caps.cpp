// A transform's part in negotiation: its constraints, its answers to queries, and its pools.
#include "caps/geometry_caps.hpp"
#include "quirks/element_traits.hpp"
#include "quirks/peer_quirks.hpp"
#include "transform/custom_queries.hpp"
#include "transform/transform.hpp"

namespace vkdmabuf {
namespace {

bool is_pad_flushing(GstPad* pad) {
  GST_OBJECT_LOCK(pad);
  const bool flushing = GST_PAD_IS_FLUSHING(pad);
  GST_OBJECT_UNLOCK(pad);
  return flushing;
}

PeerLimits limits_of_peer(GstPad* pad) {
  return {has_quirk(pad, PeerQuirk::DropsMetadataPlanes),
          has_quirk(pad, PeerQuirk::HidesModifiers)};
}

[[maybe_unused]] const char* why_chosen(const NegotiatedCaps& chosen) {
  if (chosen.keeps_earlier_output)
    return "only the input's size has changed, so the format and colour are kept";
  return chosen.conversion.why_pass ? "it loses least and costs least of what downstream takes"
                                    : "downstream takes the picture as it is";
}

}  // namespace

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
  const std::scoped_lock lock(mutex_);
  return {cropped_, {method_, orientation.direction(), add_borders}};
}

std::optional<Reason> Transform::why_mappable(const VideoCaps& input) const {
  if (writes_images()) return {};
  // Frames from a GPU that go to a sink that imports dmabufs keep their dmabuf caps. Plain caps
  // would cost the zero-copy route that the user has asked for, and the stock converter does not
  // help such a filter either.
  const bool from_gpu = reads_images() || input.kind != CapsKind::Plain;
  if (from_gpu &&
      names_modifiers(CapsPtr(gst_pad_peer_query_caps(transform_->srcpad, nullptr)).get()))
    return {};
  return quirk_reason(transform_->srcpad, PeerQuirk::NeedsMappableFrames);
}

FixateHints Transform::hints(const VideoCaps& input, const TransformParams& params) const {
  GstPad* pad = transform_->srcpad;
  FixateHints hints{.transform_params = params,
                    .only_sdr = has_quirk(pad, PeerQuirk::ShowsOnlySdr)};
  if (writes_images()) return hints;
  // GStreamer's default matrix changes above 576 rows. So if frames that state no colorimetry are
  // scaled across that height, a reader who gets no colorimetry would assume the wrong matrix.
  if (!input.states_colorimetry && has_quirk(pad, PeerQuirk::MayDropColorimetry))
    hints.assumed_colorimetry = AssumedColorimetry::BySize;
  if (has_quirk(pad, PeerQuirk::AssumesBt601))
    hints.assumed_colorimetry = AssumedColorimetry::Bt601;
  if (has_quirk(pad, PeerQuirk::AssumesFullRangeBt601))
    hints.assumed_colorimetry = AssumedColorimetry::FullBt601;
  hints.export_hints = {
      .names_modifiers = names_modifiers(CapsPtr(gst_pad_peer_query_caps(pad, nullptr)).get()),
      .input_drm_format = reads_images() ? query_input_format(transform_->sinkpad) : std::nullopt,
      .prefers_plain = has_quirk(pad, PeerQuirk::NeedsPlainCaps) || why_mappable(input),
      .avoids_422 = has_quirk(pad, PeerQuirk::Reconverts422),
      .needs_whole_chroma = has_quirk(pad, PeerQuirk::NeedsWholeChromaSamples)};
  return hints;
}

std::shared_ptr<const Negotiation> Transform::negotiation() {
  auto device = share_.current();
  if (!device) {
    // In NULL the pipeline is still being linked, and a neighbour may yet bring its own device.
    GST_OBJECT_LOCK(transform_);
    const bool in_null = GST_STATE(transform_) == GST_STATE_NULL;
    GST_OBJECT_UNLOCK(transform_);
    if (in_null) return nullptr;
    const auto acquired = share_.acquire(device_selector());
    if (!acquired) return nullptr;
    device = *acquired;
  }
  const CapsConstraints wanted = constraints();
  const std::scoped_lock lock(mutex_);
  if (!negotiation_ || negotiation_->constraints() != wanted ||
      negotiation_device_.lock() != device) {
    negotiation_ = std::make_shared<const Negotiation>(device->queue->device(), wanted);
    negotiation_device_ = device;
  }
  return negotiation_;
}

CapsPtr Transform::transform_caps(GstPadDirection direction, const GstCaps* caps) {
  const bool forwards = direction == GST_PAD_SINK;
  if (forwards && is_foreign(caps)) return foreign_outputs(caps);
  const auto rules = negotiation();
  if (!rules)
    return CapsPtr(
        gst_pad_get_pad_template_caps(forwards ? transform_->srcpad : transform_->sinkpad));
  return forwards ? rules->outputs_for(caps, transform_params())
                  : rules->inputs_for(caps, transform_params());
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
  return rules ? rules->inputs_for(outputs.get(), params)
               : CapsPtr(gst_pad_get_pad_template_caps(transform_->sinkpad));
}

CapsPtr Transform::outputs_downstream_takes(const GstCaps* input_caps) {
  return CapsPtr(
      gst_pad_peer_query_caps(transform_->srcpad, transform_caps(GST_PAD_SINK, input_caps).get()));
}

CapsPtr Transform::last_resort_caps(const GstCaps* possible, const GstCaps* filter) {
  const CapsPtr upstream(gst_pad_peer_query_caps(transform_->sinkpad, nullptr));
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
  GST_CAT_DEBUG_OBJECT(
      category_, direction == GST_PAD_SINK ? transform_->sinkpad : transform_->srcpad,
      "offering %" GST_PTR_FORMAT ", before the filter %" GST_PTR_FORMAT, caps.get(), filter);
  return caps;
}

CapsPtr Transform::offered_inputs(const GstCaps* filter) {
  if (has_quirk(transform_->sinkpad, PeerQuirk::IgnoresCapsOrder)) {
    CapsPtr exact = exact_caps();
    const CapsPtr upstream(
        gst_pad_peer_query_caps(transform_->sinkpad, const_cast<GstCaps*>(filter)));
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
    taken =
        fail(Fault::Unsupported, "frames in {} can only pass untouched, and {}",
             StringPtr(gst_caps_features_to_string(gst_caps_get_features(caps, 0))).get(),
             orientation.direction() == Direction{} ? "downstream does not take them as they are"
                                                    : "video-direction asks for a turn");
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
  const VideoCaps input = *parse_caps(caps);
  auto negotiated = rules->negotiate(caps, theirs.get(), hints(input, transform_params()));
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

Result<NegotiatedCaps> Transform::choose_output(const VideoCaps& input, const GstCaps* candidates) {
  FixateHints wanted = hints(input, streaming_->params);
  wanted.export_hints.prefers_plain |= streaming_->output_pad->wants_plain_caps();
  const auto& earlier = streaming_->negotiated;
  return earlier ? negotiation()->choose_after(*earlier, input, candidates, wanted)
                 : negotiation()->choose(input, candidates, wanted);
}

CapsPtr Transform::fixate(const GstCaps* caps, const GstCaps* candidates) {
  GST_CAT_INFO_OBJECT(category_, element_, "input: %" GST_PTR_FORMAT, caps);
  GST_CAT_DEBUG_OBJECT(category_, element_, "possible outputs: %" GST_PTR_FORMAT, candidates);
  if (is_foreign(caps)) return CapsPtr(gst_caps_copy(caps));
  const auto input = parse_caps(caps);
  auto chosen = input ? choose_output(*input, candidates) : input.failure();
  if (!chosen) {
    GST_CAT_INFO_OBJECT(category_, element_, "no output: %s", chosen.failure().reason.c_str());
    return nullptr;
  }
  GST_CAT_INFO_OBJECT(category_, element_, "output, because %s: %" GST_PTR_FORMAT,
                      why_chosen(*chosen), chosen->output_caps.get());
  GST_CAT_INFO_OBJECT(category_, element_, "conversion: %s", describe(chosen->conversion).c_str());
  return std::move(chosen->output_caps);
}

Status Transform::set_caps(const GstCaps* input_caps, const GstCaps* output_caps) {
  std::optional<NegotiatedCaps>& current = streaming_->negotiated;
  gst_base_transform_set_passthrough(transform_, is_foreign(input_caps));
  if (is_foreign(input_caps)) {
    GST_CAT_INFO_OBJECT(category_, element_,
                        "route passthrough, as we cannot read %" GST_PTR_FORMAT, input_caps);
    current.reset();
    return {};
  }
  const auto input = parse_caps(input_caps);
  auto next =
      input ? negotiation()->plan(*input, CapsPtr(gst_caps_copy(output_caps)), streaming_->params)
            : input.failure();
  if (!next) return next.failure();
  // The caps do not say whether fixate() passed over a cheaper output, so the choice is repeated.
  if (current && (current->keeps_earlier_output || current->input.extent != input->extent)) {
    const auto chosen = choose_output(*input, outputs_downstream_takes(input_caps).get());
    next->keeps_earlier_output = chosen && chosen->keeps_earlier_output;
  }
  if (next->output.kind != CapsKind::Plain && (!current || current->output.kind == CapsKind::Plain))
    warn_of_unmappable_frames(*input);
  if (!current || current->input.drm_format != input->drm_format ||
      current->output.drm_format != next->output.drm_format ||
      current->output.extent != next->output.extent ||
      current->conversion.why_pass != next->conversion.why_pass) {
    forget_route();
  }
  current = std::move(*next);
  streaming_->downstream_geometry.reset();
  const std::scoped_lock lock(mutex_);
  input_drm_format_ = input->drm_format;
  placement_ = current->conversion.placement;
  return {};
}

void Transform::warn_of_unmappable_frames(const VideoCaps& input) {
  if (const auto why = why_mappable(input)) {
    GST_ELEMENT_WARNING(element_, STREAM, FORMAT,
                        ("%s, and the caps or allow-copy rule out such frames.", why->c_str()),
                        (nullptr));
  }
}

// GstBaseTransform skips set_caps() if a negotiation ends with the caps that the pads already have.
// But the plan also depends on the properties, the crop and the device, so it is renewed for those
// caps beforehand. If that fails, the negotiation will choose other caps or post the error.
void Transform::replan_if_unchanged(const GstCaps* input_caps) {
  const CapsPtr input(gst_pad_get_current_caps(transform_->sinkpad));
  const CapsPtr output(gst_pad_get_current_caps(transform_->srcpad));
  if (input && output && gst_caps_is_equal(input.get(), input_caps))
    std::ignore = set_caps(input.get(), output.get());
}

void Transform::prepare_for_caps(const GstCaps* caps) {
  std::unique_lock lock(mutex_);
  cropped_.reset();
  lock.unlock();
  streaming_->params = transform_params();
  replan_if_unchanged(caps);
}

bool Transform::replan_for_crop() {
  std::optional<NegotiatedCaps>& current = streaming_->negotiated;
  // Frames that need no pass are imported in another way, and upstream may get another pool.
  if (!current || !current->conversion.why_pass) return false;
  CapsPtr& allowed = streaming_->downstream_geometry;
  if (!allowed)
    allowed = geometry_of(CapsPtr(gst_pad_peer_query_caps(transform_->srcpad, nullptr)).get());
  if (!keeps_output_geometry(*current, streaming_->params, allowed.get())) return false;
  auto next = negotiation()->plan(current->input, CapsPtr(gst_caps_ref(current->output_caps.get())),
                                  streaming_->params);
  if (!next || !next->conversion.why_pass) return false;
  current->conversion = std::move(next->conversion);
  GST_CAT_LOG_OBJECT(category_, element_, "conversion for a new crop: %s",
                     describe(current->conversion).c_str());
  const std::scoped_lock lock(mutex_);
  placement_ = current->conversion.placement;
  return true;
}

void Transform::follow_params() {
  const TransformParams before = std::exchange(streaming_->params, transform_params());
  if (before.params != streaming_->params.params ||
      (before.cropped != streaming_->params.cropped && !replan_for_crop()))
    gst_pad_mark_reconfigure(transform_->srcpad);
  if (gst_pad_needs_reconfigure(transform_->srcpad))
    replan_if_unchanged(CapsPtr(gst_pad_get_current_caps(transform_->sinkpad)).get());
}

bool Transform::is_flushing() const {
  const ObjectPtr<GstPad> peer(gst_pad_get_peer(transform_->srcpad));
  return interrupt_->is_raised() || is_pad_flushing(transform_->srcpad) ||
         (peer && is_pad_flushing(peer.get()));
}

bool Transform::decide_allocation(GstQuery* query) {
  if (!streaming_->negotiated) return false;
  GST_CAT_INFO_OBJECT(category_, element_, "downstream offers %s",
                      describe_allocation(query).c_str());
  // A flushing pad has not answered the allocation query, and its silence does not mean that
  // downstream has no pool. So the negotiation is done again with the next buffer.
  const Status set =
      is_flushing() ? Failure{Fault::Interrupted}
                    : streaming_->output_pad->configure(query, *streaming_->negotiated, planes);
  streaming_->was_interrupted = !set && set.failure().fault == Fault::Interrupted;
  if (streaming_->was_interrupted) {
    GST_CAT_INFO_OBJECT(category_, element_, "a flush has interrupted the negotiation");
    // The base class would take a pool that is left in the query, and stop it later.
    while (gst_query_get_n_allocation_pools(query) > 0)
      gst_query_remove_nth_allocation_pool(query, 0);
    gst_pad_mark_reconfigure(transform_->srcpad);
    return true;
  }
  if (!set) {
    post_failure(set.failure());
    return false;
  }
  GST_CAT_INFO_OBJECT(
      category_, element_, "frames that need a pass go into %s",
      streaming_->output_pad->uses_offered_pool() ? "downstream's pool" : "our own memory");
  // Downstream's pool decides whether the input may be imported as the output image itself.
  streaming_->input_pad->configure(*streaming_->negotiated);
  return true;
}

bool Transform::propose_allocation(GstQuery* decided, GstQuery* query) {
  if (gst_base_transform_is_passthrough(transform_))
    return gst_pad_peer_query(transform_->srcpad, query) == TRUE;
  if (!streaming_->negotiated || streaming_->was_interrupted) return false;
  streaming_->input_pad->propose_allocation(
      query, *streaming_->negotiated, streaming_->output_pad->held(),
      streaming_->output_pad->direct_pool(streaming_->negotiated->conversion));
  const GType overlays = GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE;
  if (decided != nullptr && gst_query_find_allocation_meta(decided, overlays, nullptr))
    gst_query_add_allocation_meta(query, overlays, nullptr);
  GST_CAT_INFO_OBJECT(category_, element_, "proposing to upstream %s",
                      describe_allocation(query).c_str());
  return true;
}

bool Transform::answer_custom_query(GstPadDirection direction, GstQuery* query) {
  if (direction == GST_PAD_SINK)
    return answer_exact_caps_query(query, [this] { return exact_caps(); });
  const std::scoped_lock lock(mutex_);
  return writes_images() && input_drm_format_ &&
         answer_input_format_query(query, *input_drm_format_);
}

}  // namespace vkdmabuf
