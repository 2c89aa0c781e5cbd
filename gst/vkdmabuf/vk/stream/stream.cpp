#include "vk/stream/stream.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

/// Gives a frame the costliest route of its own and its inputs', and the reasons for all of them.
Result<OutputFrame> with_routes_of(std::span<const InputFrame> inputs, Result<OutputFrame> drawn) {
  if (!drawn) return drawn;
  for (const InputFrame& input_frame : inputs) {
    drawn->route = std::max(input_frame.route, drawn->route);
    append_item(drawn->reason, input_frame.reason, "; ");
  }
  return drawn;
}

}  // namespace

Result<OutputFrame> Stream::render(const Job& job, std::span<const InputFrame> inputs,
                                   const std::optional<Reason>& why_pass,
                                   const Interrupt& interrupt) {
  if (auto room = throttle_.wait_for_room(*context_.queue, interrupt); !room) return room.failure();
  auto output_frame = output_.acquire(job, why_pass, interrupt);
  if (!output_frame) return output_frame;
  const auto commands = renderer_.prepare(job, output_frame->gpu_frame);
  if (!commands) return commands.failure();
  if (auto done = submit(*commands, inputs, *output_frame, interrupt); !done) return done.failure();
  output_frame->route = std::max(output_frame->route, Route::Image);  // A job is at least one pass.
  return output_frame;
}

Status Stream::rehearse(const Job& job, const Interrupt& interrupt) {
  const auto output_frame = output_.acquire(job, std::nullopt, interrupt);
  const auto commands =
      output_frame ? renderer_.prepare(job, output_frame->gpu_frame) : output_frame.failure();
  return commands ? Status() : commands.failure();
}

Result<std::future<void>> Stream::compile_ahead(Job job, const Interrupt& interrupt) {
  // The frame goes back to the output at once, because only its format and layout are needed.
  const auto output_frame = output_.acquire(job, std::nullopt, interrupt);
  if (!output_frame) return output_frame.failure();
  // The pipelines belong to the queue, so they outlive the renderer. If there is no thread to be
  // had, the task is deferred and never runs, and render() compiles them.
  return std::async(std::launch::async | std::launch::deferred,
                    [queue = context_.queue, name = context_.name, job = std::move(job),
                     target = output_frame->gpu_frame] {
                      std::ignore = JobRenderer(queue, name).prepare(job, target);
                    });
}

Result<OutputFrame> Stream::process(Input& input, const InputBuffer& buffer,
                                    const ConversionPlan& conversion, const Interrupt& interrupt,
                                    std::span<const Layer> overlays) {
  auto output_frame = convert(input, buffer, conversion, interrupt, overlays);
  if (!output_frame) return output_frame.failure().within(output_.failure_context(buffer));
  if (!buffer.repeats) context_.statistics.count_frame(output_frame->route, output_frame->reason);
  return output_frame;
}

Result<OutputFrame> Stream::process(const HeldField& held, const ConversionPlan& conversion,
                                    const Interrupt& interrupt, std::span<const Layer> overlays) {
  ConversionPlan drawn = conversion;
  if (!drawn.why_pass) drawn.why_pass = "the frame was held for bwdif";
  Job job{conversion.target, {held.layer(conversion)}, conversion.background};
  job.layers.insert(job.layers.end(), overlays.begin(), overlays.end());
  const InputBuffer& buffer = held.description;
  const std::vector<InputFrame> inputs = held.frames();
  auto output_frame =
      with_routes_of(inputs, render(job, inputs, output_.pass_reason(buffer, drawn), interrupt));
  if (!output_frame) return output_frame.failure().within(output_.failure_context(buffer));
  if (!buffer.repeats) context_.statistics.count_frame(output_frame->route, output_frame->reason);
  return output_frame;
}

Result<OutputFrame> Stream::convert(Input& input, const InputBuffer& buffer,
                                    const ConversionPlan& conversion, const Interrupt& interrupt,
                                    std::span<const Layer> overlays) {
  if (!conversion.why_pass && !overlays.empty()) {
    ConversionPlan drawn = conversion;
    drawn.why_pass = "overlays must be drawn";
    return convert(input, buffer, drawn, interrupt, overlays);
  }
  if (auto ready = input.wait_until_readable(buffer, conversion.whole_source(), interrupt); !ready)
    return ready.failure();
  const bool unchanged = !conversion.why_pass;
  if (unchanged && output_.passes_through(buffer)) return OutputFrame{.route = Route::Passthrough};

  // Waiting before the input acquires its frame also bounds the number of staging buffers.
  if (auto room = throttle_.wait_for_room(*context_.queue, interrupt); !room) return room.failure();
  const auto input_frame = input.acquire(buffer);
  if (!input_frame) {
    Failure failure{input_frame.failure().fault,
                    output_.pass_reason(buffer, conversion).value_or("")};
    append_item(failure.reason, input_frame.failure().reason, "; ");
    return failure;
  }
  if (auto reused = unchanged ? output_.reuse_input(buffer, *input_frame) : std::nullopt) {
    if (auto done = submit({}, {}, *reused, interrupt); !done) return done.failure();
    reused->reason = input_frame->reason;
    return std::move(*reused);
  }

  Job job{conversion.target,
          {input_frame->layer(conversion.whole_source(), conversion.params)},
          conversion.background};
  job.layers.insert(job.layers.end(), overlays.begin(), overlays.end());
  const std::span inputs(&*input_frame, 1);
  return with_routes_of(inputs,
                        render(job, inputs, output_.pass_reason(buffer, conversion), interrupt));
}

Status Stream::submit(const RenderCommands& commands, std::span<const InputFrame> inputs,
                      const OutputFrame& output_frame, const Interrupt& interrupt) {
  auto batch = Batch::begin(*context_.queue);
  if (!batch) return batch.failure();
  if (auto recorded = record(*batch, commands); !recorded) return recorded;
  for (const InputFrame& input_frame : inputs) input_frame.return_after(*batch);
  output_.publish(*batch, output_frame);
  const auto submission = batch->submit(output_.wants_fence(output_frame));
  if (!submission) return submission.failure();
  throttle_.count(submission->timeline_value);
  return output_.finish(output_frame, *submission, interrupt);
}

Status Stream::drain(const Interrupt& interrupt) {
  output_.clear();
  forget_jobs();
  return context_.queue->drain(interrupt);
}

}  // namespace vkdmabuf
