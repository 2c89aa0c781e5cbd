// An input makes a producer's frames readable for the GPU. Each sink pad has one.
#pragma once

#include "vk/memory/reservation.hpp"
#include "vk/render/job.hpp"
#include "vk/stream/stream_context.hpp"

namespace vkdmabuf {

/// A producer's buffer as plain data. It holds either `memory` or `images`.
struct InputBuffer {
  /// The frame is in dmabufs, or in the system memory that `blocks` points to.
  std::optional<ProducerMemory> memory;
  std::vector<std::span<const uint8_t>> blocks;
  GpuFramePtr host_buffer;  ///< This is set if `blocks` is a mapped VkBuffer, which needs no copy.
  size_t pool_size = 0;     ///< The number of buffers in the producer's pool, or 0 if unknown.
  size_t pool_minimum = 0;  ///< A pool of unknown size has at least this many.

  GpuFramePtr images;          ///< The frame is in Vulkan images.
  ReservationPtr reservation;  ///< This is set if the images came from this library.
  std::optional<Rect> crop;    ///< This is set if the picture is only a part of the images.

  Field field = Field::Frame;
  bool repeats = false;  ///< The sink is drawing the frame again, so it is not counted again.

  /// Returns the producer's memory behind the frame. Images have that if they are a direct import.
  [[nodiscard]] const ProducerMemory* producer_memory() const {
    if (reservation && reservation->producer_memory) return &*reservation->producer_memory;
    return memory ? &*memory : nullptr;
  }
  [[nodiscard]] FrameLayout layout() const {
    FrameLayout whole = memory ? memory->frame.layout : images->layout;
    if (crop) whole.visible = *crop;
    return whole;
  }
};

/// A frame that the GPU can read.
struct InputFrame {
  GpuFramePtr gpu_frame;
  Rect crop;
  Field field = Field::Frame;
  Route route = Route::Direct;  ///< Route::Direct means images that any Vulkan element can use.
  std::string reason;           ///< Why the frame took no cheaper route.
  /// This is set if the GPU reads the producer's own memory. The batch that reads it must then
  /// release it to the foreign queue family, and hold this so that the producer does not reuse it.
  KeepAlive producer_buffer;
  size_t producer_frames = 0;  ///< Our best guess at how many frames the producer has.
  /// If a frame of ours must outlast its submission, this keeps its pool from reusing it.
  ReservationPtr reservation{};

  [[nodiscard]] Layer layer(const FrameInfo& info, const RenderParams& params) const {
    return {gpu_frame, info, crop, field, params};
  }
  /// Makes a batch that reads the frame keep the producer's memory, and release it at its end.
  void return_after(Batch& batch) const {
    if (!producer_buffer) return;
    batch.release(gpu_frame);
    batch.keep(producer_buffer);
  }
};

class Input {
 public:
  virtual ~Input() = default;

  /// Checks the buffer against the negotiated `info`, and waits for the producer to finish it.
  virtual Status wait_until_readable(const InputBuffer& input, const FrameInfo& info,
                                     const Interrupt& interrupt) = 0;
  virtual Result<InputFrame> acquire(const InputBuffer& input) = 0;
  /// Frees the cached imports and staging buffers.
  virtual void clear() {}
};

/// The input for Vulkan images, which need no import and no wait on the CPU.
class ImageInput final : public Input {
 public:
  Status wait_until_readable(const InputBuffer& input, const FrameInfo& info,
                             const Interrupt& /*interrupt*/) override {
    if (crop_of(input).extent == info.extent) return {};
    return fail(Fault::BadInput, "the buffer holds {}", input.layout().describe());
  }
  Result<InputFrame> acquire(const InputBuffer& input) override {
    return InputFrame{input.images, crop_of(input), input.field};
  }

 private:
  static Rect crop_of(const InputBuffer& input) {
    return input.crop.value_or(input.images->layout.visible);
  }
};

}  // namespace vkdmabuf
