// An output that delivers frames as Vulkan images: the imported dmabuf itself, images from the
// consumer's pool, or images that we allocate.
#pragma once

#include "vk/stream/output.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {

class ImageOutput final : public Output {
 public:
  /// Returns a frame from the consumer's pool, with the buffer that holds it. `gpu_frame` is null
  /// if the pool has no frame for us.
  using ConsumerPool = std::function<Result<OutputFrame>()>;

  /// When the consumer releases a frame that it has finished with.
  enum class Returns : uint8_t { AtOnce, WithTheNextFrame };

  ImageOutput(QueuePtr queue, Returns returns) : queue_(std::move(queue)), returns_(returns) {}

  void configure(const UploadConfig& config, ConsumerPool consumer_pool = {});
  /// Makes every image leave in `layout`. With UNDEFINED, we choose whichever layout is cheapest.
  void require_layout(VkImageLayout layout);

  std::optional<OutputFrame> reuse_input(const InputBuffer& input,
                                         const InputFrame& input_frame) override;
  Result<OutputFrame> acquire(const Job& job, const std::optional<Reason>& why_pass,
                              const Interrupt& interrupt) override;
  void publish(Batch& batch, const OutputFrame& output_frame) override;
  Status finish(const OutputFrame& output_frame, const Submission& submission,
                const Interrupt& interrupt) override;
  [[nodiscard]] std::string failure_context(const InputBuffer& input) const override;
  void clear() override { images_.clear(); }

 private:
  QueuePtr queue_;
  Returns returns_;
  UploadConfig config_;
  ConsumerPool consumer_pool_;
  Usage publish_usage_ = kHandOver;
  GpuFramePool images_{queue_};
  /// The producer's frames that the consumer still holds.
  std::vector<std::weak_ptr<Reservation>> shown_;
};

}  // namespace vkdmabuf
