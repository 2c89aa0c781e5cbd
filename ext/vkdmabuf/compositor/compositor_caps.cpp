// The caps and the pools of vkdmabufcompositor.
#include "buffer/allocation.hpp"
#include "caps/overlay_caps.hpp"
#include "compositor/compositor.hpp"
#include "quirks/peer_hints.hpp"
#include "quirks/peer_quirks.hpp"

namespace vkdmabuf {
namespace {

/// The frames that GstAggregator queues on a live pad, besides the one that is shown.
constexpr guint kQueuedFrames = 2;

std::optional<Reason> why_mixed_in_buffer(const Format& format, bool is_transparent) {
  if (format.model == ColorModel::Yuv) return "layers are drawn faster into all planes of a buffer";
  if (format.has_alpha() && is_transparent) return "the GPU cannot blend over transparent pixels";
  return {};
}

}  // namespace

std::shared_ptr<const Negotiation> Compositor::input_rules(GstPad* pad) {
  return negotiation_for(
      {.kind = TransformKind::Convert, .allow = allow_copy_, .producer = limits_of_peer(pad)});
}

TransformParams Compositor::input_params() const {
  const bool draws = allow_copy_ != Copy::None;
  return {.must_draw = draws, .draws_overlays = draws};
}

CapsPtr Compositor::input_caps(GstPad* pad) {
  const auto rules = input_rules(pad);
  if (!rules) return CapsPtr(gst_pad_get_pad_template_caps(pad));
  std::unique_lock lock(mutex_);
  if (latest_input_caps_.rules.lock() != rules)
    latest_input_caps_ = {rules,
                          rules->inputs_for(CapsPtr(gst_caps_new_any()).get(), input_params())};
  CapsPtr caps(gst_caps_ref(latest_input_caps_.caps.get()));
  lock.unlock();
  return has_quirk(pad, PeerQuirk::MustBlendOverlays) ? select_by_overlays(caps.get(), false)
                                                      : std::move(caps);
}

Status Compositor::check_input(GstPad* pad, const GstCaps* caps) {
  const auto parsed = parse_caps(caps);
  if (!parsed) return parsed.failure().within("Cannot take these caps");
  if (gst_caps_can_intersect(caps, input_caps(pad).get())) return {};
  Failure failure =
      fail(Fault::Unsupported, "this element takes no such frames in {}",
           StringPtr(gst_caps_features_to_string(gst_caps_get_features(caps, 0))).get());
  const auto rules = input_rules(pad);
  if (rules && gst_caps_can_intersect(caps, CapsPtr(gst_pad_get_pad_template_caps(pad)).get())) {
    const auto tried = rules->negotiate(caps, CapsPtr(gst_caps_new_any()).get(), {input_params()});
    if (!tried) failure = tried.failure();
  }
  return failure.within("Cannot take " + describe(*parsed, false));
}

void Compositor::explain_unusable_input(GstPad* pad, const GstCaps* filter) {
  const CapsPtr upstream = upstream_caps(pad);
  if (!share_.current() || gst_caps_is_any(upstream.get()) ||
      gst_caps_can_intersect(upstream.get(), input_caps(pad).get()))
    return;
  usable_caps_or_error(pad, upstream.get(), filter, [&](const GstCaps* caps) {
    const Status taken = check_input(pad, caps);
    return taken ? taken : compositor_pad_of(pad).named(taken.failure());
  });
}

CapsPtr Compositor::output_caps() {
  const auto rules = negotiation_for({.kind = TransformKind::Convert, .allow = allow_copy_});
  if (!rules) return CapsPtr(gst_pad_get_pad_template_caps(srcpad_));
  const CapsPtr any(gst_caps_from_string("video/x-raw,interlace-mode=progressive"));
  return rules->outputs_for(any.get(), {.must_draw = true});
}

MixRequest Compositor::mix_request() {
  MixRequest request{.is_transparent = background == Background::Transparent};
  for (const auto& it : sink_pads()) {
    CompositorPad& pad = compositor_pad_of(it.get());
    const auto stream = pad.stream();
    const auto frame = pad.current_frame();
    const auto format = frame ? frame->source->format : (stream ? stream->format() : nullptr);
    pad.negotiated_format = format;
    if (!format || gst_aggregator_pad_is_inactive(GST_AGGREGATOR_PAD(it.get()))) continue;
    PadSettings settings = pad.settings();
    settings.box.zero_size_is_unscaled = zero_size_is_unscaled;
    // The crop properties never change the caps.
    PadPictureShape shape = pad.shape_of(*format, format->video.extent);
    shape.cropped = shape.extent;
    request.streams.push_back(
        {GST_PAD_NAME(it.get()), format, settings.box, shape, settings.blend});
  }
  return request;
}

Status Compositor::choose_output() {
  const auto rules = negotiation_for(
      {.kind = TransformKind::Convert, .allow = allow_copy_, .consumer = limits_of_peer(srcpad_)});
  if (!rules) return Failure{Fault::Interrupted};
  const MixRequest request = mix_request();
  const MixedStream* lead = request.lead();
  const VideoCaps like = lead != nullptr ? lead->format->video : VideoCaps{};
  FixateHints hints = dmabuf_consumer_hints(srcpad_, like, false);
  const bool lacks_fds = streaming_->output_pad->wants_plain_caps();
  hints.export_hints.prefers_plain |= lacks_fds;

  std::optional<NegotiatedCaps>& current = streaming_->negotiated;
  const bool was_plain = !current || current->output.kind == CapsKind::Plain;
  const CapsPtr consumer(gst_pad_peer_query_caps(srcpad_, nullptr));
  auto next = choose_mix_output(*rules, request, consumer.get(), hints,
                                current && (was_plain || !lacks_fds) ? &*current : nullptr);
  if (!next) {
    if (is_flushing(srcpad_)) return Failure{Fault::Interrupted};
    return next.failure().within("Cannot negotiate the mix");
  }
  const std::string why = next->keeps_earlier_output ? "the size and the rate are as before"
                          : lead != nullptr          ? "it follows " + lead->pad_name
                                                     : "no pad has a format to follow";
  GST_CAT_INFO_OBJECT(category_, element_, "output, because %s: %" GST_PTR_FORMAT, why.c_str(),
                      next->output_caps.get());
  if (was_plain && next->output.kind != CapsKind::Plain)
    warn_of_unmappable_frames(element_, srcpad_, like, false);
  if (!current || !gst_caps_is_equal(current->output_caps.get(), next->output_caps.get())) {
    forget_route();
    for (const auto& pad : sink_pads()) compositor_pad_of(pad.get()).prepared_format.reset();
  }
  next->why_buffer = why_mixed_in_buffer(next->output.format(), request.is_transparent);
  streaming_->is_configured = false;
  const NegotiatedCaps& chosen = current.emplace(std::move(*next));
  const std::scoped_lock lock(mutex_);
  output_ = chosen.output;
  return {};
}

CapsPtr Compositor::chosen_caps() const {
  const auto& negotiated = streaming_->negotiated;
  return CapsPtr(negotiated ? gst_caps_ref(negotiated->output_caps.get()) : nullptr);
}

GstClockTime Compositor::input_latency() const {
  GstClockTime latency = 0;
  for (const auto& pad : sink_pads()) {
    const auto format = compositor_pad_of(pad.get()).negotiated_format.lock();
    if (format && format->uses_bwdif())
      latency = std::max(latency, FrameHistory::latency(format->video));
  }
  return latency;
}

bool Compositor::decide_allocation(GstQuery* query) {
  auto& negotiated = streaming_->negotiated;
  if (!negotiated) return false;
  GST_CAT_INFO_OBJECT(category_, element_, "downstream offers %s",
                      describe_allocation(query).c_str());
  // A flushing pad has not answered the query, and its silence does not mean that downstream has no
  // pool. mix_frames() then asks for another negotiation.
  const Status set = is_flushing(srcpad_)
                         ? Failure{Fault::Interrupted}
                         : streaming_->output_pad->configure(query, *negotiated, PlanesMode::Auto);
  if (!set) {
    if (post_failure(set.failure()) != GST_FLOW_FLUSHING) return false;
    // The base class would take a pool that is left in the query, and stop it later.
    while (gst_query_get_n_allocation_pools(query) > 0)
      gst_query_remove_nth_allocation_pool(query, 0);
    return true;
  }
  GST_CAT_INFO_OBJECT(
      category_, element_, "the mix goes into %s",
      streaming_->output_pad->uses_offered_pool() ? "downstream's pool" : "our own memory");
  streaming_->is_configured = true;
  return true;
}

void Compositor::propose_allocation(CompositorPad& pad, GstQuery* query) {
  // A frame that passes through is the producer's own for as long as downstream holds it.
  guint held = kQueuedFrames + std::max(streaming_->output_pad->held(), 1U);
  const auto stream = pad.stream();
  if (const auto format = stream ? stream->format() : nullptr; format && format->uses_bwdif())
    held += FrameHistory::kExtraBuffers;
  propose_upload_allocation(query, held);
  if (input_params().draws_overlays && !has_quirk(pad.pad, PeerQuirk::MustBlendOverlays))
    gst_query_add_allocation_meta(query, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE, nullptr);
  GST_CAT_INFO_OBJECT(category_, pad.pad, "proposing to upstream %s",
                      describe_allocation(query).c_str());
}

}  // namespace vkdmabuf
