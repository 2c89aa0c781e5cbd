#include "buffer/allocation.hpp"
#include "buffer/buffer_reader.hpp"
#include "buffer/cache_trim_timer.hpp"
#include "buffer/image_buffer.hpp"
#include "pads/export_buffer_pool.hpp"
#include "pads/host_allocator.hpp"
#include "pads/pads.hpp"
#include "quirks/peer_quirks.hpp"
#include "vk/stream/memory_input.hpp"

namespace vkdmabuf {
namespace {

class MemoryInputPad final : public InputPad {
 public:
  explicit MemoryInputPad(const PadContext& pad_context)
      : device_(pad_context.device->queue->device()), input_(pad_context.stream_context()) {}

  Input& input() override { return input_; }

  void configure(const NegotiatedCaps& negotiated) override {
    input_.configure(negotiated.upload_config);
    had_true_size_ = false;
  }

  void propose_allocation(GstQuery* query, const NegotiatedCaps& /*negotiated*/, guint held,
                          std::shared_ptr<ExportPool> /*direct*/) override {
    propose_upload_allocation(query, held);
  }

  Result<InputBuffer> read(GstBuffer* buffer, const VideoCaps& caps) override {
    auto input = read_buffer(buffer, caps);
    if (!input) return input;
    // Some producers put a placeholder in a dmabuf's size. But once a producer has stated real
    // sizes, a size that is too small means a bad frame.
    const bool sized = input->memory->stated_bytes != 0;
    if (!sized && had_true_size_) {
      return producer_frame(*input->memory)
          .check_sizes()
          .failure()
          .within("Cannot import " + input->layout().describe());
    }
    had_true_size_ = sized;
    input->host_buffer = find_host_buffer(buffer, *input, device_);
    return input;
  }

 private:
  DevicePtr device_;
  MemoryInput input_;
  CacheTrimTimer trim_timer_{[this] { input_.trim(); }};
  bool had_true_size_ = false;
};

class ImageInputPad final : public InputPad {
 public:
  explicit ImageInputPad(PadContext pad_context) : context_(std::move(pad_context)) {}

  Input& input() override { return input_; }

  void propose_allocation(GstQuery* query, const NegotiatedCaps& negotiated, guint held,
                          std::shared_ptr<ExportPool> direct) override {
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
    gst_query_add_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, nullptr);
    gboolean wants_pool = FALSE;
    gst_query_parse_allocation(query, nullptr, &wants_pool);
    if (negotiated.input.extent != negotiated.output.extent ||
        (asks_for_srgb(negotiated.input) && has_quirk(context_.pad, PeerQuirk::NeedsSrgbImages))) {
      direct.reset();
    }
    const auto pool = wants_pool && direct
                          ? new_export_buffer_pool(context_.device->device.get(), std::move(direct),
                                                   context_.interrupt, context_.element)
                          : nullptr;
    // When frames pass through, the buffers that downstream holds are the original producer's, so
    // it must allocate that many more.
    gst_query_add_allocation_pool(query, pool.get(), static_cast<guint>(negotiated.input.info.size),
                                  held, 0);
  }

  Result<InputBuffer> read(GstBuffer* buffer, const VideoCaps& caps) override {
    auto input = read_images(context_.device->queue->device(), buffer, caps);
    return input ? std::move(input) : input.failure().within("Cannot take " + describe(caps, true));
  }

 private:
  PadContext context_;
  ImageInput input_;
};

}  // namespace

std::unique_ptr<InputPad> make_memory_input_pad(const PadContext& pad_context) {
  return std::make_unique<MemoryInputPad>(pad_context);
}
std::unique_ptr<InputPad> make_image_input_pad(const PadContext& pad_context) {
  return std::make_unique<ImageInputPad>(pad_context);
}

}  // namespace vkdmabuf
