// Takes frames from a source to a target: untouched if it can, else by one pass.
#pragma once

#include "vk/render/converter.hpp"
#include "vk/stream/input.hpp"
#include "vk/stream/output.hpp"
#include "vk/stream/statistics.hpp"

namespace vkdmabuf {

/// One thread at a time, but for trim(). The source, the target and the statistics outlive it.
class Stream {
 public:
  Stream(QueuePtr queue, Input& source, Output& target, Statistics& statistics)
      : queue_(std::move(queue)), input_(source), output_(target), statistics_(statistics) {}
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream() { static_cast<void>(drain(kUninterrupted)); }

  Result<OutputFrame> process(const InputBuffer& input, const ConversionPlan& conversion,
                              const Interrupt& interrupt);
  /// Lets go of every import, and waits until the producer has the buffers that no one else holds.
  Status drain(const Interrupt& interrupt);
  /// Lets go of the imports whose dmabufs are gone.
  void trim();

 private:
  Result<OutputFrame> deliver(const InputBuffer& input, const ConversionPlan& conversion,
                              const Interrupt& interrupt);
  /// The frame's one submission. With no `pass`, it only hands the surface over.
  Result<Submission> submit(const InputFrame& input_frame, const OutputFrame& output_frame,
                            const ConversionPlan* pass);

  QueuePtr queue_;
  Input& input_;
  Output& output_;
  Statistics& statistics_;
  Converter converter_;
  Throttle throttle_;
};

}  // namespace vkdmabuf
