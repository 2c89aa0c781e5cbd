// An output provides the frames that a stream draws into, and hands them to their consumer.
#pragma once

#include "vk/stream/input.hpp"

namespace vkdmabuf {

/// Why the CPU copies a finished frame to ordinary memory.
enum class CopyOut : uint8_t {
  None,
  ToPack,      ///< No shader writes the format, so the GPU wrote the same samples in another one.
  ToSpareFds,  ///< A dmabuf would take an fd, and the process has too few left.
};

struct ConsumerBuffer;  // A GstBuffer from downstream's pool, in buffer/allocation.cpp.

/// A frame for the consumer. With Route::Passthrough it is still in the producer's memory, and only
/// `route` is set.
struct OutputFrame {
  GpuFramePtr gpu_frame;
  ReservationPtr reservation;                ///< This is set if the frame is ours.
  std::shared_ptr<ConsumerBuffer> borrowed;  ///< This is set if it is from the consumer's pool.
  std::vector<Dmabuf> dmabufs;               ///< The dmabufs that the consumer will read.
  Route route = Route::Direct;               ///< Route::Direct means that the output adds no copy.
  std::string reason;                        ///< Why the frame took no cheaper route.
  CopyOut copy_out = CopyOut::None;
  /// For a direct import, this is InputFrame::producer_frames.
  std::optional<size_t> producer_frames;
};

/// For each frame, a stream calls these functions in the order in which they are declared. The
/// first three are only for a job of one layer, which may not need the GPU at all.
class Output {
 public:
  virtual ~Output() = default;

  /// Whether a frame that needs no conversion can go to the consumer in the producer's memory.
  [[nodiscard]] virtual bool passes_through(const InputBuffer& /*input*/) const { return false; }
  /// Why the frame needs a pass, apart from any reason that its input has.
  [[nodiscard]] virtual std::optional<Reason> pass_reason(
      const InputBuffer& /*input*/, const ConversionPlan& /*conversion*/) const {
    return {};
  }
  /// Returns the input's own GPU frame, if it needs no conversion and the consumer can have it.
  virtual std::optional<OutputFrame> reuse_input(const InputBuffer& /*input*/,
                                                 const InputFrame& /*input_frame*/) {
    return std::nullopt;
  }

  /// Returns a frame for the job to be drawn into. `why_pass` begins the frame's reason.
  virtual Result<OutputFrame> acquire(const Job& job, const std::optional<Reason>& why_pass,
                                      const Interrupt& interrupt) = 0;
  /// Records the barriers that give the frame to the consumer.
  virtual void publish(Batch& batch, const OutputFrame& output_frame) = 0;
  [[nodiscard]] virtual bool wants_fence(const OutputFrame& /*output_frame*/) const {
    return false;
  }
  /// Passes the submission's fence on to the consumer, or waits for it if the consumer needs that.
  virtual Status finish(const OutputFrame& output_frame, const Submission& submission,
                        const Interrupt& interrupt) = 0;

  /// Returns the start of the error message for this frame, such as "Cannot import NV12 640x480".
  [[nodiscard]] virtual std::string failure_context(const InputBuffer& input) const = 0;
  /// Frees the cached imports and the idle frames.
  virtual void clear() {}
};

}  // namespace vkdmabuf
