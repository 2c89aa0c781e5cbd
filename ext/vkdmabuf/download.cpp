/**
 * SECTION:element-vkdmabufdownload
 * @title: vkdmabufdownload
 *
 * Hands Vulkan frames to encoders and displays as dmabufs, in the modifier that the driver chooses.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 videotestsrc ! vulkanupload ! vulkancolorconvert ! vkdmabufdownload ! waylandsink
 * ]|
 */
#include "buffer/download_stream.hpp"
#include "buffer/janitor.hpp"
#include "caps/negotiation.hpp"
#include "element.hpp"
#include "export_buffer_pool.hpp"
#include "neighbours.hpp"
#include "offered_pool.hpp"
#include "origin_query.hpp"

namespace vkdmabuf {
namespace {

GST_DEBUG_CATEGORY_STATIC(download_debug);

/// The padding that downstream states with its support for the video meta.
GstVideoAlignment padding_in(GstQuery* query) {
  GstVideoAlignment padding{};
  guint index = 0;
  const GstStructure* stated = nullptr;
  if (gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, &index))
    gst_query_parse_nth_allocation_meta(query, index, &stated);
  if (stated != nullptr)
    gst_buffer_pool_config_get_video_alignment(const_cast<GstStructure*>(stated), &padding);
  return padding;
}

size_t tail_in(GstQuery* query) {
  GstAllocationParams params{};
  if (gst_query_get_n_allocation_params(query) > 0)
    gst_query_parse_nth_allocation_param(query, 0, nullptr, &params);
  return params.padding;
}

class DownloadElement final : public Element {
 public:
  explicit DownloadElement(GstBaseTransform* transform) : Element(transform, download_debug) {}

 private:
  [[nodiscard]] bool uploads() const override { return false; }

  void begin() override {
    stream_ = std::make_unique<DownloadStream>(device_->queue, statistics_);
    janitor_ = std::make_unique<Janitor>([stream = stream_.get()] { stream->trim_cache(); });
  }

  void end() override {
    janitor_.reset();
    if (stream_) static_cast<void>(stream_->drain(kUninterrupted));
    stream_.reset();
    pool_.reset();
  }

  Status drain() override { return stream_ ? stream_->drain(*interrupt_) : Status(); }

  std::shared_ptr<const CapsMap> caps_map(const Capabilities& caps) override {
    const Copy allow = allow_copy;
    const Peer peer = {needs(transform_->srcpad, Need::NoMetadataPlanes)};
    return cached_map({{.allow = allow}, peer},
                      [&] { return CapsMap::for_download(caps, allow, peer); });
  }

  std::string refusal_of(const Capabilities& /*caps*/, const VideoCaps& /*input*/) override {
    return text("the driver cannot export it with allow-copy={}", name_of(allow_copy));
  }

  [[nodiscard]] CapsPtr consumer_caps() const {
    return CapsPtr(gst_pad_peer_query_caps(transform_->srcpad, nullptr));
  }

  Result<CapsPtr> choose_output(const VideoCaps& input, const GstCaps* candidates) override {
    const ExportWishes wishes{
        allow_copy, names_modifiers(consumer_caps().get()), query_origin(transform_->sinkpad),
        needs(transform_->srcpad, Need::PlainCaps), needs(transform_->srcpad, Need::No422)};
    return choose_memory_caps(device_->queue->device(), input, wishes, candidates);
  }

  [[nodiscard]] Consumer describe_consumer(GstQuery* query) const {
    GstPad* pad = transform_->srcpad;
    Consumer consumer{
        .reads_video_meta =
            gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr) == TRUE,
        .asked_for_dmabufs = !gst_caps_is_any(consumer_caps().get()),
        .pool_is_last = needs(pad, Need::PoolLast),
        .why_va_memory = why_needed(pad, Need::VaMemory),
        .why_heap_memory = why_needed(pad, Need::HeapMemory),
        .ignores_fences = needs(pad, Need::FinishedFrames),
        .fence_reader = needs(pad, Need::OnlyAFence) ? FenceReader::Display : FenceReader::Driver};
    if (needs(pad, Need::OwnLayout, output_.pair)) {
      consumer.padding = padding_in(query);
      consumer.stated_size = pool_.get() == nullptr ? pool_.size() : 0;
      if (consumer.stated_size != 0) consumer.tail_bytes = tail_in(query);
    } else if (allow_copy != Copy::None && needs(pad, Need::DefaultLayout)) {
      consumer.padding = padding_in(query);
    }
    return consumer;
  }

  /// A tee drops its branches' pools, and a VA encoder cannot do without its own.
  void recover_pool(GstQuery* query) {
    const auto encoder = find_demand(transform_->srcpad, Need::VaMemory);
    if (!encoder) return;
    GstCaps* caps = nullptr;
    gst_query_parse_allocation(query, &caps, nullptr);
    const QueryPtr direct(gst_query_new_allocation(caps, TRUE));
    if (gst_pad_query(encoder->pad.get(), direct.get())) pool_.take_from(direct.get());
  }

  Status decide_allocation(GstQuery* query) override {
    pool_.take_from(query);
    if (pool_.get() == nullptr) recover_pool(query);
    Consumer consumer = describe_consumer(query);
    if (allow_copy != Copy::None && !needs(transform_->srcpad, Need::UntouchedPool))
      consumer.pool = pool_.activate(consumer.reads_video_meta || !consumer.why_va_memory.empty());
    const Status configured = stream_->configure(input_, output_, consumer, allow_copy);
    if (!configured) return configured.failure().within(cannot_export(output_));
    if (!stream_->uses_consumer_pool()) pool_.reset();
    return {};
  }

  void propose_allocation(GstQuery* query) override {
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
    gst_query_add_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, nullptr);
    gboolean wants_pool = FALSE;
    gst_query_parse_allocation(query, nullptr, &wants_pool);
    auto surfaces = stream_->direct_pool();
    if (asks_for_srgb(input_) && needs(transform_->sinkpad, Need::StockImages)) surfaces.reset();
    const auto pool = wants_pool && surfaces
                          ? new_export_buffer_pool(device_->device.get(), std::move(surfaces),
                                                   interrupt_, element())
                          : nullptr;
    // When frames pass through, what downstream holds are the first producer's own buffers.
    gst_query_add_allocation_pool(query, pool.get(), static_cast<guint>(input_.info.size),
                                  pool_.held(), 0);
  }

  Result<BufferPtr> process(GstBuffer* buffer) override {
    const auto frame = read_images(device_->queue->device(), buffer, input_);
    if (!frame) return frame.failure().within(cannot_export(output_));
    auto done = stream_->download(*frame, input_.field_of(buffer), *interrupt_);
    if (!done) return done.failure();
    note_route(done->route, true);
    return std::move(done->buffer);
  }

  std::unique_ptr<DownloadStream> stream_;
  std::unique_ptr<Janitor> janitor_;
  OfferedPool pool_;
};

using GstVkDmabufDownload = GstVkDmabufElement;
using GstVkDmabufDownloadClass = GstVkDmabufElementClass;

}  // namespace

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE(GstVkDmabufDownload, gst_vkdmabuf_download, gst_vkdmabuf_element_get_type())

static void gst_vkdmabuf_download_class_init(GstVkDmabufDownloadClass* klass) {
  GST_DEBUG_CATEGORY_INIT(download_debug, "vkdmabufdownload", 0,
                          "Vulkan image to dmabuf: at INFO, each route and why no cheaper one");
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Vulkan dmabuf downloader", "Filter/Converter/Video/Hardware",
      "Exports Vulkan images as dmabufs, in the modifier that the driver chooses",
      "The gst-vkdmabuf contributors");
  add_pad_templates(klass, image_template_caps(), memory_template_caps(false));
}

static void gst_vkdmabuf_download_init(GstVkDmabufDownload* self) {
  self->impl = new DownloadElement(&self->parent);
}

}  // namespace vkdmabuf
