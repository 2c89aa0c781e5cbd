// Where a stream's frames go.
#pragma once

#include "vk/stream/input.hpp"

namespace vkdmabuf {

/// Why a finished frame is copied to ordinary memory.
enum class CopyOut : uint8_t {
  None,
  ToPack,      ///< No pass writes its format, so the surface has the same samples in another.
  ToSpareFds,  ///< A dmabuf would take an fd, and the process has too few left.
};

struct ConsumerBuffer;  // A GstBuffer from downstream's pool, in buffer/allocation.cpp.

/// One frame, as it leaves. With Route::Passthrough it is still in its input's origin.
struct OutputFrame {
  GpuFramePtr gpu_frame;
  ReservationPtr reservation;                ///< Set if the surface is ours.
  std::shared_ptr<ConsumerBuffer> borrowed;  ///< Otherwise, what the consumer lent it as.
  std::vector<Dmabuf> dmabufs;               ///< Those that a consumer will read it in.
  Route route = Route::Direct;  ///< Direct if the target adds nothing to the source's cost.
  std::string reason;           ///< Why no cheaper one.
  /// Set if the surface is a mapped buffer that the CPU copies the frame out of.
  CopyOut copy_out = CopyOut::None;
};

/// The stream asks in this order. The first two only for a frame that needs no treatment.
class Output {
 public:
  virtual ~Output() = default;

  /// Whether the frame can leave in its producer's memory, with no work for the GPU.
  [[nodiscard]] virtual bool passes_through(const InputBuffer& /*input*/) const { return false; }
  /// Why the frame needs a pass, as far as that does not depend on the source.
  [[nodiscard]] virtual std::optional<Reason> pass_reason(
      const InputBuffer& /*input*/, const ConversionPlan& /*conversion*/) const {
    return {};
  }
  /// The delivery of the source's own surface, if it can leave.
  virtual std::optional<OutputFrame> reuse_input(const InputBuffer& input,
                                                 const InputFrame& input_frame) = 0;
  /// A surface for the pass to fill.
  virtual Result<OutputFrame> acquire(const InputBuffer& input, const InputFrame& input_frame,
                                      const ConversionPlan& conversion,
                                      const Interrupt& interrupt) = 0;
  /// Records what makes the surface the consumer's.
  virtual void publish(Batch& batch, const OutputFrame& output_frame) = 0;
  [[nodiscard]] virtual bool wants_fence(const OutputFrame& /*output_frame*/) const {
    return false;
  }
  /// After the submission: passes on its fence, or waits for it, as the consumer needs.
  virtual Status finish(const InputFrame& input_frame, const OutputFrame& output_frame,
                        const Submission& submission, const Interrupt& interrupt) = 0;

  /// How the message of a failed frame begins.
  [[nodiscard]] virtual std::string failure_context(const InputBuffer& input) const = 0;
  virtual void clear() = 0;
};

}  // namespace vkdmabuf
