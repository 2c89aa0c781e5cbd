// Frames as Vulkan images: the import itself, the consumer's, or ours.
#pragma once

#include "vk/stream/output.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {

class ImageOutput final : public Output {
 public:
  /// Gives a surface of the consumer's, with what it is borrowed as. Or none, if it has none.
  using ConsumerPool = std::function<Result<OutputFrame>()>;

  /// When the consumer lets go of a frame that it has finished with.
  enum class Returns : uint8_t { AtOnce, WithTheNextFrame };

  ImageOutput(QueuePtr queue, Returns returns) : queue_(std::move(queue)), returns_(returns) {}

  void configure(const UploadConfig& config, ConsumerPool consumer_pool = {});
  /// For a consumer that cannot take whichever layout is cheapest. UNDEFINED leaves that to us.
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
  Usage hand_over_ = kHandOver;
  GpuFramePool images_{queue_};
  std::vector<std::weak_ptr<Reservation>>
      shown_;  ///< The producer's frames that the consumer holds.
};

}  // namespace vkdmabuf
