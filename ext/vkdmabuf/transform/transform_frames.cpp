// How a transform processes each buffer.
#include "buffer/buffer_reader.hpp"
#include "buffer/packing.hpp"
#include "transform/transform.hpp"

namespace vkdmabuf {

Placement Transform::placement() const {
  const std::scoped_lock lock(mutex_);
  return placement_;
}

void Transform::note_crop_meta(GstBuffer* buffer) {
  if (!streaming_->negotiated) return;
  const VideoCaps& input = negotiated().input;
  // A frame whose crop lies outside it will be dropped, so it must not change the caps.
  // A held buffer has passed these checks, and may have no memory left.
  if (buffer != streaming_->history.waiting() &&
      (is_gap(buffer, input) || (bad_frames_.has_had_good() && crops_outside(buffer, input))))
    return;
  TransformParams params = streaming_->params;
  params.cropped = cropped_extent(buffer, input);
  const bool zooms = std::exchange(streaming_->has_had_frame, true) &&
                     params.cropped != streaming_->params.cropped && suits_output(params);
  const std::scoped_lock lock(mutex_);
  cropped_ = params.cropped;
  has_crop_meta_moved_ |= zooms;
}

void Transform::prepare_for_buffer(GstBuffer* buffer) {
  streaming_->next_field = 0;
  // With bwdif, the frame that is made next comes from an earlier buffer.
  if (GstBuffer* earlier = streaming_->history.waiting()) buffer = earlier;
  note_crop_meta(buffer);
  note_overlays(buffer);
  adjustments.sync(transform_->segment, GST_BUFFER_PTS(buffer));
  follow_params();
}

GstFlowReturn Transform::prepare_for_frame(GstBuffer* buffer, GstClockTime position) {
  note_crop_meta(buffer);
  note_overlays(buffer);
  adjustments.sync(transform_->segment, position);
  if (!follow_params()) return GST_FLOW_OK;
  const bool renegotiated = gst_base_transform_reconfigure(transform_) == TRUE;
  if (streaming_->was_interrupted || is_flushing(transform_->srcpad)) return GST_FLOW_FLUSHING;
  if (renegotiated) return GST_FLOW_OK;
  const CapsPtr caps(gst_pad_get_current_caps(transform_->sinkpad));
  return caps ? post_failure(explain_no_output(caps.get())) : GST_FLOW_NOT_NEGOTIATED;
}

Fields Transform::fields_of(GstBuffer* buffer) const {
  Fields fields(buffer, negotiated().input, negotiated().output.interlace_mode,
                transform_->segment.rate < 0);
  if (negotiated().drops_second_fields()) fields.drop_second_field();
  return fields;
}

bool Transform::has_more_frames(GstBuffer* buffer) const {
  return streaming_->next_field < fields_of(buffer).count();
}

GstFlowReturn Transform::transform(BufferPtr& output) {
  if (gst_base_transform_is_passthrough(transform_)) {
    output.reset(std::exchange(transform_->queued_buf, nullptr));
    if (output) statistics_.count_frame(Route::Passthrough, "");
    return GST_FLOW_OK;
  }
  if (transform_->queued_buf != nullptr && streaming_->next_field == 0) {
    if (const GstFlowReturn flow = hold_queued_buffer(); flow != GST_FLOW_OK) return flow;
  }
  if (transform_->queued_buf == nullptr) return make_held_frame(output);
  BufferPtr input(std::exchange(transform_->queued_buf, nullptr));
  GstBuffer* buffer = input.get();
  if (is_gap(buffer, negotiated().input)) return skip(buffer);
  const unsigned index = streaming_->next_field;
  GstFlowReturn flow =
      index > 0 ? prepare_for_frame(buffer, fields_of(buffer).start(index)) : GST_FLOW_OK;
  if (flow == GST_FLOW_OK) flow = make_frame(buffer, output);
  if (output && has_more_frames(buffer)) transform_->queued_buf = input.release();
  return flow;
}

GstFlowReturn Transform::make_frame(GstBuffer* buffer, BufferPtr& output) {
  const unsigned index = streaming_->next_field++;
  const Fields fields = fields_of(buffer);
  // Returning GST_BASE_TRANSFORM_FLOW_DROPPED would mark the next buffer DISCONT, but the output
  // has no gap here.
  if (index >= fields.count()) return GST_FLOW_OK;
  const bool wanted_plain_caps = streaming_->output_pad->wants_plain_caps();
  auto made = process(buffer, fields, index);
  if (!made && !wanted_plain_caps && streaming_->output_pad->wants_plain_caps()) {
    GST_CAT_INFO_OBJECT(category_, element_, "trying plain caps: %s",
                        made.failure().reason.c_str());
    gst_pad_mark_reconfigure(transform_->srcpad);
    const bool renegotiated = gst_base_transform_reconfigure(transform_) == TRUE;
    if (streaming_->was_interrupted || is_flushing(transform_->srcpad)) return GST_FLOW_FLUSHING;
    if (!renegotiated) return post_failure(made.failure());
    made = process(buffer, fields, index);
  }
  if (!made)
    return try_dropping_frame(made.failure()) ? skip(buffer) : post_failure(made.failure());
  output = std::move(*made);
  GST_BASE_TRANSFORM_GET_CLASS(transform_)->copy_metadata(transform_, buffer, output.get());
  fields.stamp(output.get(), index);
  if (streaming_->params.deinterlacing.mode == DeinterlaceMode::Disabled &&
      negotiated().input.interlace_mode == InterlaceMode::Progressive)
    mark_progressive(output.get());
  return GST_FLOW_OK;
}

Result<BufferPtr> Transform::process(GstBuffer* buffer, const Fields& fields, unsigned index) {
  const NegotiatedCaps& negotiated = *streaming_->negotiated;
  const ConversionPlan& conversion = negotiated.conversion;
  const bool has_overlays = draws_overlays_of(buffer);
  const bool is_held = streaming_->history.due() != nullptr;
  if (negotiated.input.format().needs_unpacking() && !conversion.why_pass && !has_overlays &&
      !is_held &&
      visible_rect(buffer, negotiated.input) == Rect{0, 0, negotiated.input.buffer_extent()}) {
    return forward_packed(buffer);
  }
  const auto held =
      is_held ? std::optional(streaming_->history.field(fields, index)) : std::nullopt;
  auto input = held ? Result<InputBuffer>(held->description)
                    : streaming_->input_pad->read(buffer, negotiated.input);
  if (!input) return input.failure();
  input->field = fields.source(index);
  adjustments.check_crop(element_, conversion);
  const auto overlays = has_overlays ? streaming_->overlays.read(buffer, conversion, input->field)
                                     : std::vector<Layer>();
  if (!overlays) return overlays.failure();
  Stream& stream = streaming_->stream;
  const auto output_frame = held ? stream.process(*held, conversion, *interrupt_, *overlays)
                                 : stream.process(streaming_->input_pad->input(), *input,
                                                  conversion, *interrupt_, *overlays);
  if (!output_frame) return output_frame.failure();
  note_route(*output_frame, *input, negotiated.input,
             writes_images() ? std::string(negotiated.output.format().gst_name)
                             : negotiated.output.drm_format.name());
  return streaming_->output_pad->wrap(*input, *output_frame);
}

Result<BufferPtr> Transform::forward_packed(GstBuffer* buffer) {
  const VideoCaps& caps = streaming_->negotiated->input;
  auto frame = forward_frame(buffer, caps, streaming_->output_pad->needs_default_layout());
  if (!frame) return frame.failure().within("Cannot convert " + describe(caps, false));
  OutputFrame output_frame{.route = Route::Passthrough};
  if (gst_buffer_peek_memory(frame->get(), 0) != gst_buffer_peek_memory(buffer, 0))
    output_frame = {.route = Route::Cpu, .reason = "passthrough: downstream takes no video meta"};
  if (cost_of(output_frame.route) > allow_copy_) {
    return fail(Fault::Unsupported, "Cannot convert {}: {}; cpu: allow-copy={} forbids it",
                describe(caps, false), output_frame.reason, name_of(allow_copy_));
  }
  statistics_.count_frame(output_frame.route, output_frame.reason);
  note_route(output_frame, {.memory = ProducerMemory{}}, caps, caps.drm_format.name());
  return frame;
}

Status Transform::drain() {
  streaming_->input_pad->input().clear();
  return streaming_->stream.drain(*interrupt_);
}

GstFlowReturn Transform::skip(GstBuffer* buffer) {
  if (GST_BUFFER_PTS_IS_VALID(buffer)) {
    gst_pad_push_event(transform_->srcpad,
                       gst_event_new_gap(GST_BUFFER_PTS(buffer), GST_BUFFER_DURATION(buffer)));
  }
  return GST_BASE_TRANSFORM_FLOW_DROPPED;
}

}  // namespace vkdmabuf
