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
  if (!caps || !uses_bwdif(caps->video)) return buffer;
  if (!held_) return nullptr;
  FrameHistory& history = held_->history;
  const std::pair<const GstBuffer*, GstClockTime> identity{buffer, GST_BUFFER_PTS(buffer)};
  // The base class has dropped a buffer, because the held frame was late or is to be stepped over.
  if (held_->awaited && held_->awaited != identity) {
    GST_CAT_DEBUG_OBJECT(category_, element_, "bwdif restarts after a dropped frame");
    discard_held_frames();
  }
  if (history.waiting() == nullptr ||
      (!history.is_due_after_push() && history.is_continued_by(buffer, caps->video)))
    return nullptr;
  held_->awaited = identity;
  return history.waiting();
}

GstFlowReturn Sink::render_by_bwdif(GstBuffer* buffer, const SinkCaps& caps) {
  if (!held_) {
    const PadContext context = pad_context(sink_->sinkpad);
    held_ = std::make_unique<Held>(context, caps.in_images);
    held_->input_pad->configure({.upload_config = {.format = &caps.video.format(),
                                                   .allow = std::max<Copy>(allow_copy_, Copy::Gpu),
                                                   .makes_images = false}});
  }
  held_->awaited.reset();
  FrameHistory& history = held_->history;
  if (!history.is_continued_by(buffer, caps.video)) {
    GST_CAT_DEBUG_OBJECT(category_, element_, "bwdif restarts at %" GST_PTR_FORMAT, buffer);
    if (const GstFlowReturn flow = show_held_frames(); flow != GST_FLOW_OK) return flow;
  }
  const GstFlowReturn flow = persist([&]() -> Result<bool> {
    const auto read = held_->input_pad->read(buffer, caps.video);
    if (!read) return read.failure();
    const Status held =
        history.push(buffer, caps.video, *read, held_->input_pad->input(), spare_, *interrupt_);
    if (!held) return held.failure().within("Cannot show " + read->layout().describe());
    bad_frames_.count_good();
    return true;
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
    if (lies_in(sink_->segment, history.due())) flow = render_fields(history.due(), true);
    history.pop();
  }
  return flow;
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
  held_->awaited.reset();
}

void Sink::release_held_buffers() {
  if (!held_) return;
  if (const Status copied = held_->history.release_producer(*interrupt_); !copied)
    post_failure(copied.failure());
  held_->input_pad->input().clear();
}

}  // namespace vkdmabuf
