#include "compositor/compositor_pad.hpp"

#include "buffer/stats_structure.hpp"
#include "common/coordinates.hpp"
#include "compositor/log.hpp"

namespace vkdmabuf {

FrameInfo output_frame_info(const VideoCaps& output) {
  FrameInfo info = output.frame_info(false);
  info.color_space = color_spaces_of(output, output).first;
  return info;
}

CompositorPad::CompositorPad(GstPad* of)
    : adjustments(GST_OBJECT(of)), pad(of), route_log_(GST_OBJECT(of), compositor_category()) {
  start();
}

PadSettings CompositorPad::settings() const {
  const std::scoped_lock lock(mutex_);
  return settings_;
}

void CompositorPad::edit_settings(const std::function<void(PadSettings&)>& edit) {
  const std::scoped_lock lock(mutex_);
  edit(settings_);
}

StructurePtr CompositorPad::stats() const {
  const std::scoped_lock lock(mutex_);
  StructurePtr stats = to_structure(statistics_->report(), device_name_);
  gst_structure_set(stats.get(), "frames-hidden", G_TYPE_UINT64, hidden_frames_.load(),
                    "frames-dropped", G_TYPE_UINT64, dropped_frames_.load(), nullptr);
  return stats;
}

std::shared_ptr<PadStream> CompositorPad::stream() const {
  const std::scoped_lock lock(mutex_);
  return stream_;
}

void CompositorPad::start() {
  statistics_->reset();
  hidden_frames_ = dropped_frames_ = 0;
  is_hidden_ = false;
  joining = Joining::NotBegun;
  route_log_.forget_stream();
  adjustments.forget_stream();
  orientation.forget_stream();
  set_flushing(false);
  const std::scoped_lock lock(mutex_);
  bad_frames_.count_good();  // Even a bad first frame costs only itself.
}

void CompositorPad::stop() {
  std::shared_ptr<PadStream> stream;  // This is destroyed after the lock is dropped.
  const std::scoped_lock lock(mutex_);
  stream.swap(stream_);
  shown_format_.reset();
}

Status CompositorPad::set_caps(const PadContext& of_element, Copy allow, const GstCaps* caps) {
  GST_CAT_INFO_OBJECT(compositor_category(), pad, "input: %" GST_PTR_FORMAT, caps);
  std::unique_lock lock(mutex_);
  if (!stream_) {
    const PadContext context{of_element.element, pad,        of_element.device,
                             *statistics_,       interrupt_, true};
    stream_ = std::make_shared<PadStream>(context, statistics_, allow);
    device_name_ = context.device->queue->caps().device_name;
  }
  const auto stream = stream_;
  lock.unlock();
  return stream->set_caps(caps, adjustments.deinterlacing());
}

GstFlowReturn CompositorPad::queue(GstElement* element, PadStream::StandIns frames) const {
  GstFlowReturn flow = GST_FLOW_OK;
  for (BufferPtr& frame : frames) {
    if (flow == GST_FLOW_OK) flow = base_chain(pad, GST_OBJECT(element), frame.release());
  }
  return flow;
}

GstFlowReturn CompositorPad::receive(GstElement* element, BufferPtr buffer, bool is_live) {
  const auto frames = stream();
  const auto format = frames ? frames->format() : nullptr;
  if (!format) return interrupt_->is_raised() ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
  PadStream::StandIns due;
  GstFlowReturn flow = GST_FLOW_OK;
  if (!is_gap(buffer.get(), format->video)) {
    const Status received = frames->receive(
        buffer.get(), {adjustments.deinterlacing(), is_live, is_hidden_, plays_backwards_}, due);
    if (received) {
      const std::scoped_lock lock(mutex_);
      bad_frames_.count_good();
    } else {
      flow = drop_frame(element, received.failure());
      frames->repeat_for(buffer.get(), due);
    }
  } else if (GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_GAP) &&
             GST_BUFFER_PTS_IS_VALID(buffer.get())) {
    // As with `compositor`, the pad shows nothing for this time.
    frames->finish(due);
    due.push_back(std::move(buffer));
  } else {
    frames->repeat_for(buffer.get(), due);
  }
  buffer.reset();  // The queue may be full, and a producer with few buffers must not wait for it.
  return flow == GST_FLOW_OK ? queue(element, std::move(due)) : flow;
}

void CompositorPad::queue_held_frames(GstElement* element) {
  PadStream::StandIns due;
  if (const auto frames = stream()) frames->finish(due);
  queue(element, std::move(due));
}

Failure CompositorPad::named(const Failure& failure) const {
  return failure.within(GST_PAD_NAME(pad));
}

GstFlowReturn CompositorPad::drop_frame(GstElement* element, const Failure& failure) {
  using enum BadFrames::Verdict;
  // However long a fence stalls, the other pads go on, and this one may yet recover.
  auto verdict = failure.fault == Fault::Timeout ? Warn : Fail;
  if (failure.fault == Fault::BadInput || failure.fault == Fault::OutOfFds) {
    const std::scoped_lock lock(mutex_);
    verdict = bad_frames_.count_bad();
  }
  if (verdict == Fail) return ElementCore::of(element)->post_failure(named(failure));
  ++dropped_frames_;
  const char* reason = failure.reason.c_str();
  GST_CAT_INFO_OBJECT(compositor_category(), pad, "dropping a frame: %s", reason);
  if (verdict == Warn) {
    GST_ELEMENT_WARNING(element, STREAM, FORMAT,
                        ("A frame on %s is dropped. %s.", GST_PAD_NAME(pad), reason), (nullptr));
  }
  return GST_FLOW_OK;
}

std::shared_ptr<PadFrame> CompositorPad::current_frame() const {
  return frame_behind(gst_video_aggregator_pad_get_current_buffer(GST_VIDEO_AGGREGATOR_PAD(pad)));
}

void CompositorPad::count_frame(GstElement* element, PadFrame& frame, Route route,
                                const std::string& reason) {
  if (std::exchange(frame.is_counted, true)) return;
  statistics_->count_frame(route, reason);
  const PadBuffer& source = *frame.source;
  if (std::exchange(logged_format_, source.format).lock() != source.format)
    route_log_.forget_route();
  route_log_.note(element, route, reason, !source.came_by_cpu,
                  [&] { return describe(source.format->video, false); });
}

void CompositorPad::note_visibility(PadFrame& frame, bool is_hidden) {
  if (frame.times_selected++ == 0 && is_hidden) ++hidden_frames_;
  if (is_hidden_.exchange(is_hidden) != is_hidden) {
    GST_CAT_INFO_OBJECT(compositor_category(), pad, "%s",
                        is_hidden ? "the picture is hidden, so its frames are not read"
                                  : "the picture can be seen again");
  }
  const std::scoped_lock lock(mutex_);
  shown_format_ = frame.source->format;
  shown_extent_ = frame.source->extent;
}

PadPictureShape CompositorPad::shape_of(const PadFormat& format, Extent extent) const {
  RenderParams params;
  adjustments.apply_to(params);
  const GstVideoInfo& info = format.video.info;
  return {extent,
          inside(params.crop, extent, 1).extent,
          {info.par_n, info.par_d},
          orientation.direction()};
}

Result<ConversionPlan> CompositorPad::plan(const PadFormat& format, Extent extent,
                                           const VideoCaps& output,
                                           const SharedSettings& shared) const {
  FrameInfo to = output_frame_info(output);
  FrameInfo from = format.video.frame_info(false);
  from.extent = extent;
  // All layers share the output's colour space, so it is the input that gets relabelled.
  const auto [own, of_output] = color_spaces_of(format.video, output);
  from.color_space = own;
  if (own.primaries == of_output.primaries) from.color_space.primaries = to.color_space.primaries;

  PadSettings now = settings();
  now.box.zero_size_is_unscaled = shared.zero_size_is_unscaled;
  const PadPictureShape shape = shape_of(format, extent);
  RenderParams params{
      .method = shared.method,
      .direction = shape.direction,
      .blend = now.blend,
      .alpha = now.alpha,
      .destination = place_picture(now.box, shape, to.pixel_aspect, to.format->subsampling)};
  adjustments.apply_to(params);
  params.moves = false;  // The renderer of a mix is always ready for a change.
  return plan_conversion(from, to, params);
}

void CompositorPad::forward_pointer(GstEvent* event, Point point, const VideoCaps& output,
                                    const SharedSettings& shared) const {
  std::unique_lock lock(mutex_);
  const auto format = shown_format_;
  const Extent extent = shown_extent_;
  lock.unlock();
  const auto conversion = format ? plan(*format, extent, output, shared) : Failure{};
  if (!conversion) return;
  const auto [x, y, width, height] = conversion->placement.destination();
  if (width > 0 && height > 0 && point.x >= x && point.x <= x + width && point.y >= y &&
      point.y <= y + height)
    gst_pad_push_event(pad, map_navigation(gst_event_ref(event), conversion->placement));
}

}  // namespace vkdmabuf
