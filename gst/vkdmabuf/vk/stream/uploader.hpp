// One stream of frames into Vulkan images, each by the cheapest route.
#pragma once

#include "vk/memory/lease.hpp"
#include "vk/pass/converter.hpp"
#include "vk/stream/route.hpp"
#include "vk/stream/statistics.hpp"

namespace vkdmabuf {

struct InputFrame {
  /// With no dmabufs, the planes are in `blocks`.
  Origin origin;
  std::vector<std::span<const uint8_t>> blocks;
  Colour colour;
  /// How many buffers the producer has, if it says.
  size_t pool_size = 0;
  Field field = Field::Frame;
};

/// Gives a surface of downstream's to convert into, or null if it has none.
using TargetSource = std::function<Result<SurfacePtr>()>;

struct Upload {
  LeasePtr lease;  ///< Null if the frame went into a TargetSource's surface.
  Route route;
};

/// One thread at a time, but for trim_cache().
class Uploader {
 public:
  Uploader(QueuePtr queue, std::shared_ptr<Statistics> statistics);

  void configure(const Output& output, const Colour& output_colour);
  Result<Upload> upload(const InputFrame& input, const Interrupt& interrupt,
                        const TargetSource& targets = {});
  /// Lets go of every import, and waits until the producer has the buffers that no one else holds.
  Status drain(const Interrupt& interrupt);
  void trim_cache() { cache_.trim(); }

 private:
  Result<std::shared_ptr<const Import>> find_route(const InputFrame& input);
  Result<LeasePtr> show(const InputFrame& input, const SurfacePtr& surface,
                        const Interrupt& interrupt);
  Result<SurfacePtr> stage(const InputFrame& input);
  Result<LeasePtr> convert(const InputFrame& input, const SurfacePtr& source,
                           const TargetSource& targets);

  QueuePtr queue_;
  std::shared_ptr<Statistics> statistics_;
  Output output_;
  Colour output_colour_;
  ImportCache cache_;
  Converter converter_;
  Throttle throttle_;
  std::vector<std::weak_ptr<Lease>> shown_;

  Extent images_extent_;
  SurfacePool images_{queue_};
  FrameLayout staged_layout_;
  SurfacePool staging_;
  /// The route of frames in system memory, which have no identity to cache by.
  FrameLayout planned_layout_;
  std::shared_ptr<const Import> planned_;
};

}  // namespace vkdmabuf
