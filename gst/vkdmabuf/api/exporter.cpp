#include "api/objects.hpp"
#include "buffer/download_stream.hpp"
#include "buffer/reporting.hpp"
#include "caps/caps_map.hpp"
#include "caps/mismatch.hpp"
#include "caps/negotiation.hpp"

using namespace vkdmabuf;

struct GstVkDmabufExporter {
  explicit GstVkDmabufExporter(QueuePtr shared) : queue(std::move(shared)) {}

  Status negotiate(const GstCaps* rendered, const GstCaps* consumer, Copy allow) {
    const auto parsed = parse_caps(rendered);
    if (!parsed) return parsed.failure();
    input = *parsed;
    const CapsPtr as_images(gst_caps_copy(rendered));
    gst_caps_set_features_simple(
        as_images.get(), gst_caps_features_new(GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE, nullptr));
    const CapsPtr ours =
        CapsMap::for_download(queue->caps(), allow).to_memory_caps(as_images.get());
    const CapsPtr both(gst_caps_intersect_full(ours.get(), const_cast<GstCaps*>(consumer),
                                               GST_CAPS_INTERSECT_FIRST));
    if (gst_caps_is_empty(both.get())) return explain_mismatch(ours.get(), consumer, allow);
    auto chosen =
        choose_memory_caps(queue->device(), input, {allow, names_modifiers(consumer)}, both.get());
    const auto output = chosen ? parse_caps(chosen->get()) : chosen.failure();
    if (!output) return output.failure();
    caps = std::move(*chosen);

    const bool named = output->kind == CapsKind::DmaDrm && !gst_caps_is_any(consumer);
    if (auto set = stream.configure(input, *output, {named, named}, allow); !set) return set;
    if (const auto pool = stream.direct_pool()) {
      const auto route = pool->route();
      if (!route) return route.failure();
      if (*route == Route::Direct) direct = pool;
    }
    return {};
  }

  Result<LeasePtr> acquire() {
    if (direct) return direct->acquire_for_others(kUninterrupted);
    auto surface = images.take(nullptr, [this]() -> Result<SurfacePtr> {
      const auto planes = own_image_planes(queue->caps(), {&input.format()}, input.extent);
      if (!planes) return planes.failure();
      return allocate_images(queue->device(), input.format(), input.extent, false);
    });
    if (!surface) return surface.failure();
    return std::make_shared<Lease>(queue, std::move(*surface));
  }

  const QueuePtr queue;
  const std::shared_ptr<Statistics> statistics = std::make_shared<Statistics>();
  DownloadStream stream{queue, statistics};
  VideoCaps input;
  CapsPtr caps;
  std::shared_ptr<ExportPool> direct;
  SurfacePool images{queue};  ///< To render into when the export needs a pass.
};

GstVkDmabufExporter* gst_vkdmabuf_exporter_new(GstVkDmabufContext* context, const GstCaps* rendered,
                                               const GstCaps* consumer, GstVkDmabufCopy allow_copy,
                                               GError** error) {
  g_return_val_if_fail(context != nullptr && GST_IS_CAPS(rendered) && GST_IS_CAPS(consumer),
                       nullptr);
  g_return_val_if_fail(allow_copy <= GST_VKDMABUF_COPY_CPU, nullptr);
  auto exporter = std::make_unique<GstVkDmabufExporter>(context->queue);
  const Status negotiated = exporter->negotiate(rendered, consumer, static_cast<Copy>(allow_copy));
  if (!negotiated) return report(negotiated.failure().within("Cannot export"), error);
  return exporter.release();
}

void gst_vkdmabuf_exporter_free(GstVkDmabufExporter* exporter) {
  const std::unique_ptr<GstVkDmabufExporter> owned(exporter);
  if (!owned) return;
  owned->images.clear();
  static_cast<void>(owned->stream.drain(kUninterrupted));
}

GstCaps* gst_vkdmabuf_exporter_get_caps(const GstVkDmabufExporter* exporter) {
  g_return_val_if_fail(exporter != nullptr, nullptr);
  return gst_caps_ref(exporter->caps.get());
}

void gst_vkdmabuf_exporter_set_blocking(GstVkDmabufExporter* exporter, gboolean blocking) {
  g_return_if_fail(exporter != nullptr);
  exporter->stream.set_waits_for_gpu(blocking != FALSE);
}

GstVkDmabufFrame* gst_vkdmabuf_exporter_acquire(GstVkDmabufExporter* exporter, GError** error) {
  g_return_val_if_fail(exporter != nullptr, nullptr);
  auto lease = exporter->acquire();
  if (!lease) return report(lease.failure().within("Cannot make an image to export"), error);
  return new GstVkDmabufFrame(std::move(*lease), exporter->input);
}

GstBuffer* gst_vkdmabuf_exporter_export(GstVkDmabufExporter* exporter, GstVkDmabufFrame* frame,
                                        VkImageLayout layout, VkSemaphore done, guint64 done_value,
                                        GError** error) {
  g_return_val_if_fail(exporter != nullptr && frame != nullptr, nullptr);
  const std::unique_ptr<GstVkDmabufFrame> owned(frame);
  frame->hand_back(layout, {done, done_value});
  const SurfacePtr& surface = frame->lease->surface;
  if (&surface->format() != &exporter->input.format() ||
      surface->layout.visible.extent != exporter->input.extent) {
    return report(fail(Fault::BadInput, "the frame is not from this exporter"), error);
  }
  auto exported = exporter->stream.download({surface, frame->lease},
                                            exporter->input.field_of(nullptr), kUninterrupted);
  return exported ? exported->buffer.release() : report(exported.failure(), error);
}

GstStructure* gst_vkdmabuf_exporter_get_stats(const GstVkDmabufExporter* exporter) {
  g_return_val_if_fail(exporter != nullptr, nullptr);
  return to_structure(exporter->statistics->report(), exporter->queue->caps().device_name)
      .release();
}
