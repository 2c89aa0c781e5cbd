#include "api/objects.hpp"
#include "buffer/buffer_reader.hpp"
#include "buffer/janitor.hpp"
#include "buffer/reporting.hpp"
#include "caps/caps_map.hpp"
#include "caps/negotiation.hpp"

using namespace vkdmabuf;

constexpr const char* kRgbImages =
    "video/x-raw(memory:VulkanImage),format={RGBA,BGRA,RGB10A2_LE,BGR10A2_LE,RGBA64_LE}";

struct GstVkDmabufImporter {
  GstVkDmabufImporter(QueuePtr shared, GstVkDmabufImages images, Copy allow)
      : queue(std::move(shared)),
        receiver{.takes_separate = images != GST_VKDMABUF_IMAGES_COMBINED,
                 .takes_combined = images == GST_VKDMABUF_IMAGES_COMBINED,
                 .allow = allow},
        map(CapsMap::for_upload(queue->caps(), receiver)),
        wanted(images == GST_VKDMABUF_IMAGES_RGB ? CapsPtr(gst_caps_from_string(kRgbImages))
                                                 : CapsPtr(gst_caps_new_any())) {}

  Status negotiate(GstCaps* caps) {
    if (negotiated && caps != nullptr && gst_caps_is_equal(caps, negotiated.get())) return {};
    negotiated.reset();
    const auto parsed = parse_caps(caps);
    if (!parsed) return parsed.failure();
    const CapsPtr candidates(gst_caps_intersect(map.to_image_caps(caps).get(), wanted.get()));
    const auto chosen = choose_image_caps(queue->caps(), *parsed, receiver, candidates.get());
    const auto converted = chosen ? parse_caps(chosen->get()) : chosen.failure();
    if (!converted) {
      return converted.failure().within(
          text("Cannot import {} with allow-copy={}",
               nominal_layout(parsed->pair, parsed->extent).describe(), name_of(receiver.allow)));
    }
    input = *parsed;
    output = *converted;
    Output settings = receiver;
    settings.format = &output.format();
    uploader.configure(settings, output.colour);
    negotiated.reset(gst_caps_ref(caps));
    return {};
  }

  const QueuePtr queue;
  const Output receiver;
  const CapsMap map;
  const CapsPtr wanted;
  const std::shared_ptr<Statistics> statistics = std::make_shared<Statistics>();
  Uploader uploader{queue, statistics};
  Janitor janitor{[this] { uploader.trim_cache(); }};
  CapsPtr negotiated;
  VideoCaps input;
  VideoCaps output;
};

GstVkDmabufImporter* gst_vkdmabuf_importer_new(GstVkDmabufContext* context,
                                               GstVkDmabufImages images,
                                               GstVkDmabufCopy allow_copy) {
  g_return_val_if_fail(context != nullptr && images <= GST_VKDMABUF_IMAGES_RGB &&
                           allow_copy <= GST_VKDMABUF_COPY_CPU,
                       nullptr);
  return new GstVkDmabufImporter(context->queue, images, static_cast<Copy>(allow_copy));
}

void gst_vkdmabuf_importer_free(GstVkDmabufImporter* importer) {
  const std::unique_ptr<GstVkDmabufImporter> owned(importer);
  if (owned) static_cast<void>(owned->uploader.drain(kUninterrupted));
}

GstCaps* gst_vkdmabuf_importer_get_caps(const GstVkDmabufImporter* importer) {
  g_return_val_if_fail(importer != nullptr, nullptr);
  return importer->map.to_memory_caps(importer->wanted.get()).release();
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
  g_return_val_if_fail(importer != nullptr && GST_IS_SAMPLE(sample), nullptr);
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  if (buffer == nullptr) return report(fail(Fault::BadInput, "the sample has no buffer"), error);
  if (auto negotiated = importer->negotiate(gst_sample_get_caps(sample)); !negotiated) {
    return report(negotiated.failure(), error);
  }
  const auto input = read_buffer(buffer, importer->input);
  if (!input) return report(input.failure(), error);
  auto done = importer->uploader.upload(*input, kUninterrupted);
  if (!done) return report(done.failure(), error);
  return new GstVkDmabufFrame(std::move(done->lease), importer->output);
}

GstStructure* gst_vkdmabuf_importer_get_stats(const GstVkDmabufImporter* importer) {
  g_return_val_if_fail(importer != nullptr, nullptr);
  return to_structure(importer->statistics->report(), importer->queue->caps().device_name)
      .release();
}
