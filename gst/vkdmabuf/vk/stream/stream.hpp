// Runs jobs into one output, each in a single submission.
#pragma once

#include <future>

#include "vk/render/job_renderer.hpp"
#include "vk/stream/frame_keeper.hpp"
#include "vk/stream/output.hpp"

namespace vkdmabuf {

/// One thread at a time may use it. The output must outlive it.
class Stream {
 public:
  Stream(StreamContext context, Output& output) : context_(std::move(context)), output_(output) {}
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream() { static_cast<void>(drain(kUninterrupted)); }

  /// Draws a job into a frame from the output. `inputs` lists the layers' frames that came from an
  /// Input, so that they can be released to their producers afterwards. The result's route and
  /// reason are those of the output alone.
  Result<OutputFrame> render(const Job& job, std::span<const InputFrame> inputs,
                             const std::optional<Reason>& why_pass, const Interrupt& interrupt);

  /// Compiles and allocates what render() would for this job, but draws nothing.
  Status rehearse(const Job& job, const Interrupt& interrupt);
  /// Starts to compile the job's pipelines on another thread, while other jobs can be rendered. The
  /// future's destructor waits for that thread. A failure shows when the job is rendered.
  Result<std::future<void>> compile_ahead(Job job, const Interrupt& interrupt);

  /// Does all the work of an element with one sink pad, and counts the frame in the statistics. The
  /// job is the converted frame with `overlays` above it. If that changes nothing, and the output
  /// can take the frame as it is, no pixel is touched.
  Result<OutputFrame> process(Input& input, const InputBuffer& buffer,
                              const ConversionPlan& conversion, const Interrupt& interrupt,
                              std::span<const Layer> overlays = {});
  /// The same for a frame that a FrameKeeper holds. It always takes a pass.
  Result<OutputFrame> process(const HeldField& held, const ConversionPlan& conversion,
                              const Interrupt& interrupt, std::span<const Layer> overlays = {});

  /// See JobRenderer::prepare_for_motion().
  Status prepare_for_motion() { return renderer_.prepare_for_motion(); }
  /// Treats the next job as the first, which gets the pipelines that are fastest for its geometry.
  void forget_jobs() { renderer_ = JobRenderer(context_.queue, context_.name); }

  /// Frees what the output has cached, and waits until the GPU no longer holds any producer's
  /// buffer.
  Status drain(const Interrupt& interrupt);

 private:
  Result<OutputFrame> convert(Input& input, const InputBuffer& buffer,
                              const ConversionPlan& conversion, const Interrupt& interrupt,
                              std::span<const Layer> overlays);
  Status submit(const RenderCommands& commands, std::span<const InputFrame> inputs,
                const OutputFrame& output_frame, const Interrupt& interrupt);

  StreamContext context_;
  Output& output_;
  JobRenderer renderer_{context_.queue, context_.name};
  Throttle throttle_;
};

}  // namespace vkdmabuf
