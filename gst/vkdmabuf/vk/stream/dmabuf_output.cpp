#include "vk/stream/dmabuf_output.hpp"

#include <algorithm>

#include "base/log.hpp"

namespace vkdmabuf {
namespace {

constexpr const char* kNotOurPool = "direct: upstream did not render into the proposed pool";

OutputFrame output_frame_of(const ReservationPtr& reservation, Route route,
                            std::string reason = {}) {
  const GpuFramePtr& gpu_frame = reservation->gpu_frame;
  OutputFrame output_frame{.gpu_frame = gpu_frame,
                           .reservation = reservation,
                           .route = route,
                           .reason = std::move(reason)};
  if (gpu_frame->shared) output_frame.dmabufs.push_back(gpu_frame->exported);
  return output_frame;
}

}  // namespace

std::optional<FrameLayout> passing_layout(const InputBuffer& input) {
  FrameLayout layout = input.layout();
  if (!layout.is_cropped() || crops_in_place(layout)) return visible_part(layout);
  // A decoder's layout includes all the rows that it coded, and the caps say how many are visible.
  // So a crop at the right or the bottom needs no pass.
  if (!input.memory || layout.visible.x != 0 || layout.visible.y != 0) return std::nullopt;
  layout.visible.extent = layout.coded;
  return layout;
}

Status DmabufOutput::configure(Consumer consumer, const ConversionPlan& conversion) {
  consumer_ = std::move(consumer);
  ExportRequest& request = consumer_.request;
  request.why_no_dmabufs =
      consumer_.why_va_memory ? consumer_.why_va_memory : consumer_.why_heap_memory;
  writer_ = choose_writer(
      queue_->caps().quirks, conversion, {0, 0, conversion.source.extent}, Field::Frame,
      {.images = true, .single_buffer = request.drm_format.modifier == kLinear});
  request.buffer_first = consumer_.why_buffer ? request.drm_format.modifier == kLinear
                                              : conversion.why_pass && writer_.needs.single_buffer;
  request.fds_ran_short = wants_plain_caps_;
  if (!pool_ || pool_->request() != request) pool_ = std::make_shared<ExportPool>(queue_, request);
  why_not_their_pool_.reset();
  if (needs_packing()) consumer_.pool = nullptr;
  if (!consumer_.pool) return {};
  const auto trial = acquire_from_consumer({});
  if (!trial && trial.failure().fault == Fault::Interrupted) return trial.failure();
  if (!trial && trial.failure().fault != Fault::OutOfFds) {
    consumer_.pool = nullptr;
    why_not_their_pool_ = trial.failure().within("downstream's pool goes unused").reason;
    VKDMABUF_LOG(Info, name_, "{}", *why_not_their_pool_);
  }
  return {};
}

bool DmabufOutput::needs_packing() const {
  const ExportRequest& request = consumer_.request;
  // A pass writes whole words, but GStreamer's default pitch for packed 10-bit rows is a multiple
  // of 5 bytes. Vulkan has no images of such formats either.
  if (request.fixed_layout && !request.fixed_layout->has_whole_words() &&
      request.drm_format.format->element_bits(0) % 8 != 0) {
    return true;
  }
  // Under plain caps, a tiled layout is a GStreamer format, which we would have to write ourselves.
  // Under other caps the driver does the tiling, so only the format matters.
  return !pass_writes_bytes(request.takes_system_memory ? request.drm_format
                                                        : DrmFormat{request.drm_format.format});
}

bool DmabufOutput::fills_pool_always() const {
  return consumer_.pool && !consumer_.pool_is_last && !consumer_.why_va_memory;
}

std::shared_ptr<ExportPool> DmabufOutput::direct_pool(const ConversionPlan& conversion) const {
  const bool leaves = !consumer_.request.why_no_dmabufs && !fills_pool_always() && !needs_packing();
  return leaves && !conversion.why_pass ? pool_ : nullptr;
}

std::optional<Reason> DmabufOutput::passthrough_refusal(const InputBuffer& input) const {
  const ProducerMemory& producer_memory = *input.producer_memory();
  const ExportRequest& request = consumer_.request;
  const auto passing = passing_layout(input);
  if (!passing) return "the frame must be cropped";
  const FrameLayout& layout = *passing;
  if (layout.drm_format != request.drm_format) {
    return text("the frame came as {}, but downstream takes {}", layout.drm_format.name(),
                request.drm_format.name());
  }
  if (layout.format().needs_unpacking()) return "the frame has been unpacked";
  if (layout.memory_planes[0].offset != 0 && consumer_.why_no_offset)
    return consumer_.why_no_offset;
  const bool in_dmabufs = !producer_memory.frame.dmabufs.empty();
  if (!in_dmabufs && !request.takes_system_memory) return "the frame is in system memory";
  const bool fits = in_dmabufs ? request.allows(layout, producer_memory.frame.dmabufs[0].size)
                               : request.allows(layout, producer_memory.stated_bytes) &&
                                     producer_memory.states_size(request.least_bytes);
  if (!fits && !request.fixed_layout_is_optional)
    return "downstream takes no video meta, and the frame's layout is not the default one";
  if (!in_dmabufs) return {};
  // A VA element takes the whole surface behind its own memory, and ignores the video meta.
  const bool is_va_surface = producer_memory.made_by_va &&
                             producer_memory.states_size(request.least_bytes) &&
                             layout.memory_planes == producer_memory.frame.layout.memory_planes;
  if (!is_va_surface && consumer_.why_va_memory) return consumer_.why_va_memory;
  // Such a consumer pins the frame's pages, which works for some producers' dmabufs. If a CPU copy
  // is forbidden, passing the dmabuf on is the only chance.
  return request.allow == Copy::Cpu ? consumer_.why_heap_memory : std::nullopt;
}

bool DmabufOutput::passes_through(const InputBuffer& input) const {
  return input.producer_memory() != nullptr && !fills_pool_always() && !passthrough_refusal(input);
}

std::optional<OutputFrame> DmabufOutput::reuse_input(const InputBuffer& input,
                                                     const InputFrame& /*input_frame*/) {
  if (!input.reservation || input.crop || fills_pool_always() || !pool_->owns(*input.images))
    return std::nullopt;
  return output_frame_of(input.reservation, Route::Direct);
}

std::optional<Reason> DmabufOutput::pass_reason(const InputBuffer& input,
                                                const ConversionPlan& conversion) const {
  const std::string_view cheapest = name_of(input.images ? Route::Direct : Route::Passthrough);
  if (conversion.why_pass) return text("{}: {}", cheapest, *conversion.why_pass);
  if (fills_pool_always()) return text("{}: downstream offers its own dmabufs", cheapest);
  if (input.producer_memory() != nullptr) return "passthrough: " + *passthrough_refusal(input);
  if (input.crop) return "direct: the frame must be cropped";
  if (consumer_.why_va_memory) return "direct: " + *consumer_.why_va_memory;
  return {};
}

Result<OutputFrame> DmabufOutput::acquire(const Job& /*job*/, const std::optional<Reason>& why_pass,
                                          const Interrupt& interrupt) {
  if (needs_packing()) {
    const std::string why = text("no pass can write {}{}", consumer_.request.drm_format.name(),
                                 consumer_.request.fixed_layout ? " in downstream's layout" : "");
    return acquire_to_copy_out(CopyOut::ToPack, why, why_pass.value_or(""), interrupt);
  }
  auto output_frame = consumer_.pool ? acquire_from_consumer(why_pass.value_or(kNotOurPool))
                                     : acquire_from_our_pool(why_pass, interrupt);
  if (!output_frame && output_frame.failure().fault == Fault::OutOfFds && can_do_without_fds())
    return acquire_without_fds(output_frame.failure(), why_pass.value_or(""), interrupt);
  if (output_frame && output_frame->route == Route::Buffer && consumer_.request.buffer_first) {
    const std::string_view why =
        consumer_.why_buffer ? *consumer_.why_buffer : writer_.why_not_images;
    append_item(output_frame->reason, text("image: {}", why), "; ");
  }
  if (output_frame && why_not_their_pool_)
    append_item(output_frame->reason, *why_not_their_pool_, "; ");
  if (!output_frame || !consumer_.pool) return output_frame;
  for (const Dmabuf& dmabuf : output_frame->dmabufs) {
    if (auto free = wait_for_fences(dmabuf.fd, Access::Write, interrupt); !free)
      return free.failure();
  }
  return output_frame;
}

bool DmabufOutput::can_do_without_fds() const {
  const ExportRequest& request = consumer_.request;
  return request.allow == Copy::Cpu &&
         (request.takes_system_memory || (consumer_.can_renegotiate && !wants_plain_caps_));
}

Result<OutputFrame> DmabufOutput::acquire_without_fds(const Failure& lack, std::string reason,
                                                      const Interrupt& interrupt) {
  if (consumer_.request.takes_system_memory)
    return acquire_to_copy_out(CopyOut::ToSpareFds, lack.reason, std::move(reason), interrupt);
  wants_plain_caps_ = true;
  return lack;
}

Result<OutputFrame> DmabufOutput::acquire_from_consumer(std::string reason) {
  auto theirs = consumer_.pool();
  if (!theirs) return theirs.failure();
  const DmabufFrame& frame = theirs->frame;
  Status valid = check_layout(frame.layout, frame.dmabufs);
  if (valid) valid = check_planes_apart(frame.layout);
  if (!valid) return valid.failure();
  const auto import = cache_.get(frame, [&] {
    auto made =
        import_by_plan(queue_->device(), frame.layout, frame.dmabufs,
                       plan_target(queue_->caps(), frame.layout, consumer_.request.buffer_first));
    VKDMABUF_LOG(Debug, name_, "import of downstream's {}", describe_import(frame.layout, made));
    return made;
  });
  if (!import) return import.failure();
  append_item(reason, (*import)->reason, "; ");
  return OutputFrame{(*import)->gpu_frame, nullptr,          std::move(theirs->borrowed),
                     frame.dmabufs,        (*import)->route, std::move(reason)};
}

Result<OutputFrame> DmabufOutput::acquire_from_our_pool(const std::optional<Reason>& why_pass,
                                                        const Interrupt& interrupt) {
  std::string reason = why_pass.value_or("");
  const auto forbidden = [&] {
    return fail(Fault::Unsupported, "{}; allow-copy=none forbids a copy", reason);
  };
  const bool may_copy = consumer_.request.allow != Copy::None;
  if (!may_copy && why_pass) return forbidden();
  const auto route = pool_->route();
  if (!route) return route.failure();
  append_item(reason, pool_->reason(), "; ");
  if (!why_pass && *route == Route::Direct) reason = kNotOurPool;
  if (!may_copy) return forbidden();

  const auto reservation =
      pool_->acquire(interrupt, can_do_without_fds() ? FdBudget::Keep : FdBudget::Ignore);
  if (!reservation) return reservation.failure();
  const GpuFrame& gpu_frame = *(*reservation)->gpu_frame;
  const Route on_gpu = gpu_frame.images.empty() ? Route::Buffer : Route::Image;
  return output_frame_of(*reservation, gpu_frame.shared ? on_gpu : Route::Cpu, std::move(reason));
}

Result<OutputFrame> DmabufOutput::acquire_to_copy_out(CopyOut purpose, const std::string& why,
                                                      std::string reason,
                                                      const Interrupt& interrupt) {
  ExportRequest request = consumer_.request;
  append_item(reason, text("image, buffer: {}", why), "; ");
  if (!request.takes_system_memory)
    return fail(Fault::Unsupported, "{}; cpu: downstream takes only dmabufs", reason);
  if (request.allow != Copy::Cpu)
    return fail(Fault::Unsupported, "{}; cpu: allow-copy={} forbids it", reason,
                name_of(request.allow));
  request.why_no_dmabufs = "the frame is copied out";
  if (purpose == CopyOut::ToPack) {
    request.drm_format = {&written_for(*request.drm_format.format)};
    request.fixed_layout.reset();
  }
  if (!mapped_pool_ || mapped_pool_->request() != request)
    mapped_pool_ = std::make_shared<ExportPool>(queue_, request);
  const auto reservation = mapped_pool_->acquire(interrupt);
  if (!reservation) return reservation.failure();
  OutputFrame output_frame = output_frame_of(*reservation, Route::Cpu, std::move(reason));
  output_frame.copy_out = purpose;
  return output_frame;
}

void DmabufOutput::publish(Batch& batch, const OutputFrame& output_frame) {
  if (output_frame.gpu_frame->shared) {
    batch.release(output_frame.gpu_frame);
  } else {
    batch.use(output_frame.gpu_frame, kHostRead);
  }
}

std::optional<std::string_view> DmabufOutput::why_no_fence(const OutputFrame& output_frame) const {
  // Neither DMA_BUF_IOCTL_SYNC nor gst_memory_map() promises to wait for a fence.
  if (!output_frame.gpu_frame->shared || consumer_.request.read_by_cpu)
    return "the CPU may read them";
  if (consumer_.ignores_fences) return "the consumer ignores fences";
  if (!kernel_takes_fences_) return "the kernel cannot attach a fence to a dmabuf";
  if (!fence_suffices(queue_->caps().quirks, consumer_.fence_reader,
                      output_frame.reservation ? Allocator::Us : Allocator::Consumer))
    return "consumers are not known to wait for this driver's fences";
  return {};
}

bool DmabufOutput::wants_fence(const OutputFrame& output_frame) const {
  return !why_no_fence(output_frame);
}

Status DmabufOutput::finish(const OutputFrame& output_frame, const Submission& submission,
                            const Interrupt& interrupt) {
  bool has_fence = false;
  if (submission.sync_file) {
    has_fence = std::ranges::all_of(output_frame.dmabufs, [&](const Dmabuf& dmabuf) {
      return static_cast<bool>(attach_write_fence(dmabuf.fd, submission.sync_file.get()));
    });
    kernel_takes_fences_ = has_fence;
  }
  if (std::exchange(logged_fence_, has_fence) != has_fence) {
    VKDMABUF_LOG(Info, name_, "{}",
                 has_fence
                     ? "frames leave with a fence, before the GPU has finished them"
                     : text("frames leave when the GPU has finished them, because {}",
                            why_no_fence(output_frame).value_or("the driver gave no sync file")));
  }
  return has_fence ? Status() : queue_->wait_promptly(submission.timeline_value, interrupt);
}

std::string DmabufOutput::failure_context(const InputBuffer& input) const {
  if (input.memory) return "Cannot convert " + input.layout().describe();
  return "Cannot export " +
         nominal_layout(consumer_.request.drm_format, consumer_.request.extent).describe();
}

}  // namespace vkdmabuf
