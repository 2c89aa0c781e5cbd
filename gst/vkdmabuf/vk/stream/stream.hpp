// Takes frames from a source to a target: untouched if it can, else by one pass.
#pragma once

#include "vk/render/job_renderer.hpp"
#include "vk/stream/input.hpp"
#include "vk/stream/output.hpp"
#include "vk/stream/statistics.hpp"

namespace vkdmabuf {

/// One thread at a time may use it. The output must outlive it.
class Stream {
 public:
  Stream(StreamContext context, Output& output) : context_(std::move(context)), output_(output) {}
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream() { static_cast<void>(drain(kUninterrupted)); }

  Result<OutputFrame> process(Input& source, const InputBuffer& input,
                              const ConversionPlan& conversion, const Interrupt& interrupt);
  /// Frees what the output has cached, and waits until the producer has the buffers that no one
  /// else holds.
  Status drain(const Interrupt& interrupt);

 private:
  Result<OutputFrame> deliver(Input& source, const InputBuffer& input,
                              const ConversionPlan& conversion, const Interrupt& interrupt);
  /// The frame's one submission. With no `pass`, it only hands the surface over.
  Result<Submission> submit(Input& source, const InputFrame& input_frame,
                            const OutputFrame& output_frame, const ConversionPlan* pass);

  StreamContext context_;
  Output& output_;
  JobRenderer renderer_;
  Throttle throttle_;
};

}  // namespace vkdmabuf
