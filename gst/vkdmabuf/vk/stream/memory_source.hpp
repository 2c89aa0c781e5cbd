// Frames in dmabufs or system memory: imported if the driver agrees, else copied to a buffer.
#pragma once

#include "vk/stream/route.hpp"
#include "vk/stream/source.hpp"

namespace vkdmabuf {

class MemorySource final : public Source {
 public:
  MemorySource(QueuePtr queue, CacheCounts& counts) : queue_(std::move(queue)), cache_(counts) {}

  void configure(const UploadConfig& output);

  Status admit(const Input& input, const ConversionPlan& conversion,
               const Interrupt& interrupt) override;
  Result<Reading> acquire(const Input& input) override;
  void release(Batch& batch, const Reading& reading) override;
  void clear() override;
  void trim() override { cache_.trim(); }

 private:
  Result<std::shared_ptr<const Import>> find_route(const DmabufFrame& frame);
  Result<GpuFramePtr> stage(const Input& input);

  QueuePtr queue_;
  UploadConfig output_;
  ImportCache cache_;
  FrameLayout staged_layout_;
  GpuFramePool staging_;
  /// The route of frames in system memory, which have no identity to cache by.
  FrameLayout planned_layout_;
  std::shared_ptr<const Import> planned_;
};

}  // namespace vkdmabuf
