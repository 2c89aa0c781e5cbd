#include "vk/stream/frame_keeper.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "dmabuf/output_formats.hpp"
#include "vk/render/draw_arena.hpp"

namespace vkdmabuf {
namespace {

bool have_matching_originals(std::span<const HeldFrame* const> frames) {
  return std::ranges::all_of(frames, [first = frames[0]](const HeldFrame* it) {
    return it == nullptr ||
           (first->original && it->original &&
            can_be_neighbours(*first->original->gpu_frame, *it->original->gpu_frame));
  });
}

/// Describes a whole frame for a copy, which treats every format's codes alike.
FrameInfo as_stored(const GpuFrame& frame) {
  return {.format = &frame.format(), .extent = frame.layout.coded};
}

}  // namespace

HeldField HeldField::of(const HeldFrame& frame, Field field, const HeldFrame* near,
                        const HeldFrame* far) {
  const bool takes_originals = have_matching_originals(std::array{&frame, near, far});
  const auto version_of = [&](const HeldFrame& it) {
    return takes_originals ? it.original : it.copy;
  };
  HeldField held{frame.description, version_of(frame).value_or(InputFrame{})};
  held.frame.field = field;
  const auto neighbour = [&](const HeldFrame* other) {
    std::optional<InputFrame> found = other != nullptr ? version_of(*other) : std::nullopt;
    // A frame of another size is no neighbour, even as a copy.
    if (found && !can_be_neighbours(*held.frame.gpu_frame, *found->gpu_frame)) found.reset();
    if (found) found->reason.clear();
    return found;
  };
  held.near = neighbour(near);
  held.far = neighbour(far);
  return held;
}

Layer HeldField::layer(const ConversionPlan& conversion) const {
  Layer layer = frame.layer(conversion.whole_source(), conversion.params);
  layer.info.format = &frame.gpu_frame->format();
  if (layer.info.interlace_mode == InterlaceMode::Alternate)
    layer.info.interlace_mode = InterlaceMode::Interleaved;
  if (conversion.target.interlace_mode == InterlaceMode::Progressive &&
      (layer.field == Field::Top || layer.field == Field::Bottom))
    layer.neighbours = {near ? near->gpu_frame : nullptr, far ? far->gpu_frame : nullptr};
  return layer;
}

std::vector<InputFrame> HeldField::frames() const {
  std::vector<InputFrame> all{frame};
  for (const auto& neighbour : {near, far}) {
    if (neighbour) all.push_back(*neighbour);
  }
  return all;
}

Result<HeldFrame> FrameKeeper::acquire(Input& input, const InputBuffer& buffer,
                                       const FrameInfo& info, const Interrupt& interrupt) {
  if (auto ready = input.wait_until_readable(buffer, info, interrupt); !ready)
    return ready.failure();
  return keep(input, buffer);
}

Result<HeldFrame> FrameKeeper::keep(Input& input, const InputBuffer& buffer) {
  auto frame = input.acquire(buffer);
  if (!frame) return frame.failure();
  if (frame->route == Route::Cpu)
    frame->reservation = std::make_shared<Reservation>(context_.queue, frame->gpu_frame);
  const DmabufFrame described = buffer.memory ? buffer.memory->frame : DmabufFrame{buffer.layout()};
  return HeldFrame{{.memory = ProducerMemory{described}}, std::move(*frame)};
}

size_t FrameKeeper::count_buffers(const InputBuffer& buffer, const InputFrame& frame) {
  if (buffer.pool_size != 0) return buffer.pool_size;
  // Memory from our own allocator can always be had.
  if (!buffer.memory || buffer.memory->frame.dmabufs.empty()) return SIZE_MAX;
  // The import cache also counts the dmabufs of an earlier size for a while, so we count too.
  const DmabufFrame& dmabufs = buffer.memory->frame;
  const std::pair kind{dmabufs.layout.drm_format, dmabufs.layout.coded};
  if (std::exchange(seen_kind_, kind) != kind) seen_.clear();
  if (seen_.size() < kFewestProducerFrames && std::ranges::count(seen_, dmabufs.dmabufs[0].id) == 0)
    seen_.push_back(dmabufs.dmabufs[0].id);
  return std::max(buffer.pool_minimum, std::min(seen_.size(), frame.producer_frames));
}

std::optional<std::string_view> FrameKeeper::why_copied(const InputBuffer& buffer,
                                                        const InputFrame& frame, Spare spare) {
  // They may be a direct import, and we cannot tell how many buffers its producer has.
  if (buffer.images) return "the frames are another element's images";
  if (!can_be_neighbours(*frame.gpu_frame, *frame.gpu_frame))
    return "its shader cannot read this import";
  if (spare == Spare::Surely || !frame.producer_buffer) return {};
  if (spare == Spare::NotAsked) return "the producer allocated its buffers before bwdif was chosen";
  if (count_buffers(buffer, frame) < kFewestProducerFrames)
    return "the producer has too few buffers to spare three";
  return {};
}

Result<HeldFrame> FrameKeeper::hold(Input& input, const InputBuffer& buffer, const FrameInfo& info,
                                    Spare spare, const Interrupt& interrupt) {
  auto held = acquire(input, buffer, info, interrupt);
  if (!held) return held;
  if (const auto why = why_copied(buffer, held->original.value_or(InputFrame{}), spare)) {
    if (auto copied = add_copy(*held, *why, interrupt); !copied) return copied.failure();
    held->original.reset();
  }
  return held;
}

Result<HeldFrame> FrameKeeper::weave(Input& input, const InputBuffer& buffer, const FrameInfo& info,
                                     const HeldFrame* first_field, const Interrupt& interrupt) {
  constexpr std::string_view kWhy = "each buffer holds one field";
  auto held = acquire(input, buffer, info, interrupt);
  if (!held) return held;
  InputFrame field = held->original.value_or(InputFrame{});
  if (!pass_can_read(*field.gpu_frame)) {
    if (auto copied = add_copy(*held, kWhy, interrupt); !copied) return copied.failure();
    field = held->copy.value_or(field);
  }
  const GpuFrame& source = *field.gpu_frame;
  // Each field has whole rows of chroma.
  const Extent coded{source.layout.coded.width,
                     2 * round_up(source.layout.coded.height, source.format().subsampling.height)};
  auto woven = first_field != nullptr && first_field->copy &&
                       first_field->copy->gpu_frame->layout.coded == coded
                   ? Result<InputFrame>(*first_field->copy)
                   : frame_for_copy(field, coded, kWhy);
  if (!woven) return woven.failure();
  woven->crop = {field.crop.x, 2 * field.crop.y, info.with_buffer_extent(field.crop.extent).extent};

  FrameInfo written = as_stored(source);
  written.format = &woven->gpu_frame->format();
  const auto conversion = plan_conversion(as_stored(source), written);
  if (!conversion) return conversion.failure();
  const DrawCase wanted = case_of(source, {0, 0, source.layout.coded}, Field::Frame,
                                  *woven->gpu_frame, {.rows = field.field});
  auto plan =
      plan_draw(context_.queue->caps().quirks, pipelines_of(*context_.queue), wanted, *conversion);
  if (!plan) return plan.failure();
  Status done = throttle_.wait_for_room(*context_.queue, interrupt);
  if (done)
    done = submit({Pass{woven->gpu_frame,
                        {{field.gpu_frame, std::make_shared<const DrawPlan>(std::move(*plan))}}}},
                  field);
  if (!done) return done.failure();
  return HeldFrame{std::move(held->description), std::nullopt, std::move(*woven)};
}

Status FrameKeeper::match(std::span<HeldFrame* const> frames, const Interrupt& interrupt) {
  if (frames.empty() || have_matching_originals(frames)) return {};
  for (HeldFrame* frame : frames) {
    if (auto copied =
            add_copy(*frame, "the frames around this one are in another kind of memory", interrupt);
        !copied)
      return copied;
  }
  return {};
}

Status FrameKeeper::add_copy(HeldFrame& held, std::string_view why, const Interrupt& interrupt) {
  if (held.copy || !held.original) return {};
  const InputFrame& original = *held.original;
  const GpuFrame& source = *original.gpu_frame;
  if (auto room = throttle_.wait_for_room(*context_.queue, interrupt); !room) return room;
  auto copy = frame_for_copy(original, source.layout.coded, why);
  if (!copy) return copy.failure();
  const Job job{as_stored(*copy->gpu_frame),
                {{original.gpu_frame, as_stored(source), {0, 0, source.layout.coded}}}};
  const auto commands = renderer_.prepare(job, copy->gpu_frame);
  if (!commands) return commands.failure();
  if (auto done = submit(*commands, original); !done) return done;
  held.copy = std::move(*copy);
  return {};
}

Result<InputFrame> FrameKeeper::frame_for_copy(const InputFrame& source, Extent coded,
                                               std::string_view why) {
  const std::string reason = text("{} works on a copy, because {}", user_, why);
  if (std::exchange(logged_reason_, reason) != reason)
    VKDMABUF_LOG(Info, context_.name, "{}", reason);
  if (FrameLayout layout = linear_layout(*gpu_copy_format(source.gpu_frame->format()), coded, 4);
      layout != layout_) {
    copies_.clear();
    layout_ = std::move(layout);
  }
  const auto gpu_frame = copies_.take(nullptr, [&] {
    return allocate_buffer(context_.queue->device(), layout_, MemoryUsage::Device);
  });
  if (!gpu_frame) return gpu_frame.failure();
  InputFrame copy{*gpu_frame, source.crop, source.field, source.route, source.reason};
  append_item(copy.reason, reason, "; ");
  copy.reservation = std::make_shared<Reservation>(context_.queue, *gpu_frame);
  return copy;
}

Status FrameKeeper::submit(const RenderCommands& commands, const InputFrame& source) {
  auto batch = Batch::begin(*context_.queue);
  if (!batch) return batch.failure();
  if (auto recorded = record(*batch, commands); !recorded) return recorded;
  source.return_after(*batch);
  const auto submission = batch->submit();
  if (!submission) return submission.failure();
  throttle_.count(submission->timeline_value);
  return {};
}

}  // namespace vkdmabuf
