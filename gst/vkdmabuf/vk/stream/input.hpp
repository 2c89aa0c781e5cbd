// Where a stream's frames come from.
#pragma once

#include "vk/memory/reservation.hpp"
#include "vk/render/draw_plan.hpp"
#include "vk/stream/stream_context.hpp"

namespace vkdmabuf {

/// One frame, as it arrives.
struct InputBuffer {
  /// Set for dmabufs, and for system memory, whose planes are in `blocks`.
  std::optional<ProducerMemory> memory;
  std::vector<std::span<const uint8_t>> blocks;
  GpuFramePtr host_buffer;  ///< Set if those blocks are a mapped VkBuffer, which needs no copy.
  size_t pool_size = 0;     ///< How many buffers the producer has, if it says.

  GpuFramePtr images;          ///< Set for Vulkan images.
  ReservationPtr reservation;  ///< Set if those are this library's.
  std::optional<Rect> crop;    ///< Set if the picture is only a part of them.

  Field field = Field::Frame;
  std::vector<Overlay> overlays;
  bool repeats = false;  ///< It has been through the stream before, and is not counted again.

  /// The producer's memory that holds the frame, if any does.
  [[nodiscard]] const ProducerMemory* producer_memory() const {
    if (reservation && reservation->producer_memory) return &*reservation->producer_memory;
    return memory ? &*memory : nullptr;
  }
  [[nodiscard]] FrameLayout layout() const {
    return memory ? memory->frame.layout : Picture{images, crop}.layout();
  }
};

/// A frame that the GPU can read.
struct InputFrame {
  Picture picture;
  Route route = Route::Direct;  ///< Direct if it is images that anyone can use.
  std::string reason;           ///< Why no cheaper one.
  KeepAlive keep_alive;         ///< Keeps the producer from reusing the memory.
  size_t producer_frames = 0;   ///< How many the producer is thought to have.
};

class Input {
 public:
  virtual ~Input() = default;

  /// Checks the frame, and waits until its producer has finished it.
  virtual Status wait_until_readable(const InputBuffer& input, const ConversionPlan& conversion,
                                     const Interrupt& interrupt) = 0;
  virtual Result<InputFrame> acquire(const InputBuffer& input) = 0;
  /// After a pass has read the frame.
  virtual void release(Batch& /*batch*/, const InputFrame& /*input_frame*/) {}
  virtual void clear() {}
};

/// Vulkan images, which are ready as they are and stay their owner's.
class ImageInput final : public Input {
 public:
  Status wait_until_readable(const InputBuffer& input, const ConversionPlan& conversion,
                             const Interrupt& /*interrupt*/) override {
    if (Picture{input.images, input.crop}.visible().extent == conversion.source.extent) return {};
    return fail(Fault::BadInput, "the buffer holds {}", input.layout().describe());
  }
  Result<InputFrame> acquire(const InputBuffer& input) override {
    return InputFrame{{input.images, input.crop, input.field}};
  }
};

}  // namespace vkdmabuf
