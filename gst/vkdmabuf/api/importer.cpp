// The C functions of the importer. They check their arguments, and leave the work to Importer.
#include "api/importer_state.hpp"

using namespace vkdmabuf;

struct GstVkDmabufImporter : Importer {
  using Importer::Importer;
};

namespace {

GstVkDmabufFrame* import_within(GstVkDmabufImporter* importer, GstSample* sample,
                                const std::optional<Importer::Around>& around, GstClockTime timeout,
                                GError** error) {
  set_time_limit(importer->interrupt, timeout);
  auto frame = importer->import(sample, around);
  return frame ? frame->release() : report(frame.failure(), error);
}

}  // namespace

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
  const Status set = importer->set_output(*output);
  if (!set) report(set.failure(), error);
  return set ? TRUE : FALSE;
}

GstCaps* gst_vkdmabuf_importer_get_caps(const GstVkDmabufImporter* importer) {
  g_return_val_if_fail(importer != nullptr, nullptr);
  return importer->caps().release();
}

gboolean gst_vkdmabuf_importer_propose_allocation(const GstVkDmabufImporter* importer,
                                                  GstQuery* query, guint held) {
  g_return_val_if_fail(
      importer != nullptr && query != nullptr && GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION,
      FALSE);
  importer->propose_allocation(query, held);
  return TRUE;
}

GstVkDmabufFrame* gst_vkdmabuf_importer_import(GstVkDmabufImporter* importer, GstSample* sample,
                                               GError** error) {
  return gst_vkdmabuf_importer_try_import(importer, sample, GST_CLOCK_TIME_NONE, error);
}

GstVkDmabufFrame* gst_vkdmabuf_importer_try_import(GstVkDmabufImporter* importer, GstSample* sample,
                                                   GstClockTime timeout, GError** error) {
  g_return_val_if_fail(importer != nullptr && GST_IS_SAMPLE(sample), nullptr);
  return import_within(importer, sample, std::nullopt, timeout, error);
}

GstVkDmabufFrame* gst_vkdmabuf_importer_try_import_between(GstVkDmabufImporter* importer,
                                                           GstSample* previous, GstSample* sample,
                                                           GstSample* next, GstClockTime timeout,
                                                           GError** error) {
  g_return_val_if_fail(importer != nullptr && GST_IS_SAMPLE(sample), nullptr);
  g_return_val_if_fail(
      (previous == nullptr || GST_IS_SAMPLE(previous)) && (next == nullptr || GST_IS_SAMPLE(next)),
      nullptr);
  return import_within(importer, sample, Importer::Around{previous, next}, timeout, error);
}

void gst_vkdmabuf_importer_set_flushing(GstVkDmabufImporter* importer, gboolean flushing) {
  g_return_if_fail(importer != nullptr);
  importer->interrupt.set(flushing != FALSE);
}

GstStructure* gst_vkdmabuf_importer_get_stats(const GstVkDmabufImporter* importer) {
  g_return_val_if_fail(importer != nullptr, nullptr);
  return importer->stats().release();
}
