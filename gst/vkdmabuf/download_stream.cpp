#include "download_stream.hpp"

#include "buffer_reader.hpp"
#include "dmabuf_buffer.hpp"

namespace vkdmabuf {

DownloadStream::DownloadStream(QueuePtr queue, std::shared_ptr<Statistics> statistics)
    : queue_(std::move(queue)),
      statistics_(std::move(statistics)),
      downloader_(queue_, statistics_) {}

Status DownloadStream::configure(const VideoCaps& input, const VideoCaps& output,
                                 const Consumer& consumer, Copy allow) {
  input_ = input;
  output_ = output;
  allow_ = allow;
  const bool plain = output.kind == CapsKind::Plain;
  ExportRequest request{.pair = output.pair,
                        .extent = output.extent,
                        .read_by_cpu = plain || !consumer.asked_for_dmabufs,
                        .takes_system_memory = plain,
                        .allow = allow};
  buffer_size_ = 0;
  if (!consumer.reads_video_meta && output.pair.modifier == kLinear) {
    auto layout = default_layout(output);
    if (!layout) return layout.failure();
    request.fixed_layout = std::move(*layout);
    // DMA_DRM caps always come with a video meta, so one who names them can be expected to read it.
    request.fixed_layout_is_a_wish = !plain && consumer.asked_for_dmabufs;
    if (!request.fixed_layout_is_a_wish) buffer_size_ = output.info.size;
  }
  if (!pool_ || pool_->request() != request) pool_ = std::make_shared<ExportPool>(queue_, request);

  consumer_pool_.reset();
  if (consumer.pool != nullptr && allow != Copy::None) {
    const auto trial = acquire_consumers(consumer.pool);
    if (trial && downloader_.import_target(trial->second))
      consumer_pool_ = ref_object(consumer.pool);
  }
  return {};
}

std::shared_ptr<ExportPool> DownloadStream::direct_pool() const {
  return &input_.format() == &output_.format() && !consumer_pool_ ? pool_ : nullptr;
}

Status DownloadStream::drain(const Interrupt& interrupt) { return downloader_.drain(interrupt); }

Colour DownloadStream::output_colour(const Colour& input) const {
  // Within a colour model, code values keep their meaning.
  return input_.format().model == output_.format().model ? input : output_.colour;
}

std::string DownloadStream::passthrough_refusal(const Lease& lease) const {
  const FrameLayout& layout = lease.surface->layout;
  if (layout.pair != output_.pair) {
    return text("the frame came as {}, but downstream takes {}", layout.pair.name(),
                output_.pair.name());
  }
  const ExportRequest& request = pool_->request();
  if (request.fixed_layout && !request.fixed_layout_is_a_wish &&
      request.fixed_layout->memory_planes != layout.memory_planes) {
    return "downstream takes no video meta, and the frame's layout is not the default one";
  }
  return {};
}

std::string DownloadStream::pass_reason(const ImageFrame& frame) const {
  if (&input_.format() != &output_.format()) {
    return text("direct: {} must be converted to {}", input_.format().gst_name,
                output_.format().name());
  }
  if (frame.lease && frame.lease->origin)
    return text("passthrough: {}", passthrough_refusal(*frame.lease));
  return {};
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
  auto target = read_buffer(buffer->get(), output_);
  if (!target) return target.failure();
  DmabufFrame& frame = target->origin.frame;
  if (frame.dmabufs.empty() || frame.layout.visible != Rect{0, 0, output_.extent}) {
    return fail(Fault::Unsupported, "downstream's pool gave something other than whole dmabufs");
  }
  return std::pair(std::move(*buffer), std::move(frame));
}

Result<Download> DownloadStream::into_consumers(const Picture& source, const Interrupt& interrupt) {
  auto target = acquire_consumers(consumer_pool_.get());
  if (!target) return target.failure();
  const auto import =
      downloader_.convert_into(source, target->second, output_colour(source.colour), interrupt);
  if (!import) return import.failure();
  std::string reason = "direct: downstream offers its own dmabufs";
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
  const Status converted =
      downloader_.convert(source, {target, output_colour(source.colour)}, interrupt);
  if (!converted) return converted.failure();
  const Route on_gpu = target->images.empty() ? Route::Buffer : Route::Image;
  return counted(wrap_export(*lease, buffer_size_), target->shared ? on_gpu : Route::Cpu, reason);
}

Result<Download> DownloadStream::dispatch(const ImageFrame& frame, const Colour& colour,
                                          const Interrupt& interrupt) {
  if (consumer_pool_) return into_consumers({frame.surface, colour}, interrupt);
  if (frame.lease && frame.lease->origin && passthrough_refusal(*frame.lease).empty()) {
    return counted(wrap_origin(*frame.lease, *frame.lease->origin, buffer_size_),
                   Route::Passthrough, "");
  }
  if (frame.lease && pool_->owns(*frame.surface)) {
    if (auto published = downloader_.publish(frame.surface, interrupt); !published) {
      return published.failure();
    }
    return counted(wrap_export(frame.lease, buffer_size_), Route::Direct, "");
  }
  return into_own({frame.surface, colour}, pass_reason(frame), interrupt);
}

Result<Download> DownloadStream::download(const ImageFrame& frame, const Colour& colour,
                                          const Interrupt& interrupt) {
  auto done = dispatch(frame, colour, interrupt);
  if (done) return done;
  return done.failure().within(
      text("Cannot export {}", nominal_layout(output_.pair, output_.extent).describe()));
}

}  // namespace vkdmabuf
