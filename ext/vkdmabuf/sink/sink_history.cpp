// How the sink runs one frame late for bwdif. Each buffer that arrives lets the one before it be
// shown, so the base class is given that earlier buffer's times to wait for.
#include "sink/sink.hpp"

namespace vkdmabuf {
namespace {

bool lies_in(const GstSegment& segment, const GstBuffer* buffer) {
  if (segment.format != GST_FORMAT_TIME || !GST_BUFFER_PTS_IS_VALID(buffer)) return true;
  const GstClockTime end = GST_BUFFER_DURATION_IS_VALID(buffer)
                               ? GST_BUFFER_PTS(buffer) + GST_BUFFER_DURATION(buffer)
                               : GST_CLOCK_TIME_NONE;
  return gst_segment_clip(&segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer), end, nullptr,
                          nullptr) == TRUE;
}

/// Returns the running time at which the buffer has been shown for its whole duration, if it has
/// one.
GstClockTime end_time_of(const GstSegment& segment, const GstBuffer* buffer) {
  if (segment.format != GST_FORMAT_TIME || !GST_BUFFER_PTS_IS_VALID(buffer) ||
      !GST_BUFFER_DURATION_IS_VALID(buffer))
    return GST_CLOCK_TIME_NONE;
  return gst_segment_to_running_time(
      &segment, GST_FORMAT_TIME,
      GST_BUFFER_PTS(buffer) + (segment.rate < 0 ? 0 : GST_BUFFER_DURATION(buffer)));
}

BufferIdentity identity_of(const GstBuffer* buffer) { return {buffer, GST_BUFFER_PTS(buffer)}; }

}  // namespace

bool Sink::uses_bwdif(const VideoCaps& video) const {
  return adjustments.deinterlacing().method == DeinterlaceMethod::Bwdif &&
         video.interlace_mode != InterlaceMode::Progressive;
}

void Sink::update_latency() {
  const std::shared_ptr<const SinkCaps> caps = current_caps();
  const GstClockTime latency =
      caps && uses_bwdif(caps->video) ? FrameHistory::latency(caps->video) : 0;
  if (latency_.exchange(latency) == latency) return;
  GST_CAT_INFO_OBJECT(category_, element_, "bwdif adds a latency of %" GST_TIME_FORMAT,
                      GST_TIME_ARGS(latency));
  gst_element_post_message(element_, gst_message_new_latency(GST_OBJECT(element_)));
}

GstBuffer* Sink::shown_with(GstBuffer* buffer) {
  const std::shared_ptr<const SinkCaps> caps = current_caps();
  // The base class drops a buffer that lies outside the segment, and that leaves the history alone.
  if (!caps || !uses_bwdif(caps->video) || !lies_in(sink_->segment, buffer)) return buffer;
  if (!held_) return nullptr;
  FrameHistory& history = held_->history;
  const BufferIdentity identity = identity_of(buffer);
  if (held_->awaited && held_->awaited != identity) {
    // The base class has dropped that buffer, because the frame before it was late or was stepped
    // over. If it came as a preroll, the history has it all the same.
    if (held_->awaited == held_->pushed && history.due() != nullptr) {
      history.pop();
    } else {
      GST_CAT_DEBUG_OBJECT(category_, element_, "bwdif restarts after a dropped frame");
      discard_held_frames();
    }
  }
  // After a gap the held frame is overdue, and its time would get this buffer dropped as well.
  const bool makes_due =
      history.is_due_after_push() && history.is_continued_by(buffer, caps->video);
  GstBuffer* shown =
      held_->pushed == identity ? history.due() : (makes_due ? history.waiting() : nullptr);
  held_->awaited = shown != nullptr ? std::optional(identity) : std::nullopt;
  return shown;
}

Status Sink::hold(GstBuffer* buffer, const VideoCaps& video) {
  if (held_->pushed == identity_of(buffer)) return {};
  const auto read = held_->input_pad->read(buffer, video);
  if (!read) return read.failure();
  const Status held =
      held_->history.push(buffer, video, *read, held_->input_pad->input(), spare_, *interrupt_);
  if (!held) return held.failure().within("Cannot show " + read->layout().describe());
  bad_frames_.count_good();
  // Without a PTS, the next buffer from a pool could be mistaken for this one.
  held_->pushed =
      GST_BUFFER_PTS_IS_VALID(buffer) ? std::optional(identity_of(buffer)) : std::nullopt;
  return {};
}

// Any failure here happens again when the buffer is rendered, and is reported then.
bool Sink::preroll_by_bwdif(GstBuffer* buffer) {
  const std::shared_ptr<const SinkCaps> caps = current_caps();
  if (!caps || !held_ || held_->awaited != identity_of(buffer)) return false;
  if (!GST_BUFFER_PTS_IS_VALID(buffer) || !hold(buffer, caps->video)) return true;
  if (GstBuffer* due = held_->history.due()) {
    const Fields fields = fields_of(due);
    sync_controllers(fields.start(0));
    std::ignore = show(due, fields.source(0), true, held_->history.field(fields, 0));
  }
  return true;
}

GstFlowReturn Sink::render_by_bwdif(GstBuffer* buffer, const SinkCaps& caps) {
  if (!held_) {
    held_ = std::make_unique<Held>(pad_context(sink_->sinkpad), caps.in_images);
    held_->input_pad->configure({.upload_config = {.format = &caps.video.format(),
                                                   .allow = std::max<Copy>(allow_copy_, Copy::Gpu),
                                                   .makes_images = false}});
  }
  held_->awaited.reset();
  if (held_->pushed != identity_of(buffer) && !held_->history.is_continued_by(buffer, caps.video)) {
    GST_CAT_DEBUG_OBJECT(category_, element_, "bwdif restarts at %" GST_PTR_FORMAT, buffer);
    if (const GstFlowReturn flow = show_held_frames(); flow != GST_FLOW_OK) return flow;
  }
  const GstFlowReturn flow = persist([&]() -> Result<bool> {
    const Status held = hold(buffer, caps.video);
    return held ? Result<bool>(true) : held.failure();
  });
  if (flow == GST_FLOW_OK) return show_due_frames();
  // The frame before a bad one is still good, and its time has come.
  const GstFlowReturn shown = flow == GST_BASE_SINK_FLOW_DROPPED ? show_held_frames() : GST_FLOW_OK;
  return shown != GST_FLOW_OK ? shown : flow;
}

GstFlowReturn Sink::show_due_frames() {
  FrameHistory& history = held_->history;
  GstFlowReturn flow = GST_FLOW_OK;
  while ((flow == GST_FLOW_OK || flow == GST_BASE_SINK_FLOW_DROPPED) && history.due() != nullptr) {
    held_->end_time = end_time_of(sink_->segment, history.due());
    flow = render_fields(history.due(), true);
    history.pop();
  }
  return flow;
}

GstFlowReturn Sink::show_last_frames() {
  if (!held_ || held_->history.waiting() == nullptr) return GST_FLOW_OK;
  const GstFlowReturn flow = show_held_frames();
  return flow == GST_FLOW_OK ? wait_until(held_->end_time) : flow;
}

GstFlowReturn Sink::show_held_frames() {
  if (!held_) return GST_FLOW_OK;
  held_->history.finish();
  const GstFlowReturn flow = show_due_frames();
  discard_held_frames();
  return flow == GST_BASE_SINK_FLOW_DROPPED ? GST_FLOW_OK : flow;
}

void Sink::discard_held_frames() {
  if (!held_) return;
  held_->history.clear();
  held_->pushed.reset();
  held_->awaited.reset();
}

void Sink::release_held_buffers() {
  if (!held_) return;
  if (const Status copied = held_->history.release_producer(*interrupt_); !copied)
    post_failure(copied.failure());
  held_->input_pad->input().clear();
}

}  // namespace vkdmabuf
