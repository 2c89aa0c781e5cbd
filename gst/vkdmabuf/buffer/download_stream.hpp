// Vulkan frames out as GstBuffers, each by the cheapest route.
#pragma once

#include "buffer/image_buffer.hpp"
#include "vk/stream/downloader.hpp"

namespace vkdmabuf {

struct Consumer {
  bool reads_video_meta = true;
  bool asked_for_dmabufs = false;  ///< By name, and not by taking anything.
  /// Set for one that ignores the video meta, and reads the default layout with this padding.
  std::optional<GstVideoAlignment> padding;
  size_t stated_size = 0;  ///< Of such a frame, if it says.
  size_t tail_bytes = 0;   ///< The part of that size that follows the last plane.
  /// Active, and used if its buffers are dmabufs that we can write.
  GstBufferPool* pool = nullptr;
  bool pool_is_last = false;  ///< A frame that needs no pass does not go into the pool.
  /// Each is set, to the reason, if the consumer fails on dmabufs of our making.
  std::string why_va_memory;
  std::string why_heap_memory;
  bool ignores_fences = false;
  FenceReader fence_reader = FenceReader::Driver;
};

/// How the message of a failed export begins.
std::string cannot_export(const VideoCaps& output);

struct Download {
  BufferPtr buffer;
  Route route;
};

/// One thread at a time, but for trim_cache().
class DownloadStream {
 public:
  DownloadStream(QueuePtr queue, std::shared_ptr<Statistics> statistics);

  Status configure(const VideoCaps& input, const VideoCaps& output, const Consumer& consumer,
                   Copy allow);
  /// Changes what configure() was told in Consumer::ignores_fences.
  void set_waits_for_gpu(bool waits);
  [[nodiscard]] bool uses_consumer_pool() const { return consumer_pool_ != nullptr; }
  /// The surfaces that leave with no copy if others render into them. Null if all frames need a
  /// pass.
  [[nodiscard]] std::shared_ptr<ExportPool> direct_pool() const;

  Result<Download> download(const ImageFrame& frame, Field field, const Interrupt& interrupt);
  Status drain(const Interrupt& interrupt);
  void trim_cache() { downloader_.trim_cache(); }

 private:
  [[nodiscard]] std::string passthrough_refusal(const Lease& lease,
                                                const FrameLayout& cropped) const;
  [[nodiscard]] bool fills_pool_always() const;
  /// Why the frame needs a pass, when that is not the fault of the pool's surfaces.
  [[nodiscard]] std::string pass_reason(const ImageFrame& frame, const FrameLayout& layout) const;
  /// What the caps make every frame undergo. Empty if nothing.
  [[nodiscard]] std::string conversion() const;
  Result<Download> counted(Result<BufferPtr> buffer, Route route, std::string_view reason);
  Result<Download> dispatch(const ImageFrame& frame, Field field, const Interrupt& interrupt);
  Result<Download> into_own(const Picture& source, std::string reason, const Interrupt& interrupt);
  Result<Download> into_consumers(const Picture& source, std::string reason,
                                  const Interrupt& interrupt);
  Result<std::pair<BufferPtr, DmabufFrame>> acquire_consumers(GstBufferPool* pool);

  QueuePtr queue_;
  std::shared_ptr<Statistics> statistics_;
  Downloader downloader_;
  VideoCaps input_;
  VideoCaps output_;
  Treatment treatment_;
  Copy allow_ = Copy::Cpu;
  Consumer consumer_;
  std::shared_ptr<ExportPool> pool_;
  ObjectPtr<GstBufferPool> consumer_pool_;
};

}  // namespace vkdmabuf
