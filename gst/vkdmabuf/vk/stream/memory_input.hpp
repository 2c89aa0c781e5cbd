// The input for frames in dmabufs or system memory. It imports a frame if the driver allows that,
// and otherwise copies it to a staging buffer.
#pragma once

#include "vk/stream/input.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {

class MemoryInput final : public Input {
 public:
  explicit MemoryInput(const StreamContext& context)
      : queue_(context.queue), name_(context.name), cache_(context.statistics.caches) {}

  void configure(const UploadConfig& config);

  Status wait_until_readable(const InputBuffer& input, const FrameInfo& info,
                             const Interrupt& interrupt) override;
  Result<InputFrame> acquire(const InputBuffer& input) override;
  void clear() override;
  /// Drops the imports of dmabufs that their owner has freed. Any thread may call this.
  void trim() { cache_.trim(); }

 private:
  Result<std::shared_ptr<const Import>> find_route(const DmabufFrame& frame);
  [[nodiscard]] std::string reason_for(const Import& import, const FrameLayout& layout) const;
  Result<GpuFramePtr> stage(const InputBuffer& input);

  QueuePtr queue_;
  std::string name_;
  UploadConfig config_;
  ImportCache cache_;
  FrameLayout staged_layout_;
  GpuFramePool staging_;
  /// The route for frames in system memory, and the layout that it was chosen for. Such frames have
  /// no dmabuf by which `cache_` could find them.
  FrameLayout planned_layout_;
  std::shared_ptr<const Import> planned_;
};

}  // namespace vkdmabuf
