// One stream of frames out of Vulkan images: the GPU work and its fences.
#pragma once

#include "vk/memory/export_pool.hpp"
#include "vk/pass/converter.hpp"
#include "vk/stream/route.hpp"
#include "vk/stream/statistics.hpp"

namespace vkdmabuf {

/// One thread at a time, but for trim_cache().
class Downloader {
 public:
  Downloader(QueuePtr queue, const std::shared_ptr<Statistics>& statistics);

  /// For a consumer that ignores a dmabuf's fences.
  void set_waits_for_gpu(bool waits) { waits_for_gpu_ = waits; }
  /// For any other, fence_suffices() decides.
  void set_fence_reader(FenceReader reader) { fence_reader_ = reader; }

  /// Hands over an exported surface that someone else has rendered into.
  Status publish(const SurfacePtr& surface, const Interrupt& interrupt);
  /// Converts into an exported surface, and hands that over.
  Status convert(const Picture& source, const SurfacePtr& target, const Treatment& treatment,
                 const Interrupt& interrupt);
  /// The same, into a consumer's own dmabufs.
  Result<std::shared_ptr<const Import>> convert_into(const Picture& source,
                                                     const DmabufFrame& target,
                                                     const Treatment& treatment,
                                                     const Interrupt& interrupt);
  /// Imports a consumer's dmabufs for writing.
  Result<std::shared_ptr<const Import>> import_target(const DmabufFrame& target);

  Status drain(const Interrupt& interrupt);
  void trim_cache() { cache_.trim(); }

 private:
  /// Runs `record`, releases `target`, and makes readers of `dmabufs` wait for both.
  Status submit(const std::function<Status(Batch&)>& record, const SurfacePtr& target,
                std::span<const Dmabuf> dmabufs, const Interrupt& interrupt);

  QueuePtr queue_;
  std::shared_ptr<Statistics> statistics_;
  ImportCache cache_;
  Converter converter_;
  Throttle throttle_;
  bool waits_for_gpu_ = false;
  FenceReader fence_reader_ = FenceReader::Driver;
  bool kernel_takes_fences_ = true;
};

}  // namespace vkdmabuf
