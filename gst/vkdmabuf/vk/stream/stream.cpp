#include "vk/stream/stream.hpp"

#include <algorithm>

namespace vkdmabuf {

Result<Delivery> Stream::process(const Input& input, const ConversionPlan& conversion,
                                 const Interrupt& interrupt) {
  auto delivery = deliver(input, conversion, interrupt);
  if (!delivery) return delivery.failure().within(target_.failure_context(input));
  if (!input.repeats) statistics_.count_frame(delivery->route, delivery->reason);
  return delivery;
}

Result<Delivery> Stream::deliver(const Input& input, const ConversionPlan& conversion,
                                 const Interrupt& interrupt) {
  if (auto ready = source_.admit(input, conversion, interrupt); !ready) return ready.failure();
  const bool unchanged = conversion.why_pass.empty();
  if (unchanged && target_.passes_through(input)) return Delivery{.route = Route::Passthrough};

  if (auto room = throttle_.wait_for_room(*queue_, interrupt); !room) return room.failure();
  auto reading = source_.acquire(input);
  if (!reading) {
    Failure failure{reading.failure().fault, target_.pass_reason(input, conversion)};
    append_item(failure.reason, reading.failure().reason, "; ");
    return failure;
  }
  reading->picture.overlays = input.overlays;
  std::optional<Delivery> adopted = unchanged ? target_.adopt(input, *reading) : std::nullopt;
  auto delivery = adopted ? Result<Delivery>(std::move(*adopted))
                          : target_.lend(input, *reading, conversion, interrupt);
  if (!delivery) return delivery;

  const auto submitted = submit(*reading, *delivery, adopted ? nullptr : &conversion);
  if (!submitted) return submitted.failure();
  throttle_.count(submitted->timeline_value);
  if (auto done = target_.hand_over(*reading, *delivery, *submitted, interrupt); !done)
    return done.failure();

  delivery->route = std::max(reading->route, delivery->route);
  if (!reading->reason.empty()) append_item(delivery->reason, reading->reason, "; ");
  return delivery;
}

Result<Submission> Stream::submit(const Reading& reading, const Delivery& delivery,
                                  const ConversionPlan* pass) {
  auto batch = Batch::begin(*queue_);
  if (!batch) return batch.failure();
  if (pass != nullptr) {
    const Status recorded = converter_.record(*batch, reading.picture, delivery.gpu_frame, *pass);
    if (!recorded) return recorded.failure();
    source_.release(*batch, reading);
  }
  target_.publish(*batch, delivery);
  return batch->submit(target_.wants_fence(delivery));
}

Status Stream::drain(const Interrupt& interrupt) {
  source_.clear();
  target_.clear();
  converter_ = {};
  return queue_->drain(interrupt);
}

void Stream::trim() {
  source_.trim();
  target_.trim();
}

}  // namespace vkdmabuf
