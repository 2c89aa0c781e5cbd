#include "compositor/pad_stream.hpp"

#include "buffer/buffer_reader.hpp"

namespace vkdmabuf {
namespace {

Failure about_frames(const Failure& failure, const PadFormat& format) {
  return failure.within("Cannot mix " + describe(format.video, false));
}

BufferPtr timed_like(const GstBuffer* buffer, std::shared_ptr<PadFrame> frame) {
  BufferPtr stand_in = stand_in_for(std::move(frame));
  GST_BUFFER_PTS(stand_in.get()) = GST_BUFFER_PTS(buffer);
  GST_BUFFER_DURATION(stand_in.get()) = GST_BUFFER_DURATION(buffer);
  return stand_in;
}

}  // namespace

PadStream::PadStream(const PadContext& context, std::shared_ptr<Statistics> statistics, Copy allow)
    : statistics_(std::move(statistics)),
      interrupt_(context.interrupt),
      allow_(allow),
      input_pad_(make_memory_input_pad(context)),
      overlays_(context.device->queue->device(), OverlayStyle::BurntIn),
      keeper_(context.stream_context(), "the mixer"),
      history_(context.stream_context()) {}

Status PadStream::set_caps(const GstCaps* caps, const Deinterlacing& deinterlacing) {
  const auto video = parse_caps(override_interlacing(caps, deinterlacing.mode).get());
  if (!video) return video.failure().within("Cannot take these caps");
  const std::scoped_lock lock(mutex_);
  if (format_ && format_->deinterlacing == deinterlacing &&
      gst_caps_is_equal(format_->caps.get(), caps))
    return {};
  format_ = std::make_shared<const PadFormat>(
      PadFormat{CapsPtr(gst_caps_copy(caps)), *video, deinterlacing});
  input_pad_->configure(
      {.upload_config = {.format = &video->format(), .allow = allow_, .makes_images = false}});
  supply_ = {};
  return {};
}

std::shared_ptr<const PadFormat> PadStream::format() const {
  const std::scoped_lock lock(mutex_);
  return format_;
}

std::shared_ptr<PadBuffer> PadStream::wrap(GstBuffer* buffer) {
  const Extent extent = cropped_extent(buffer, format_->video).value_or(format_->video.extent);
  const bool is_plain = format_->video.kind == CapsKind::Plain;
  return std::make_shared<PadBuffer>(PadBuffer{.stream = shared_from_this(),
                                               .format = format_,
                                               .buffer = BufferPtr(gst_buffer_ref(buffer)),
                                               .extent = extent,
                                               .came_by_cpu = is_plain});
}

Status PadStream::read(PadBuffer& source) {
  auto input = input_pad_->read(source.buffer.get(), source.format->video);
  if (!input) return input.failure();
  source.came_by_cpu &= input->producer_memory()->frame.dmabufs.empty();
  source.input = std::move(*input);
  return {};
}

Status PadStream::receive(GstBuffer* buffer, const Circumstances& now, StandIns& due) {
  if (const auto before = format(); before->deinterlacing != now.deinterlacing) {
    finish(due);
    if (auto set = set_caps(before->caps.get(), now.deinterlacing); !set) return set;
  }
  std::unique_lock lock(mutex_);
  plays_backwards_ = now.plays_backwards;
  const auto source = wrap(buffer);
  const PadFormat& format = *source->format;
  // The base class would stop with no message.
  if (!GST_BUFFER_PTS_IS_VALID(buffer))
    return about_frames(fail(Fault::BadInput, "the buffer has no timestamp"), format);
  if (now.is_hidden && format.video.format().needs_unpacking() && !format.uses_bwdif()) {
    add_frames(source, false, due);  // The CPU unpacks the frame only if it is shown after all.
    return {};
  }
  if (auto described = read(*source); !described) return described;
  lock.unlock();

  const InputBuffer input = source->input.value_or(InputBuffer{});
  Status status =
      input_pad_->input().wait_until_readable(input, format.video.frame_info(false), *interrupt_);
  if (!status) return about_frames(status.failure(), format);

  lock.lock();
  if (format.uses_bwdif()) {
    status = add_to_history(*source, input, due);
  } else {
    // With allow-copy=none, the producer has to wait.
    if (supply_.is_needed_back(input, now.is_live) && allow_ != Copy::None)
      status = replace_by_copy(*source, "the producer has too few buffers to spare this one");
    if (status) add_frames(source, false, due);
  }
  return status ? status : about_frames(status.failure(), format);
}

void PadStream::add_frames(const std::shared_ptr<PadBuffer>& source, bool is_from_history,
                           StandIns& due) {
  const GstBuffer* buffer = source->buffer.get();
  const Fields fields(buffer, source->format->video, InterlaceMode::Progressive, plays_backwards_);
  for (unsigned i = 0; i < fields.count(); ++i) {
    // With neither a duration nor a frame rate, a second field has no time to be shown at.
    if (!GST_CLOCK_TIME_IS_VALID(fields.start(i))) continue;
    const auto frame = std::make_shared<PadFrame>(PadFrame{source, fields.source(i)});
    if (is_from_history) frame->with_neighbours = history_.field(fields, i);
    latest_ = frame;
    fields.stamp(due.emplace_back(timed_like(buffer, frame)).get(), i);
  }
}

void PadStream::repeat_for(const GstBuffer* buffer, StandIns& due) const {
  auto frame = latest_.lock();
  const std::scoped_lock lock(mutex_);
  // The frames that bwdif holds back are earlier, and so must not be overtaken.
  if (frame && GST_BUFFER_PTS_IS_VALID(buffer) && history_.waiting() == nullptr)
    due.push_back(timed_like(buffer, std::move(frame)));
}

Status PadStream::add_to_history(const PadBuffer& source, const InputBuffer& input, StandIns& due) {
  GstBuffer* buffer = source.buffer.get();
  if (!history_.is_continued_by(buffer, format_->video)) {
    history_.finish();
    take_from_history(due);
  }
  Status pushed =
      history_.push(buffer, format_->video, input, input_pad_->input(), Spare::IfMany, *interrupt_);
  take_from_history(due);
  return pushed;
}

void PadStream::take_from_history(StandIns& due) {
  for (; history_.due() != nullptr; history_.pop()) add_frames(wrap(history_.due()), true, due);
}

void PadStream::finish(StandIns& due) {
  const std::scoped_lock lock(mutex_);
  history_.finish();
  take_from_history(due);
  history_.clear();
}

void PadStream::flush() {
  const std::scoped_lock lock(mutex_);
  history_.clear();
  latest_.reset();
}

Status PadStream::release_history() {
  const std::scoped_lock lock(mutex_);
  return history_.release_producer(*interrupt_);
}

Status PadStream::keep(PadBuffer& source) {
  if (source.held) return {};
  Input& input = input_pad_->input();
  const bool is_checked = source.input.has_value();
  if (auto described = is_checked ? Status() : read(source); !described) return described;
  const InputBuffer buffer = source.input.value_or(InputBuffer{});
  // Only a frame that the CPU has just unpacked is unchecked, and that has no fence to wait for.
  const Status ready =
      is_checked
          ? Status()
          : input.wait_until_readable(buffer, source.format->video.frame_info(false), *interrupt_);
  auto held = ready ? keeper_.keep(input, buffer) : ready.failure();
  if (!held) return held.failure();
  source.held = std::move(*held);
  return {};
}

Status PadStream::replace_by_copy(PadBuffer& source, std::string_view why) {
  if (auto kept = keep(source); !kept) return kept;
  if (auto& held = source.held; held && held->holds_producer()) {
    if (auto copied = keeper_.add_copy(*held, why, *interrupt_); !copied) return copied;
    held->original.reset();
  }
  source.input.reset();
  source.buffer = metadata_of(source.buffer.get());
  return {};
}

Status PadStream::release_producer(PadFrame& frame, std::string_view why) {
  if (frame.is_bad || allow_ == Copy::None) return {};
  const std::scoped_lock lock(mutex_);
  PadBuffer& source = *frame.source;
  auto& field = frame.with_neighbours;
  if (field && !field->frame.producer_buffer) return {};
  if (field) source.held = HeldFrame{field->description, field->frame};
  if (auto copied = replace_by_copy(source, why); !copied)
    return about_frames(copied.failure(), *source.format);
  // bwdif does without the neighbours for the short time that this field is still shown.
  if (field && source.held) field = HeldField::of(*source.held, frame.field, nullptr, nullptr);
  return {};
}

bool PadStream::may_have_only_one_buffer() const {
  const std::scoped_lock lock(mutex_);
  return supply_.may_have_only_one();
}

Result<PadLayers> PadStream::layers_of(PadFrame& frame, const ConversionPlan& conversion,
                                       bool with_overlays) {
  PadBuffer& source = *frame.source;
  PadLayers made;
  if (const auto& field = frame.with_neighbours) {
    made = {{field->layer(conversion)}, field->frames()};
  } else {
    if (!source.held) {
      const std::scoped_lock lock(mutex_);
      if (auto kept = keep(source); !kept) return about_frames(kept.failure(), *source.format);
    }
    const HeldFrame held = source.held.value_or(HeldFrame{});
    InputFrame input = held.original.value_or(held.copy.value_or(InputFrame{}));
    input.field = frame.field;
    FrameInfo info = conversion.whole_source();
    if (!held.original) info.format = &input.gpu_frame->format();
    made = {{input.layer(info, conversion.params)}, {input}};
  }
  auto overlays = with_overlays ? overlays_.read(source.buffer.get(), conversion, frame.field)
                                : std::vector<Layer>();
  if (!overlays) return overlays.failure();
  for (Layer& overlay : *overlays) {
    overlay.params.alpha *= conversion.params.alpha;
    made.layers.push_back(std::move(overlay));
  }
  for (Layer& layer : made.layers) layer.owner = weak_from_this();
  return made;
}

}  // namespace vkdmabuf
