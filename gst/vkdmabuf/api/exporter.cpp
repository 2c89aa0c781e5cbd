// The C API's exporter, which turns images that the application renders into GstBuffers.
#include <algorithm>
#include <list>

#include "api/objects.hpp"
#include "buffer/allocation.hpp"
#include "buffer/dmabuf_buffer.hpp"
#include "buffer/stats_structure.hpp"
#include "caps/negotiation.hpp"
#include "context/gst_vulkan.hpp"
#include "vk/stream/stream.hpp"

using namespace vkdmabuf;

namespace vkdmabuf {

/// The exporter's state for one combination of rendered caps and consumer caps.
struct Export {
  Export(QueuePtr shared, Statistics& counts) : queue(std::move(shared)), statistics(counts) {}

  Status negotiate(const GstCaps* rendered, const GstCaps* consumer, Copy allow) {
    if (const auto parsed = parse_caps(rendered); !parsed) return parsed.failure();
    const CapsPtr as_images(gst_caps_copy(rendered));
    gst_caps_set_features_simple(
        as_images.get(), gst_caps_features_new(GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE, nullptr));
    auto settled =
        Negotiation(queue->device(), {TransformKind::Download, allow})
            .negotiate(as_images.get(), consumer, {.export_hints = {names_modifiers(consumer)}});
    if (!settled) return settled.failure();
    if (settled->input.interlace_mode != InterlaceMode::Progressive &&
        settled->output.interlace_mode == InterlaceMode::Progressive)
      return fail(Fault::Unsupported,
                  "the frames are interlaced, and the consumer takes only progressive ones");
    negotiated = std::move(*settled);

    const bool named = negotiated.output.kind == CapsKind::DmaDrm && !gst_caps_is_any(consumer);
    const auto request = export_request(negotiated.output, {named, named}, allow);
    if (!request) return request.failure();
    if (auto set = target.configure({*request}, negotiated.conversion); !set) return set;
    if (const auto pool = target.direct_pool(negotiated.conversion)) {
      const auto route = pool->route();
      if (!route) return route.failure();
      if (*route == Route::Direct) direct = pool;
    }
    return {};
  }

  Result<ReservationPtr> acquire(const Interrupt& interrupt) {
    if (direct) return direct->acquire_for_others(interrupt);
    auto gpu_frame = images.take(nullptr, [this]() -> Result<GpuFramePtr> {
      const VideoCaps& input = negotiated.input;
      const auto planes = own_image_planes(queue->caps(), {&input.format()}, input.extent);
      if (!planes) return planes.failure();
      return allocate_images(queue->device(), input.format(), input.extent, false);
    });
    if (!gpu_frame) return gpu_frame.failure();
    return std::make_shared<Reservation>(queue, std::move(*gpu_frame));
  }

  const QueuePtr queue;
  Statistics& statistics;
  const KeepAlive token = std::make_shared<char>();
  ImageInput source;
  const StreamContext context{queue, statistics, "exporter"};
  DmabufOutput target{context};
  Stream stream{context, target};
  NegotiatedCaps negotiated;
  std::shared_ptr<ExportPool> direct;
  /// The application renders into these when the export needs a conversion pass.
  GpuFramePool images{queue};
};

}  // namespace vkdmabuf

struct GstVkDmabufExporter {
  GstVkDmabufExporter(QueuePtr shared, Copy copy) : queue(std::move(shared)), allow(copy) {}

  Status set_caps(const GstCaps* rendered, const GstCaps* consumer) {
    auto next = std::make_unique<Export>(queue, statistics);
    next->target.set_ignores_fences(is_blocking);
    Status status = next->negotiate(rendered, consumer, allow);
    if (status) exports.push_back(std::move(next));
    return status;
  }

  /// Frees the state of earlier caps once their frames are released and the GPU has finished with
  /// them. This never waits.
  void trim() {
    const Interrupt at_once(true);
    exports.remove_if([&](const auto& earlier) {
      return earlier != exports.back() && earlier->token.use_count() == 1 &&
             earlier->stream.drain(at_once);
    });
  }

  [[nodiscard]] Export& current() const { return *exports.back(); }
  [[nodiscard]] Export& export_of(const GstVkDmabufFrame& frame) const {
    const auto found = std::ranges::find(exports, frame.caps_token, &Export::token);
    return found != exports.end() ? **found : current();
  }

  const QueuePtr queue;
  const Copy allow;
  bool is_blocking = false;
  Interrupt interrupt;
  Statistics statistics;
  std::list<std::unique_ptr<Export>> exports;  ///< The current one is last.
};

GstVkDmabufExporter* gst_vkdmabuf_exporter_new(GstVkDmabufContext* context, const GstCaps* rendered,
                                               const GstCaps* consumer, GstVkDmabufCopy allow_copy,
                                               GError** error) {
  g_return_val_if_fail(context != nullptr && GST_IS_CAPS(rendered) && GST_IS_CAPS(consumer),
                       nullptr);
  g_return_val_if_fail(allow_copy <= GST_VKDMABUF_COPY_CPU, nullptr);
  auto exporter =
      std::make_unique<GstVkDmabufExporter>(context->queue, static_cast<Copy>(allow_copy));
  return gst_vkdmabuf_exporter_set_caps(exporter.get(), rendered, consumer, error)
             ? exporter.release()
             : nullptr;
}

gboolean gst_vkdmabuf_exporter_set_caps(GstVkDmabufExporter* exporter, const GstCaps* rendered,
                                        const GstCaps* consumer, GError** error) {
  g_return_val_if_fail(exporter != nullptr && GST_IS_CAPS(rendered) && GST_IS_CAPS(consumer),
                       FALSE);
  const Status set = exporter->set_caps(rendered, consumer);
  if (!set) report(set.failure().within("Cannot export"), error);
  exporter->trim();
  return set ? TRUE : FALSE;
}

void gst_vkdmabuf_exporter_free(GstVkDmabufExporter* exporter) { delete exporter; }

GstCaps* gst_vkdmabuf_exporter_get_caps(const GstVkDmabufExporter* exporter) {
  g_return_val_if_fail(exporter != nullptr, nullptr);
  return gst_caps_ref(exporter->current().negotiated.output_caps.get());
}

void gst_vkdmabuf_exporter_set_blocking(GstVkDmabufExporter* exporter, gboolean blocking) {
  g_return_if_fail(exporter != nullptr);
  exporter->is_blocking = blocking != FALSE;
  for (const auto& each : exporter->exports) each->target.set_ignores_fences(exporter->is_blocking);
}

GstVkDmabufFrame* gst_vkdmabuf_exporter_acquire(GstVkDmabufExporter* exporter, GError** error) {
  return gst_vkdmabuf_exporter_try_acquire(exporter, GST_CLOCK_TIME_NONE, error);
}

GstVkDmabufFrame* gst_vkdmabuf_exporter_try_acquire(GstVkDmabufExporter* exporter,
                                                    GstClockTime timeout, GError** error) {
  g_return_val_if_fail(exporter != nullptr, nullptr);
  set_time_limit(exporter->interrupt, timeout);
  exporter->trim();
  Export& current = exporter->current();
  auto reservation = current.acquire(exporter->interrupt);
  if (!reservation)
    return report(blame_time_limit(reservation.failure(), exporter->interrupt)
                      .within("Cannot make an image to export"),
                  error);
  auto* frame = new GstVkDmabufFrame(std::move(*reservation), current.negotiated.input);
  frame->caps_token = current.token;
  return frame;
}

void gst_vkdmabuf_exporter_set_flushing(GstVkDmabufExporter* exporter, gboolean flushing) {
  g_return_if_fail(exporter != nullptr);
  exporter->interrupt.set(flushing != FALSE);
}

GstBuffer* gst_vkdmabuf_exporter_export(GstVkDmabufExporter* exporter, GstVkDmabufFrame* frame,
                                        VkImageLayout layout, VkSemaphore done, guint64 done_value,
                                        GError** error) {
  g_return_val_if_fail(exporter != nullptr && frame != nullptr, nullptr);
  const std::unique_ptr<GstVkDmabufFrame> owned(frame);
  frame->hand_back(layout, {done, done_value});
  Export& its = exporter->export_of(*frame);
  const GpuFramePtr& gpu_frame = frame->reservation->gpu_frame;
  if (&gpu_frame->format() != &its.negotiated.input.format() ||
      gpu_frame->layout.visible.extent != its.negotiated.input.extent) {
    return report(fail(Fault::BadInput, "the frame is not from this exporter"), error);
  }
  const InputBuffer input{.images = gpu_frame,
                          .reservation = frame->reservation,
                          .field = its.negotiated.input.field_of(nullptr)};
  set_time_limit(exporter->interrupt, GST_CLOCK_TIME_NONE);
  const auto output_frame =
      its.stream.process(its.source, input, its.negotiated.conversion, exporter->interrupt);
  auto buffer = output_frame ? wrap_dmabufs(input, *output_frame, its.target.consumer(),
                                            its.negotiated.output)
                             : output_frame.failure();
  return buffer ? buffer->release() : report(buffer.failure(), error);
}

GstStructure* gst_vkdmabuf_exporter_get_stats(const GstVkDmabufExporter* exporter) {
  g_return_val_if_fail(exporter != nullptr, nullptr);
  return to_structure(exporter->statistics.report(), exporter->queue->caps().device_name).release();
}
