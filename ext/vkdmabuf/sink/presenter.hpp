// Draws the sink's buffers into one window, on one device.
#pragma once

#include "buffer/overlays.hpp"
#include "caps/sink_caps.hpp"
#include "pads/pads.hpp"
#include "sink/window/window.hpp"
#include "vk/stream/swapchain_output.hpp"

namespace vkdmabuf {

/// The caps that a buffer arrived under. They are kept for as long as the buffer is.
struct SinkCaps {
  VideoCaps video;  ///< `mode` has been applied to this.
  bool in_images = false;
  std::optional<VkHdrMetadataEXT> hdr;
  DeinterlaceMode mode = DeinterlaceMode::Auto;
};

struct SinkFrame {
  BufferPtr buffer;
  std::shared_ptr<const SinkCaps> caps;
  Field field = Field::Frame;
  bool has_true_alpha = false;  ///< The format has alpha, and the producer really uses it.
  /// For bwdif, the pixels are here, and `buffer` may have only the metadata.
  std::optional<HeldField> held{};
};

/// When HDR frames go to the display as HDR. Otherwise they are tone mapped.
enum class HdrMode : uint8_t { Auto, Never, Always };

/// The sink's properties.
struct PresentParams {
  RenderParams params;
  Ratio display_aspect;
  Copy allow = Copy::Cpu;
  HdrMode hdr = HdrMode::Auto;

  bool operator==(const PresentParams&) const = default;
};

/// Only one thread at a time may use a Presenter. The window must outlive it.
class Presenter {
 public:
  struct Shown {
    InputBuffer input;
    OutputFrame output_frame;
    ConversionPlan conversion;
  };

  Presenter(PadContext pad_context, Window& window);

  /// Returns nothing if the window takes no frame now. A frame that `repeats` is not counted in the
  /// statistics.
  Result<std::optional<Shown>> show(const SinkFrame& frame, const PresentParams& present_params,
                                    bool repeats);
  /// Whether the latest frame missed the screen, because no usable swapchain image was available.
  [[nodiscard]] bool missed() const { return output_.missed(); }
  Status drain();

 private:
  /// Everything that `negotiated_` depends on.
  struct PlanKey {
    std::shared_ptr<const SinkCaps> caps;
    std::optional<Extent> cropped;
    PresentParams present_params;
    RenderTargetInfo render_target;

    bool operator==(const PlanKey&) const = default;
  };

  [[nodiscard]] bool wants_hdr(const VideoCaps& video, const PresentParams& present_params) const;
  [[nodiscard]] std::string describe_dynamic_range(const VideoCaps& video,
                                                   const PresentParams& present_params,
                                                   bool is_hdr10) const;
  void plan(const PlanKey& key);
  Result<std::optional<Shown>> try_to_show(const SinkFrame& frame,
                                           const PresentParams& present_params, bool repeats);

  PadContext context_;
  Window& window_;
  bool has_hdr_spaces_;
  SwapchainOutput output_;
  OverlayReader overlays_{context_.device->queue->device(), OverlayStyle::Upright};
  std::unique_ptr<InputPad> input_pad_;  ///< Reads the kind of memory that `plan_key_` names.
  Stream stream_{context_.stream_context(), output_};
  PlanKey plan_key_;
  /// This is null while the window is too small or too large.
  std::unique_ptr<NegotiatedCaps> negotiated_;
};

}  // namespace vkdmabuf
