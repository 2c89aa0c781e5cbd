// How a transform runs one frame late for bwdif, and how it catches up when a stream breaks off.
#include "transform/transform.hpp"

namespace vkdmabuf {

bool Transform::uses_bwdif() const {
  return streaming_->negotiated &&
         streaming_->params.deinterlacing.method == DeinterlaceMethod::Bwdif &&
         negotiated().input.interlace_mode != InterlaceMode::Progressive &&
         negotiated().output.interlace_mode == InterlaceMode::Progressive;
}

void Transform::update_latency() {
  const GstClockTime latency = uses_bwdif() ? FrameHistory::latency(negotiated().input) : 0;
  if (latency_.exchange(latency) == latency) return;
  GST_CAT_INFO_OBJECT(category_, element_, "bwdif adds a latency of %" GST_TIME_FORMAT,
                      GST_TIME_ARGS(latency));
  gst_element_post_message(element_, gst_message_new_latency(GST_OBJECT(element_)));
}

GstFlowReturn Transform::hold_queued_buffer() {
  BufferPtr input(std::exchange(transform_->queued_buf, nullptr));
  GstBuffer* buffer = input.get();
  if (streaming_->was_interrupted) return GST_FLOW_FLUSHING;
  if (!streaming_->negotiated) return GST_FLOW_NOT_NEGOTIATED;
  FrameHistory& history = streaming_->history;
  // A frame is still due only if downstream has refused its first field.
  while (history.due() != nullptr) history.pop();
  const auto belongs = [&] { return uses_bwdif() && !is_gap(buffer, negotiated().input); };
  // These frames are pushed from here, because the base class would give the first of them this
  // buffer's DISCONT flag.
  if (history.waiting() != nullptr &&
      !(belongs() && history.is_continued_by(buffer, negotiated().input))) {
    GST_CAT_DEBUG_OBJECT(category_, element_, "bwdif restarts at %" GST_PTR_FORMAT, buffer);
    GstFlowReturn flow = push_held_frames();
    if (flow == GST_FLOW_OK) flow = prepare_for_frame(buffer, GST_BUFFER_PTS(buffer));
    if (flow != GST_FLOW_OK) return flow;
  }
  if (!belongs()) {
    transform_->queued_buf = input.release();
    return GST_FLOW_OK;
  }
  const auto read = streaming_->input_pad->read(buffer, negotiated().input);
  Status held = read ? history.push(buffer, negotiated().input, *read,
                                    streaming_->input_pad->input(), streaming_->spare, *interrupt_)
                     : read.failure();
  if (held) return GST_FLOW_OK;
  const Failure failure =
      read ? held.failure().within("Cannot convert " + read->layout().describe()) : held.failure();
  // The frames before a bad one are still good, and they must leave before its gap event does.
  if (const GstFlowReturn flow =
          failure.fault == Fault::BadInput ? push_held_frames() : GST_FLOW_OK;
      flow != GST_FLOW_OK)
    return flow;
  return try_dropping_frame(failure) ? skip(buffer) : post_failure(failure);
}

GstFlowReturn Transform::make_held_frame(BufferPtr& output) {
  FrameHistory& history = streaming_->history;
  GstFlowReturn flow = GST_FLOW_OK;
  while (!output && flow == GST_FLOW_OK && history.due() != nullptr) {
    const BufferPtr buffer(gst_buffer_ref(history.due()));
    flow = prepare_for_frame(buffer.get(), fields_of(buffer.get()).start(streaming_->next_field));
    if (flow == GST_FLOW_OK) flow = make_frame(buffer.get(), output);
    if (output && has_more_frames(buffer.get())) break;
    history.pop();
    streaming_->next_field = 0;
  }
  return flow;
}

GstFlowReturn Transform::push_held_frames() {
  FrameHistory& history = streaming_->history;
  history.finish();
  streaming_->next_field = 0;
  GstFlowReturn flow = GST_FLOW_OK;
  // The base class renegotiates only when a buffer comes, and downstream may have changed since.
  if (history.due() != nullptr && gst_pad_needs_reconfigure(transform_->srcpad)) {
    follow_params();
    if (!gst_base_transform_reconfigure(transform_)) flow = GST_FLOW_NOT_NEGOTIATED;
    if (streaming_->was_interrupted) flow = GST_FLOW_FLUSHING;
  }
  while (flow == GST_FLOW_OK && history.due() != nullptr) {
    BufferPtr output;
    flow = make_held_frame(output);
    if (output) flow = gst_pad_push(transform_->srcpad, output.release());
    if (flow == GST_BASE_TRANSFORM_FLOW_DROPPED) flow = GST_FLOW_OK;
  }
  history.clear();
  streaming_->next_field = 0;
  return flow;
}

void Transform::release_held_buffers() {
  if (const Status copied = streaming_->history.release_producer(*interrupt_); !copied)
    post_failure(copied.failure());
}

}  // namespace vkdmabuf
