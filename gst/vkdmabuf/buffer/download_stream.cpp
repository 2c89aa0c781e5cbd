#include "buffer/download_stream.hpp"

#include <gst/allocators/gstdmabuf.h>

#include "buffer/buffer_reader.hpp"
#include "buffer/dmabuf_buffer.hpp"

namespace vkdmabuf {
namespace {

/// Binds the request to the layout that the consumer assumes, if it cannot be told another.
Status fix_layout(ExportRequest& request, VideoCaps output, const Consumer& consumer) {
  if ((consumer.reads_video_meta && !consumer.padding) || output.pair.modifier != kLinear)
    return {};
  if (auto padding = consumer.padding) {
    if (!gst_video_info_align(&output.info, &*padding))
      return fail(Fault::BadInput, "downstream asks for impossible padding");
    output.info.size += consumer.tail_bytes;
    if (consumer.stated_size != 0 && consumer.stated_size != output.info.size) {
      return fail(
          Fault::Unsupported,
          "downstream ignores the video meta and reads {} bytes in place of {}, in a layout "
          "that it does not state. Set its io-mode to dmabuf",
          consumer.stated_size, output.info.size);
    }
  }
  auto layout = default_layout(output);
  if (!layout) return layout.failure();
  request.fixed_layout = std::move(*layout);
  // DMA_DRM caps always come with a video meta, so one who names them can be expected to read it.
  request.fixed_layout_is_a_wish =
      !consumer.padding && output.kind != CapsKind::Plain && consumer.asked_for_dmabufs;
  if (!request.fixed_layout_is_a_wish) request.least_bytes = output.info.size;
  return {};
}

/// A VA element takes the whole surface behind such memory, and does not look at the video meta.
bool is_whole_va_surface(const Origin& origin, const FrameLayout& layout, size_t size) {
  const GstMemory* memory = gst_buffer_peek_memory(producer_frame(origin).buffer, 0);
  return std::string_view(G_OBJECT_TYPE_NAME(memory->allocator)) == "GstVaDmabufAllocator" &&
         layout.memory_planes == origin.frame.layout.memory_planes &&
         keeps_own_memory(origin, size);
}

}  // namespace

std::string cannot_export(const VideoCaps& output) {
  return text("Cannot export {}", nominal_layout(output.pair, output.extent).describe());
}

DownloadStream::DownloadStream(QueuePtr queue, std::shared_ptr<Statistics> statistics)
    : queue_(std::move(queue)),
      statistics_(std::move(statistics)),
      downloader_(queue_, statistics_) {}

Status DownloadStream::configure(const VideoCaps& input, const VideoCaps& output,
                                 const Consumer& consumer, Copy allow) {
  input_ = input;
  output_ = output;
  allow_ = allow;
  auto treatment = plan_treatment({&input.format(), output.extent, input.colour},
                                  {&output.format(), output.extent, output.colour});
  if (!treatment) return treatment.failure();
  treatment_ = std::move(*treatment);
  consumer_ = consumer;
  const bool plain = output.kind == CapsKind::Plain;
  ExportRequest request{.pair = output.pair,
                        .extent = output.extent,
                        .read_by_cpu = plain || !consumer.asked_for_dmabufs,
                        .takes_system_memory = plain,
                        .allow = allow,
                        .why_no_dmabufs = consumer.why_va_memory + consumer.why_heap_memory};
  if (auto fixed = fix_layout(request, output, consumer); !fixed) return fixed;
  if (!pool_ || pool_->request() != request) pool_ = std::make_shared<ExportPool>(queue_, request);

  set_waits_for_gpu(consumer.ignores_fences);
  downloader_.set_fence_reader(consumer.fence_reader);
  consumer_pool_.reset();
  if (consumer.pool != nullptr && allow != Copy::None) {
    const auto trial = acquire_consumers(consumer.pool);
    if (trial && downloader_.import_target(trial->second))
      consumer_pool_ = ref_object(consumer.pool);
  }
  return {};
}

bool DownloadStream::fills_pool_always() const {
  return consumer_pool_ && !consumer_.pool_is_last && consumer_.why_va_memory.empty();
}

std::shared_ptr<ExportPool> DownloadStream::direct_pool() const {
  const bool leaves = pool_->request().why_no_dmabufs.empty() && !fills_pool_always();
  return leaves && conversion().empty() && input_.extent == output_.extent ? pool_ : nullptr;
}

void DownloadStream::set_waits_for_gpu(bool waits) {
  // DMA_BUF_IOCTL_SYNC promises a CPU reader no wait, and gst_memory_map() makes no other.
  downloader_.set_waits_for_gpu(waits || pool_->request().read_by_cpu);
}

Status DownloadStream::drain(const Interrupt& interrupt) { return downloader_.drain(interrupt); }

std::string DownloadStream::conversion() const {
  if (&input_.format() == &output_.format()) return colour_change(input_.colour, output_.colour);
  return text("{} must be converted to {}", input_.format().gst_name, output_.format().name());
}

std::string DownloadStream::passthrough_refusal(const Lease& lease,
                                                const FrameLayout& cropped) const {
  if (cropped.is_cropped() && !crops_in_place(cropped)) return "the frame must be cropped";
  const FrameLayout layout = visible_part(cropped);
  if (layout.pair != output_.pair) {
    return text("the frame came as {}, but downstream takes {}", layout.pair.name(),
                output_.pair.name());
  }
  const ExportRequest& request = pool_->request();
  if (!request.fixed_layout_is_a_wish &&
      !request.allows(layout, lease.origin->frame.dmabufs[0].size)) {
    return "downstream takes no video meta, and the frame's layout is not the default one";
  }
  if (!consumer_.why_va_memory.empty() &&
      !is_whole_va_surface(*lease.origin, layout, request.least_bytes)) {
    return consumer_.why_va_memory;
  }
  // The pages of some producers' dmabufs can be pinned, which is the only chance without a copy.
  return allow_ == Copy::Cpu ? consumer_.why_heap_memory : "";
}

std::string DownloadStream::pass_reason(const ImageFrame& frame, const FrameLayout& layout) const {
  if (const std::string needed = conversion(); !needed.empty()) return "direct: " + needed;
  if (frame.lease && frame.lease->origin)
    return text("passthrough: {}", passthrough_refusal(*frame.lease, layout));
  return frame.crop ? "direct: the frame must be cropped" : "";
}

Result<Download> DownloadStream::counted(Result<BufferPtr> buffer, Route route,
                                         std::string_view reason) {
  if (!buffer) return buffer.failure();
  statistics_->count_frame(route, reason);
  return Download{std::move(*buffer), route};
}

Result<std::pair<BufferPtr, DmabufFrame>> DownloadStream::acquire_consumers(GstBufferPool* pool) {
  auto buffer = acquire_buffer(pool);
  if (!buffer) return buffer.failure();
  if (gst_buffer_n_memory(buffer->get()) == 0 ||
      !gst_is_dmabuf_memory(gst_buffer_peek_memory(buffer->get(), 0))) {
    return fail(Fault::Unsupported, "downstream's pool gave no dmabuf");
  }
  auto target = read_buffer(buffer->get(), output_);
  if (!target) return target.failure();
  DmabufFrame& frame = target->origin.frame;
  if (frame.dmabufs.empty() || frame.layout.visible != Rect{0, 0, output_.extent}) {
    return fail(Fault::Unsupported, "downstream's pool gave something other than whole dmabufs");
  }
  return std::pair(std::move(*buffer), std::move(frame));
}

Result<Download> DownloadStream::into_consumers(const Picture& source, std::string reason,
                                                const Interrupt& interrupt) {
  auto target = acquire_consumers(consumer_pool_.get());
  if (!target) return target.failure();
  const auto import = downloader_.convert_into(source, target->second, treatment_, interrupt);
  if (!import) return import.failure();
  if (reason.empty()) reason = "direct: downstream offers its own dmabufs";
  if (!(*import)->reason.empty()) append_item(reason, (*import)->reason, "; ");
  return counted(std::move(target->first), (*import)->route, reason);
}

Result<Download> DownloadStream::into_own(const Picture& source, std::string reason,
                                          const Interrupt& interrupt) {
  const auto pool_route = pool_->route();
  if (!pool_route) return pool_route.failure();
  if (!pool_->reason().empty()) append_item(reason, pool_->reason(), "; ");
  if (reason.empty()) reason = "direct: upstream did not render into the proposed pool";
  if (allow_ == Copy::None)
    return fail(Fault::Unsupported, "{}; allow-copy=none forbids a copy", reason);

  const auto lease = pool_->acquire(interrupt);
  if (!lease) return lease.failure();
  const SurfacePtr& target = (*lease)->surface;
  const Status converted = downloader_.convert(source, target, treatment_, interrupt);
  if (!converted) return converted.failure();
  if (!consumer_.why_heap_memory.empty())
    return counted(copy_to_heap(*target, pool_->request().least_bytes), Route::Cpu, reason);
  const Route on_gpu = target->images.empty() ? Route::Buffer : Route::Image;
  return counted(wrap_export(*lease, pool_->request().least_bytes),
                 target->shared ? on_gpu : Route::Cpu, reason);
}

Result<Download> DownloadStream::dispatch(const ImageFrame& frame, Field field,
                                          const Interrupt& interrupt) {
  const Picture source{frame.surface, frame.crop, field};
  const FrameLayout layout = source.layout();
  if (layout.visible.extent != output_.extent)
    return fail(Fault::BadInput, "the buffer holds {}", layout.describe());
  if (fills_pool_always()) return into_consumers(source, "", interrupt);
  const bool untouched = frame.lease && conversion().empty();
  if (untouched && frame.lease->origin && passthrough_refusal(*frame.lease, layout).empty()) {
    return counted(wrap_origin(*frame.lease, visible_part(layout), pool_->request().least_bytes),
                   Route::Passthrough, "");
  }
  if (untouched && !frame.crop && pool_->owns(*frame.surface)) {
    if (auto published = downloader_.publish(frame.surface, interrupt); !published) {
      return published.failure();
    }
    return counted(wrap_export(frame.lease, pool_->request().least_bytes), Route::Direct, "");
  }
  const std::string reason = pass_reason(frame, layout);
  return consumer_pool_ ? into_consumers(source, reason, interrupt)
                        : into_own(source, reason, interrupt);
}

Result<Download> DownloadStream::download(const ImageFrame& frame, Field field,
                                          const Interrupt& interrupt) {
  auto done = dispatch(frame, field, interrupt);
  if (done) return done;
  return done.failure().within(cannot_export(output_));
}

}  // namespace vkdmabuf
