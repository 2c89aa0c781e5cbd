// A buffer's way through an element.
#include "buffer/buffer_reader.hpp"
#include "element.hpp"
#include "fields.hpp"

namespace vkdmabuf {

void Element::forget_input() {
  run_->bad_frames = {};
  const std::scoped_lock lock(mutex_);
  cropped_.reset();
}

Placement Element::placement() const {
  const std::scoped_lock lock(mutex_);
  return placement_;
}

void Element::preview(GstBuffer* buffer) {
  run_->next_field = 0;
  if (!run_->agreed || is_gap(buffer, run_->agreed->input)) return;
  const auto cropped = cropped_extent(buffer, run_->agreed->input);
  const std::scoped_lock lock(mutex_);
  if (std::exchange(cropped_, cropped) != cropped) gst_pad_mark_reconfigure(transform_->srcpad);
}

GstFlowReturn Element::transform(BufferPtr& output) {
  BufferPtr input(std::exchange(transform_->queued_buf, nullptr));
  GstBuffer* buffer = input.get();
  if (buffer == nullptr) return GST_FLOW_OK;
  if (!run_->agreed) return GST_FLOW_NOT_NEGOTIATED;
  if (is_gap(buffer, run_->agreed->input)) return skip(buffer);
  const Fields fields(buffer, *run_->agreed, transform_->segment.rate < 0);
  const unsigned index = run_->next_field++;
  auto made = process(buffer, fields.source(index));
  if (made) {
    run_->bad_frames.count_good();
    output = std::move(*made);
    GST_BASE_TRANSFORM_GET_CLASS(transform_)->copy_metadata(transform_, buffer, output.get());
    fields.stamp(output.get(), index);
    if (run_->next_field < fields.count()) transform_->queued_buf = input.release();
    return GST_FLOW_OK;
  }
  using enum BadFrames::Verdict;
  const auto verdict =
      made.failure().fault == Fault::BadInput ? run_->bad_frames.count_bad() : Fail;
  if (verdict == Fail) return post_failure(made.failure());
  const char* reason = made.failure().reason.c_str();
  GST_CAT_INFO_OBJECT(category_, transform_, "dropping a frame: %s", reason);
  if (verdict == Warn)
    GST_ELEMENT_WARNING(element(), STREAM, FORMAT, ("A frame is dropped. %s.", reason), (nullptr));
  return skip(buffer);
}

Result<BufferPtr> Element::process(GstBuffer* buffer, Field field) {
  const Agreement& agreed = *run_->agreed;
  auto input = run_->inlet->read(buffer, agreed.input);
  if (!input) return input.failure();
  input->field = field;
  const auto delivery = run_->stream.process(*input, agreed.treatment, *interrupt_);
  if (!delivery) return delivery.failure();
  note_route(*input, *delivery);
  return run_->outlet->wrap(*input, *delivery);
}

GstFlowReturn Element::skip(GstBuffer* buffer) {
  if (GST_BUFFER_PTS_IS_VALID(buffer)) {
    gst_pad_push_event(transform_->srcpad,
                       gst_event_new_gap(GST_BUFFER_PTS(buffer), GST_BUFFER_DURATION(buffer)));
  }
  return GST_BASE_TRANSFORM_FLOW_DROPPED;
}

void Element::note_route(const Input& input, const Delivery& delivery) {
  failed_ = false;
  const Agreement& agreed = *run_->agreed;
  const Route route = delivery.route;
  const bool came_by_cpu =
      input.memory && input.memory->frame.dmabufs.empty() && agreed.input.kind == CapsKind::Plain;
  const bool warns =
      route == Route::Cpu && !came_by_cpu && !std::exchange(run_->warned_of_cpu, true);
  if (std::exchange(run_->noted_route, route) == route && !warns) return;
  const std::string& reason = delivery.reason;
  const std::string line = text(
      "{} to {}: route {}, copy {}{}{}", describe(agreed.input, reads_images()),
      writes_images() ? std::string(agreed.output.format().gst_name) : agreed.output.pair.name(),
      name_of(route), name_of(cost_of(route)), reason.empty() ? "" : ". Refused: ", reason);
  GST_CAT_INFO_OBJECT(category_, transform_, "%s", line.c_str());
  if (warns) {
    GST_ELEMENT_WARNING(element(), STREAM, FORMAT,
                        ("Frames are copied through system memory. %s.", reason.c_str()),
                        (nullptr));
  }
}

}  // namespace vkdmabuf
