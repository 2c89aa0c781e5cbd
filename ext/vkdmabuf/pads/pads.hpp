// The two ends of an element. An InputPad turns GstBuffers into the input of a Stream, and an
// OutputPad turns the Stream's output into GstBuffers. Both live from start() to stop(), and are
// used on the streaming thread.
#pragma once

#include "caps/negotiation.hpp"
#include "common/device_share.hpp"
#include "pads/offered_pool.hpp"
#include "vk/memory/export_pool.hpp"
#include "vk/stream/stream.hpp"

namespace vkdmabuf {

enum class PlanesMode : uint8_t { Auto, Separate, Combined };

/// What an InputPad or an OutputPad knows of its element.
struct PadContext {
  GstElement* element;
  GstPad* pad;
  std::shared_ptr<const SharedDevice> device;
  Statistics& statistics;
  std::shared_ptr<const Interrupt> interrupt;
  bool names_pad = false;  ///< The log names the pad too, because the element has several like it.

  [[nodiscard]] StreamContext stream_context() const {
    std::string name = StringPtr(gst_element_get_name(element)).get();
    if (names_pad) name += text(":{}", GST_PAD_NAME(pad));
    return {device->queue, statistics, std::move(name)};
  }
};

class OutputPad {
 public:
  virtual ~OutputPad() = default;

  virtual Output& output() = 0;
  /// Takes downstream's answer to the allocation query. It may add to `negotiated.upload_config`.
  virtual Status configure(GstQuery* allocation, NegotiatedCaps& negotiated, PlanesMode planes) = 0;
  virtual Result<BufferPtr> wrap(const InputBuffer& input, const OutputFrame& output_frame) = 0;
  /// Whether frames must have the default layout, because downstream cannot be told where the
  /// planes are.
  [[nodiscard]] virtual bool needs_default_layout() const { return false; }
  /// Whether file descriptors have run short under dmabuf caps, so that we should prefer plain caps
  /// from now on.
  [[nodiscard]] virtual bool wants_plain_caps() const { return false; }
  /// Returns the pool whose frames go downstream with no copy if upstream renders into them, or
  /// null.
  [[nodiscard]] virtual std::shared_ptr<ExportPool> direct_pool(
      const ConversionPlan& /*conversion*/) const {
    return nullptr;
  }
  /// Whether frames that need a pass are written into buffers of downstream's pool.
  [[nodiscard]] virtual bool uses_offered_pool() const { return pool_.get() != nullptr; }
  /// How many buffers downstream holds on to.
  [[nodiscard]] guint held() const { return pool_.held(); }

 protected:
  OfferedPool pool_;
};

class InputPad {
 public:
  virtual ~InputPad() = default;

  virtual Input& input() = 0;
  virtual void configure(const NegotiatedCaps& /*negotiated*/) {}
  /// `held` is how many buffers downstream holds. `direct` is the OutputPad's direct_pool(), and
  /// may be null.
  virtual void propose_allocation(GstQuery* query, const NegotiatedCaps& negotiated, guint held,
                                  std::shared_ptr<ExportPool> direct) = 0;
  virtual Result<InputBuffer> read(GstBuffer* buffer, const VideoCaps& caps) = 0;
};

std::unique_ptr<InputPad> make_memory_input_pad(const PadContext& pad_context);
std::unique_ptr<InputPad> make_image_input_pad(const PadContext& pad_context);
std::unique_ptr<OutputPad> make_image_output_pad(const PadContext& pad_context);
std::unique_ptr<OutputPad> make_dmabuf_output_pad(const PadContext& pad_context);

}  // namespace vkdmabuf
