// The C API's importer, which turns GstSamples into Vulkan images on the application's device.
#include "api/importer_config.hpp"
#include "api/objects.hpp"
#include "buffer/allocation.hpp"
#include "buffer/buffer_reader.hpp"
#include "buffer/cache_trim_timer.hpp"
#include "buffer/fields.hpp"
#include "buffer/stats_structure.hpp"
#include "caps/negotiation.hpp"
#include "vk/memory/ycbcr.hpp"
#include "vk/stream/memory_input.hpp"
#include "vk/stream/stream.hpp"

using namespace vkdmabuf;

struct GstVkDmabufImporter {
  GstVkDmabufImporter(QueuePtr shared, GstVkDmabufImages images, Copy allow)
      : queue(std::move(shared)),
        negotiation(queue->device(), {.allow = allow,
                                      .takes_separate = images != GST_VKDMABUF_IMAGES_COMBINED,
                                      .takes_combined = images == GST_VKDMABUF_IMAGES_COMBINED}),
        config{images} {}

  Status negotiate(const GstCaps* caps, GstBuffer* buffer) {
    if (input_caps && caps != nullptr && gst_caps_is_equal(caps, input_caps.get()) &&
        cropped_extent(buffer, negotiated.input) == cropped) {
      return {};
    }
    input_caps.reset();
    const auto input = parse_caps(caps);
    if (!input) return input.failure();
    cropped = cropped_extent(buffer, *input);
    auto settled = negotiation.negotiate(caps, config.caps().get(), config.hints(cropped));
    if (settled && config.output.light == GST_VKDMABUF_LIGHT_SDR) {
      // With allow-copy=none, negotiation passes the colour space through, so check it here.
      const auto why = why_color_space_changes(settled->conversion.target.color_space, {});
      if (why && negotiation.constraints().allow == Copy::None)
        settled = fail(Fault::Unsupported, "SDR was asked for, and {}", *why);
    }
    if (!settled) {
      return settled.failure().within(text("Cannot import {} with allow-copy={}",
                                           describe(*input, false),
                                           name_of(negotiation.constraints().allow)));
    }
    negotiated = std::move(*settled);
    negotiated.upload_config.srgb_views = config.output.srgb_views != FALSE;
    source.configure(negotiated.upload_config);
    target.configure(negotiated.upload_config);
    target.require_layout(config.output.layout);
    input_caps.reset(gst_caps_copy(caps));
    return {};
  }

  const QueuePtr queue;
  const Negotiation negotiation;
  mutable std::mutex config_mutex;  ///< Guards `config` against readers on other threads.
  ImporterConfig config;
  Interrupt interrupt;
  Statistics statistics;
  const StreamContext context{queue, statistics, "importer"};
  MemoryInput source{context};
  ImageOutput target{queue, ImageOutput::Returns::AtOnce};
  Stream stream{context, target};
  CacheTrimTimer trim_timer{[this] { source.trim(); }};
  CapsPtr input_caps;
  std::optional<Extent> cropped;
  NegotiatedCaps negotiated;
};

GstVkDmabufImporter* gst_vkdmabuf_importer_new(GstVkDmabufContext* context,
                                               GstVkDmabufImages images,
                                               GstVkDmabufCopy allow_copy) {
  g_return_val_if_fail(context != nullptr && images <= GST_VKDMABUF_IMAGES_RGB &&
                           allow_copy <= GST_VKDMABUF_COPY_CPU,
                       nullptr);
  return new GstVkDmabufImporter(context->queue, images, static_cast<Copy>(allow_copy));
}

void gst_vkdmabuf_importer_free(GstVkDmabufImporter* importer) { delete importer; }

gboolean gst_vkdmabuf_importer_set_output(GstVkDmabufImporter* importer,
                                          const GstVkDmabufOutput* output, GError** error) {
  g_return_val_if_fail(importer != nullptr && output != nullptr, FALSE);
  const ImporterConfig config{importer->config.images, *output};
  if (const Status valid = config.check(); !valid) {
    report(valid.failure().within("Cannot make such frames"), error);
    return FALSE;
  }
  const std::scoped_lock lock(importer->config_mutex);
  if (!config.asks_the_same_as(std::exchange(importer->config, config)))
    importer->input_caps.reset();
  return TRUE;
}

GstCaps* gst_vkdmabuf_importer_get_caps(const GstVkDmabufImporter* importer) {
  g_return_val_if_fail(importer != nullptr, nullptr);
  const std::scoped_lock lock(importer->config_mutex);
  return importer->negotiation.inputs_for(importer->config.formats().get()).release();
}

gboolean gst_vkdmabuf_importer_propose_allocation(const GstVkDmabufImporter* importer,
                                                  GstQuery* query, guint held) {
  g_return_val_if_fail(
      importer != nullptr && query != nullptr && GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION,
      FALSE);
  propose_upload_allocation(query, held);
  return TRUE;
}

GstVkDmabufFrame* gst_vkdmabuf_importer_import(GstVkDmabufImporter* importer, GstSample* sample,
                                               GError** error) {
  return gst_vkdmabuf_importer_try_import(importer, sample, GST_CLOCK_TIME_NONE, error);
}

GstVkDmabufFrame* gst_vkdmabuf_importer_try_import(GstVkDmabufImporter* importer, GstSample* sample,
                                                   GstClockTime timeout, GError** error) {
  g_return_val_if_fail(importer != nullptr && GST_IS_SAMPLE(sample), nullptr);
  set_time_limit(importer->interrupt, timeout);
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  if (buffer == nullptr) return report(fail(Fault::BadInput, "the sample has no buffer"), error);
  if (auto status = importer->negotiate(gst_sample_get_caps(sample), buffer); !status) {
    return report(status.failure(), error);
  }
  auto input = read_buffer(buffer, importer->negotiated.input);
  if (!input) return report(input.failure(), error);
  const Fields fields(buffer, importer->negotiated.input, InterlaceMode::Progressive, false);
  const bool has_two_fields = fields.count() > 1 && fields.source(0) != fields.source(1);
  if (const GstVkDmabufField wanted = importer->config.output.field;
      wanted != GST_VKDMABUF_FIELD_BOTH)
    input->field = fields.source(wanted == GST_VKDMABUF_FIELD_SECOND && has_two_fields ? 1 : 0);
  auto done = importer->stream.process(importer->source, *input, importer->negotiated.conversion,
                                       importer->interrupt);
  if (!done) return report(blame_time_limit(done.failure(), importer->interrupt), error);
  auto* frame = new GstVkDmabufFrame(std::move(done->reservation), importer->negotiated.output);
  const Ycbcr ycbcr = ycbcr_of(importer->queue->caps(), *frame->reservation->gpu_frame,
                               importer->negotiated.output.color_repr);
  frame->info.has_two_fields = has_two_fields ? TRUE : FALSE;
  frame->info.ycbcr = ycbcr.conversion;
  frame->info.ycbcr_descriptors = ycbcr.descriptors;
  return frame;
}

void gst_vkdmabuf_importer_set_flushing(GstVkDmabufImporter* importer, gboolean flushing) {
  g_return_if_fail(importer != nullptr);
  importer->interrupt.set(flushing != FALSE);
}

GstStructure* gst_vkdmabuf_importer_get_stats(const GstVkDmabufImporter* importer) {
  g_return_val_if_fail(importer != nullptr, nullptr);
  return to_structure(importer->statistics.report(), importer->queue->caps().device_name).release();
}
