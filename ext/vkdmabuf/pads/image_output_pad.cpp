#include "buffer/allocation.hpp"
#include "buffer/image_buffer.hpp"
#include "pads/encoder_pool.hpp"
#include "pads/export_buffer_pool.hpp"
#include "pads/pads.hpp"
#include "quirks/peer_quirks.hpp"

namespace vkdmabuf {
namespace {

class ImageOutputPad final : public OutputPad {
 public:
  explicit ImageOutputPad(PadContext pad_context)
      : context_(std::move(pad_context)),
        output_(context_.device->queue, ImageOutput::Returns::WithTheNextFrame) {}

  Output& output() override { return output_; }

  Status configure(GstQuery* allocation, NegotiatedCaps& negotiated, PlanesMode planes) override {
    if (const auto theirs = peer_device(context_.pad);
        theirs && theirs != context_.device->device) {
      return fail(Fault::Unsupported,
                  "Downstream has opened another Vulkan device. Link the Vulkan elements before "
                  "they leave NULL, or call gst_vkdmabuf_prepare_pipeline()");
    }
    const auto encoders = find_quirks(context_.pad, PeerQuirk::NeedsOwnImagePool);
    if (encoders.empty()) {
      choose_images(allocation, negotiated, planes);
    } else if (auto taken = take_encoders_pool(encoders, allocation, negotiated); !taken) {
      return taken.failure().within("Cannot feed the encoder");
    }
    output_.configure(negotiated.upload_config,
                      [this, caps = negotiated.output] { return borrow(caps); });
    return {};
  }

  Result<BufferPtr> wrap(const InputBuffer& /*input*/, const OutputFrame& output_frame) override {
    if (!output_frame.reservation) return take_borrowed(output_frame);
    return wrap_images(context_.device->device.get(), output_frame.reservation);
  }

 private:
  Status take_encoders_pool(const std::vector<QuirkMatch>& encoders, GstQuery* allocation,
                            NegotiatedCaps& negotiated) {
    const std::string& why = encoders.front().why;
    if (negotiated.upload_config.allow == Copy::None)
      return fail(Fault::Unsupported, "{}, and allow-copy=none forbids a copy", why);
    if (auto found = put_encoder_pool(context_.pad, encoders, allocation); !found) return found;
    pool_.take_from(allocation);
    if (pool_.activate(false) == nullptr)
      return fail(Fault::Unsupported, "{}, and that pool does not start", why);
    if (!negotiated.upload_config.why_not_direct) negotiated.upload_config.why_not_direct = why;
    return {};
  }

  /// Adds a stock pool to the query if downstream offers none. A tee answers with an entry that has
  /// buffer counts but no pool.
  void ensure_pool(GstQuery* allocation) const {
    if (gst_query_get_n_allocation_pools(allocation) == 0)
      gst_query_add_allocation_pool(allocation, nullptr, 1, 0, 0);
    GstBufferPool* offered = nullptr;
    guint size = 0;
    guint min = 0;
    guint max = 0;
    gst_query_parse_nth_allocation_pool(allocation, 0, &offered, &size, &min, &max);
    const ObjectPtr<GstBufferPool> pool(
        offered != nullptr ? offered
                           : gst_vulkan_image_buffer_pool_new(context_.device->device.get()));
    gst_query_set_nth_allocation_pool(allocation, 0, pool.get(), size, min, max);
  }

  void choose_images(GstQuery* allocation, NegotiatedCaps& negotiated, PlanesMode planes) {
    std::optional<Reason> why_srgb = quirk_reason(context_.pad, PeerQuirk::NeedsSrgbImages);
    if (!asks_for_srgb(negotiated.output)) why_srgb.reset();
    if (why_srgb) ensure_pool(allocation);
    pool_.take_from(allocation);
    if (pool_.get() != nullptr && ((planes != PlanesMode::Auto && !why_srgb) ||
                                   !GST_IS_VULKAN_IMAGE_BUFFER_POOL(pool_.get()))) {
      pool_.reset();
    }
    std::optional<Reason>& why_not_direct = negotiated.upload_config.why_not_direct;
    if (!why_not_direct && negotiated.output.format().model == ColorModel::Rgb)
      why_not_direct = quirk_reason(context_.pad, PeerQuirk::WritesIntoInput);
    if (!why_not_direct) why_not_direct = why_srgb;
    if (!why_not_direct && pool_.get() != nullptr &&
        asks_for_special_images(StructurePtr(gst_buffer_pool_get_config(pool_.get())).get())) {
      why_not_direct = "downstream needs images from its own pool";
    }
  }

  /// The pool is activated only when a frame needs it, because activation allocates its buffers at
  /// once.
  Result<OutputFrame> borrow(const VideoCaps& caps) {
    if (pool_.activate(false) == nullptr) return OutputFrame{};
    auto borrowed = borrow_images(context_.device->queue->device(), pool_.get(), caps);
    const bool reported = !borrowed && borrowed.failure().fault == Fault::Resource &&
                          is_export_buffer_pool(pool_.get());
    return reported ? Failure{Fault::Reported} : std::move(borrowed);
  }

  PadContext context_;
  ImageOutput output_;
};

}  // namespace

std::unique_ptr<OutputPad> make_image_output_pad(const PadContext& pad_context) {
  return std::make_unique<ImageOutputPad>(pad_context);
}

}  // namespace vkdmabuf
