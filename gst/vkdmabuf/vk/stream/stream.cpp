#include "vk/stream/stream.hpp"

#include <algorithm>

namespace vkdmabuf {

Result<OutputFrame> Stream::process(Input& source, const InputBuffer& input,
                                    const ConversionPlan& conversion, const Interrupt& interrupt) {
  auto output_frame = deliver(source, input, conversion, interrupt);
  if (!output_frame) return output_frame.failure().within(output_.failure_context(input));
  if (!input.repeats) context_.statistics.count_frame(output_frame->route, output_frame->reason);
  return output_frame;
}

Result<OutputFrame> Stream::deliver(Input& source, const InputBuffer& input,
                                    const ConversionPlan& conversion, const Interrupt& interrupt) {
  if (auto ready = source.wait_until_readable(input, conversion, interrupt); !ready)
    return ready.failure();
  const bool unchanged = !conversion.why_pass;
  if (unchanged && output_.passes_through(input)) return OutputFrame{.route = Route::Passthrough};

  if (auto room = throttle_.wait_for_room(*context_.queue, interrupt); !room) return room.failure();
  auto input_frame = source.acquire(input);
  if (!input_frame) {
    Failure failure{input_frame.failure().fault,
                    output_.pass_reason(input, conversion).value_or("")};
    append_item(failure.reason, input_frame.failure().reason, "; ");
    return failure;
  }
  input_frame->picture.overlays = input.overlays;
  std::optional<OutputFrame> reused =
      unchanged ? output_.reuse_input(input, *input_frame) : std::nullopt;
  auto output_frame = reused ? Result<OutputFrame>(std::move(*reused))
                             : output_.acquire(input, *input_frame, conversion, interrupt);
  if (!output_frame) return output_frame;

  const auto submitted =
      submit(source, *input_frame, *output_frame, reused ? nullptr : &conversion);
  if (!submitted) return submitted.failure();
  throttle_.count(submitted->timeline_value);
  if (auto done = output_.finish(*input_frame, *output_frame, *submitted, interrupt); !done)
    return done.failure();

  output_frame->route = std::max(input_frame->route, output_frame->route);
  append_item(output_frame->reason, input_frame->reason, "; ");
  return output_frame;
}

Result<Submission> Stream::submit(Input& source, const InputFrame& input_frame,
                                  const OutputFrame& output_frame, const ConversionPlan* pass) {
  auto batch = Batch::begin(*context_.queue);
  if (!batch) return batch.failure();
  if (pass != nullptr) {
    const Status recorded =
        renderer_.record(*batch, input_frame.picture, output_frame.gpu_frame, *pass);
    if (!recorded) return recorded.failure();
    source.release(*batch, input_frame);
  }
  output_.publish(*batch, output_frame);
  return batch->submit(output_.wants_fence(output_frame));
}

Status Stream::drain(const Interrupt& interrupt) {
  output_.clear();
  renderer_ = {};
  return context_.queue->drain(interrupt);
}

}  // namespace vkdmabuf
