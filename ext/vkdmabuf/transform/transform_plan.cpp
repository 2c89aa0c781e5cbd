// How a transform chooses its output caps, plans the conversion and sets up its pools.
#include "caps/geometry_caps.hpp"
#include "quirks/peer_hints.hpp"
#include "transform/transform.hpp"

namespace vkdmabuf {
namespace {

[[maybe_unused]] const char* why_chosen(const NegotiatedCaps& chosen) {
  if (chosen.keeps_earlier_output)
    return "only the input's size has changed, so the format and colour are kept";
  return chosen.conversion.why_pass ? "it loses least and costs least of what downstream takes"
                                    : "downstream takes the picture as it is";
}

}  // namespace

Result<VideoCaps> Transform::parse_input(const GstCaps* caps) const {
  return parse_caps(override_interlacing(caps, streaming_->params.deinterlacing.mode).get());
}

Result<NegotiatedCaps> Transform::choose_output(const VideoCaps& input, const GstCaps* candidates) {
  FixateHints wanted = hints(input, streaming_->params);
  wanted.export_hints.prefers_plain |= streaming_->output_pad->wants_plain_caps();
  wanted.keeps_overlay_feature &= !streaming_->drops_overlay_feature;
  const auto& earlier = streaming_->negotiated;
  return earlier ? negotiation()->choose_after(*earlier, input, candidates, wanted)
                 : negotiation()->choose(input, candidates, wanted);
}

CapsPtr Transform::fixate(const GstCaps* caps, const GstCaps* candidates) {
  GST_CAT_INFO_OBJECT(category_, element_, "input: %" GST_PTR_FORMAT, caps);
  GST_CAT_DEBUG_OBJECT(category_, element_, "possible outputs: %" GST_PTR_FORMAT, candidates);
  if (is_foreign(caps)) return CapsPtr(gst_caps_copy(caps));
  const auto input = parse_input(caps);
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
    update_latency();
    return {};
  }
  const auto input = parse_input(input_caps);
  auto next =
      input ? negotiation()->plan(*input, CapsPtr(gst_caps_copy(output_caps)), streaming_->params)
            : input.failure();
  if (!next) return next.failure();
  // The caps do not say whether fixate() passed over a cheaper output, so the choice is repeated.
  if (current && (current->keeps_earlier_output || current->input.extent != input->extent)) {
    const auto chosen = choose_output(*input, outputs_downstream_takes(input_caps).get());
    next->keeps_earlier_output = chosen && chosen->keeps_earlier_output;
  }
  if (!writes_images() && next->output.kind != CapsKind::Plain &&
      (!current || current->output.kind == CapsKind::Plain))
    warn_of_unmappable_frames(element_, transform_->srcpad, *input, reads_images());
  if (!current || current->input.drm_format != input->drm_format ||
      current->output.drm_format != next->output.drm_format ||
      current->output.extent != next->output.extent ||
      current->conversion.why_pass != next->conversion.why_pass) {
    forget_route();
  }
  if (current && current->output.extent != next->output.extent) streaming_->stream.forget_jobs();
  current = std::move(*next);
  streaming_->downstream_geometry.reset();
  streaming_->can_draw.reset();
  update_latency();
  const std::scoped_lock lock(mutex_);
  input_drm_format_ = input->drm_format;
  placement_ = current->conversion.placement;
  return {};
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
  has_crop_meta_moved_ = false;
  lock.unlock();
  streaming_->has_had_frame = streaming_->has_reported_shading = false;
  streaming_->params = transform_params();
  replan_if_unchanged(caps);
}

bool Transform::can_draw() {
  if (!streaming_->can_draw) {
    const CapsPtr input(gst_pad_get_current_caps(transform_->sinkpad));
    streaming_->can_draw =
        input && negotiation()->can_draw(
                     override_interlacing(input.get(), streaming_->params.deinterlacing.mode).get(),
                     negotiated().output_caps.get());
  }
  return *streaming_->can_draw;
}

bool Transform::suits_output(const TransformParams& params) {
  CapsPtr& allowed = streaming_->downstream_geometry;
  if (!allowed)
    allowed = geometry_of(CapsPtr(gst_pad_peer_query_caps(transform_->srcpad, nullptr)).get());
  return keeps_output_geometry(negotiated(), params, allowed.get());
}

bool Transform::replan_without_negotiation(const TransformParams& before) {
  std::optional<NegotiatedCaps>& current = streaming_->negotiated;
  const TransformParams& params = streaming_->params;
  if (!current || before.params.unadjusted() != params.params.unadjusted() ||
      before.deinterlacing != params.deinterlacing)
    return false;
  const bool has_new_size = before.cropped != params.cropped;
  if (has_new_size && !suits_output(params)) return false;
  auto next = negotiation()->plan(current->input, CapsPtr(gst_caps_ref(current->output_caps.get())),
                                  params);
  if (!next) return false;
  // A crop meta that stays as it is gets the import and the pools that suit it best.
  const bool had_pass = current->conversion.why_pass.has_value();
  if (has_new_size && !params.params.moves && !(had_pass && next->conversion.why_pass))
    return false;
  if (!had_pass && (next->conversion.why_pass || params.must_draw)) {
    if (!can_draw()) return false;
    // A direct import is cut to the crop, and would have to be made again for each one.
    if (writes_images() && !current->upload_config.why_not_direct) {
      current->upload_config.why_not_direct = next->conversion.why_pass;
      streaming_->input_pad->configure(*current);
    }
  }
  current->conversion = std::move(next->conversion);
  GST_CAT_LOG_OBJECT(category_, element_, "conversion under the same caps: %s",
                     describe(current->conversion).c_str());
  const std::scoped_lock lock(mutex_);
  placement_ = current->conversion.placement;
  return true;
}

bool Transform::follow_params() {
  const TransformParams before = std::exchange(streaming_->params, transform_params());
  const bool must_negotiate = before != streaming_->params && !replan_without_negotiation(before);
  if (must_negotiate) gst_pad_mark_reconfigure(transform_->srcpad);
  if (gst_pad_needs_reconfigure(transform_->srcpad))
    replan_if_unchanged(CapsPtr(gst_pad_get_current_caps(transform_->sinkpad)).get());
  return must_negotiate;
}

bool Transform::decide_allocation(GstQuery* query) {
  if (!streaming_->negotiated) return false;
  GST_CAT_INFO_OBJECT(category_, element_, "downstream offers %s",
                      describe_allocation(query).c_str());
  // A flushing pad has not answered the allocation query, and its silence does not mean that
  // downstream has no pool. So the negotiation is done again with the next buffer.
  const Status set = is_flushing(transform_->srcpad) ? Failure{Fault::Interrupted}
                                                     : streaming_->output_pad->configure(
                                                           query, *streaming_->negotiated, planes);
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
  decide_overlays(query);
  return true;
}

bool Transform::propose_allocation(GstQuery* decided, GstQuery* query) {
  if (gst_base_transform_is_passthrough(transform_))
    return gst_pad_peer_query(transform_->srcpad, query) == TRUE;
  if (!streaming_->negotiated || streaming_->was_interrupted) return false;
  streaming_->spare = uses_bwdif() ? Spare::IfMany : Spare::NotAsked;
  guint held = streaming_->output_pad->held();
  if (uses_bwdif()) held = std::max(held, 1U) + FrameHistory::kExtraBuffers;
  streaming_->input_pad->propose_allocation(
      query, *streaming_->negotiated, held,
      streaming_->output_pad->direct_pool(streaming_->negotiated->conversion));
  propose_overlays(decided, query);
  GST_CAT_INFO_OBJECT(category_, element_, "proposing to upstream %s",
                      describe_allocation(query).c_str());
  return true;
}

}  // namespace vkdmabuf
