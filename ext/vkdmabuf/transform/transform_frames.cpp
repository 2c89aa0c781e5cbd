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
  if (is_gap(buffer, input) || (bad_frames_.has_had_good() && crops_outside(buffer, input))) return;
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
  note_crop_meta(buffer);
  note_overlays(buffer);
  adjustments.sync(transform_->segment, GST_BUFFER_PTS(buffer));
  follow_params();
}

GstFlowReturn Transform::prepare_for_frame(GstClockTime position) {
  adjustments.sync(transform_->segment, position);
  if (!follow_params()) return GST_FLOW_OK;
  const bool renegotiated = gst_base_transform_reconfigure(transform_) == TRUE;
  if (streaming_->was_interrupted || is_flushing()) return GST_FLOW_FLUSHING;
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

GstFlowReturn Transform::transform(BufferPtr& output) {
  BufferPtr input(std::exchange(transform_->queued_buf, nullptr));
  GstBuffer* buffer = input.get();
  if (buffer == nullptr) return GST_FLOW_OK;
  if (gst_base_transform_is_passthrough(transform_)) {
    statistics_.count_frame(Route::Passthrough, "");
    output = std::move(input);
    return GST_FLOW_OK;
  }
  if (streaming_->was_interrupted) return GST_FLOW_FLUSHING;
  if (!streaming_->negotiated) return GST_FLOW_NOT_NEGOTIATED;
  if (is_gap(buffer, streaming_->negotiated->input)) return skip(buffer);
  const unsigned index = streaming_->next_field++;
  if (const GstFlowReturn flow =
          index > 0 ? prepare_for_frame(fields_of(buffer).start(index)) : GST_FLOW_OK;
      flow != GST_FLOW_OK)
    return flow;
  const Fields fields = fields_of(buffer);
  // Returning GST_BASE_TRANSFORM_FLOW_DROPPED would mark the next buffer DISCONT, but the output
  // has no gap here.
  if (index >= fields.count()) return GST_FLOW_OK;
  const bool wanted_plain_caps = streaming_->output_pad->wants_plain_caps();
  auto made = process(buffer, fields.source(index));
  if (!made && !wanted_plain_caps && streaming_->output_pad->wants_plain_caps()) {
    GST_CAT_INFO_OBJECT(category_, element_, "trying plain caps: %s",
                        made.failure().reason.c_str());
    gst_pad_mark_reconfigure(transform_->srcpad);
    const bool renegotiated = gst_base_transform_reconfigure(transform_) == TRUE;
    if (streaming_->was_interrupted || is_flushing()) return GST_FLOW_FLUSHING;
    if (!renegotiated) return post_failure(made.failure());
    made = process(buffer, fields.source(index));
  }
  if (made) {
    output = std::move(*made);
    GST_BASE_TRANSFORM_GET_CLASS(transform_)->copy_metadata(transform_, buffer, output.get());
    fields.stamp(output.get(), index);
    if (streaming_->next_field < fields.count()) transform_->queued_buf = input.release();
    return GST_FLOW_OK;
  }
  return try_dropping_frame(made.failure()) ? skip(buffer) : post_failure(made.failure());
}

Result<BufferPtr> Transform::process(GstBuffer* buffer, Field field) {
  const NegotiatedCaps& negotiated = *streaming_->negotiated;
  const bool has_overlays = draws_overlays_of(buffer);
  if (negotiated.input.format().needs_unpacking() && !negotiated.conversion.why_pass &&
      !has_overlays &&
      visible_rect(buffer, negotiated.input) == Rect{0, 0, negotiated.input.buffer_extent()}) {
    return forward_packed(buffer);
  }
  auto input = streaming_->input_pad->read(buffer, negotiated.input);
  if (!input) return input.failure();
  input->field = field;
  adjustments.check_crop(negotiated.conversion);
  const auto overlays = has_overlays
                            ? streaming_->overlays.read(buffer, negotiated.conversion, field)
                            : std::vector<Layer>();
  if (!overlays) return overlays.failure();
  const auto output_frame = streaming_->stream.process(
      streaming_->input_pad->input(), *input, negotiated.conversion, *interrupt_, *overlays);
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
