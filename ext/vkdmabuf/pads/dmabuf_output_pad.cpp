#include "buffer/allocation.hpp"
#include "buffer/cache_trim_timer.hpp"
#include "buffer/dmabuf_buffer.hpp"
#include "pads/pads.hpp"
#include "quirks/peer_quirks.hpp"

namespace vkdmabuf {
namespace {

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

class DmabufOutputPad final : public OutputPad {
 public:
  explicit DmabufOutputPad(const PadContext& pad_context)
      : pad_(pad_context.pad), output_(pad_context.stream_context()) {}

  Output& output() override { return output_; }

  Status configure(GstQuery* allocation, NegotiatedCaps& negotiated,
                   PlanesMode /*planes*/) override {
    caps_ = negotiated.output;
    const Copy allow = negotiated.upload_config.allow;
    pool_.take_from(allocation, has_quirk(pad_, PeerQuirk::OffersPoolOnce));
    if (auto recovered = recover_pool(negotiated.output_caps.get()); !recovered) return recovered;
    const LayoutNeeds layout = layout_needs(allocation, negotiated.output.drm_format, allow);
    const auto request = export_request(negotiated.output, layout, allow);
    if (!request)
      return request.failure().within("Cannot export " + describe(negotiated.output, false));
    Consumer consumer{.request = *request,
                      .pool_is_last = has_quirk(pad_, PeerQuirk::PoolIsOptional),
                      .why_va_memory = quirk_reason(pad_, PeerQuirk::NeedsVaMemory),
                      .why_heap_memory = quirk_reason(pad_, PeerQuirk::NeedsHeapMemory),
                      .why_no_offset = quirk_reason(pad_, PeerQuirk::MisreadsPlaneOffset),
                      .why_buffer = negotiated.why_buffer,
                      .ignores_fences = has_quirk(pad_, PeerQuirk::IgnoresFences),
                      .can_renegotiate = true,
                      .fence_reader = has_quirk(pad_, PeerQuirk::WaitsForFences)
                                          ? FenceReader::Display
                                          : FenceReader::Driver};
    const bool idles = has_quirk(pad_, PeerQuirk::NeedsActivePool);
    if (idles) pool_.activate(false);
    if (allow != Copy::None && !idles &&
        pool_.activate(layout.reads_video_meta || consumer.why_va_memory) != nullptr) {
      consumer.pool = [this, caps = negotiated.output] {
        return borrow_dmabufs(pool_.get(), caps);
      };
    }
    if (auto set = output_.configure(std::move(consumer), negotiated.conversion); !set) return set;
    if (!output_.consumer().pool && !idles) pool_.reset();
    return {};
  }

  Result<BufferPtr> wrap(const InputBuffer& input, const OutputFrame& output_frame) override {
    auto buffer = wrap_dmabufs(input, output_frame, output_.consumer(), caps_);
    // For a buffer that holds one field, gst_video_frame_map() wants the height of the whole frame.
    GstVideoMeta* meta =
        buffer && !output_frame.borrowed ? gst_buffer_get_video_meta(buffer->get()) : nullptr;
    if (meta != nullptr) meta->height = std::max(meta->height, caps_.extent.height);
    return buffer;
  }

  [[nodiscard]] bool needs_default_layout() const override {
    return output_.consumer().request.fixed_layout.has_value();
  }

  [[nodiscard]] bool uses_offered_pool() const override {
    return output_.consumer().pool != nullptr;
  }

  [[nodiscard]] bool wants_plain_caps() const override { return output_.wants_plain_caps(); }

  [[nodiscard]] std::shared_ptr<ExportPool> direct_pool(
      const ConversionPlan& conversion) const override {
    return output_.direct_pool(conversion);
  }

 private:
  /// Asks a VA encoder directly for its pool. A tee drops the pools of its branches, and the
  /// encoder cannot work without its own.
  Status recover_pool(GstCaps* caps) {
    const auto encoder =
        pool_.get() == nullptr ? find_quirk(pad_, PeerQuirk::NeedsVaMemory) : std::nullopt;
    if (!encoder) return {};
    const QueryPtr direct(gst_query_new_allocation(caps, TRUE));
    const auto answered = encoder->ask(direct.get());
    if (!answered) return answered.failure();
    if (*answered) pool_.take_from(direct.get());
    return {};
  }

  [[nodiscard]] LayoutNeeds layout_needs(GstQuery* allocation, DrmFormat drm_format,
                                         Copy allow) const {
    LayoutNeeds layout{
        .reads_video_meta =
            gst_query_find_allocation_meta(allocation, GST_VIDEO_META_API_TYPE, nullptr) == TRUE,
        .asked_for_dmabufs =
            !gst_caps_is_any(CapsPtr(gst_pad_peer_query_caps(pad_, nullptr)).get())};
    if (has_quirk(pad_, PeerQuirk::IgnoresVideoMeta, drm_format)) {
      layout.padding = padding_in(allocation);
      layout.stated_size = pool_.get() == nullptr ? pool_.size() : 0;
      if (layout.stated_size != 0) layout.tail_bytes = tail_in(allocation);
    } else if (allow != Copy::None && has_quirk(pad_, PeerQuirk::PrefersDefaultLayout)) {
      layout.padding = padding_in(allocation);
    }
    return layout;
  }

  GstPad* pad_;
  DmabufOutput output_;
  CacheTrimTimer trim_timer_{[this] { output_.trim(); }};
  VideoCaps caps_;
};

}  // namespace

std::unique_ptr<OutputPad> make_dmabuf_output_pad(const PadContext& pad_context) {
  return std::make_unique<DmabufOutputPad>(pad_context);
}

}  // namespace vkdmabuf
