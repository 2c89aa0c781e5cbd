// Frames as Vulkan images: the import itself, the consumer's, or ours.
#pragma once

#include "vk/stream/route.hpp"
#include "vk/stream/target.hpp"

namespace vkdmabuf {

class ImageTarget final : public Target {
 public:
  /// Gives a surface of the consumer's, with what it is borrowed as. Or none, if it has none.
  using Lender = std::function<Result<Delivery>()>;

  /// When the consumer lets go of a frame that it has finished with.
  enum class Returns : uint8_t { AtOnce, WithTheNextFrame };

  ImageTarget(QueuePtr queue, Returns returns) : queue_(std::move(queue)), returns_(returns) {}

  void configure(const UploadConfig& output, Lender lender = {});
  /// For a consumer that cannot take whichever layout is cheapest. UNDEFINED leaves that to us.
  void require_layout(VkImageLayout layout);

  std::optional<Delivery> adopt(const Input& input, const Reading& reading) override;
  Result<Delivery> lend(const Input& input, const Reading& reading,
                        const ConversionPlan& conversion, const Interrupt& interrupt) override;
  void publish(Batch& batch, const Delivery& delivery) override;
  Status hand_over(const Reading& reading, const Delivery& delivery, const Submission& submission,
                   const Interrupt& interrupt) override;
  [[nodiscard]] std::string failure_context(const Input& input) const override;
  void clear() override { images_.clear(); }

 private:
  QueuePtr queue_;
  Returns returns_;
  UploadConfig output_;
  Lender lender_;
  Usage hand_over_ = kHandOver;
  GpuFramePool images_{queue_};
  std::vector<std::weak_ptr<Reservation>>
      shown_;  ///< The producer's frames that the consumer holds.
};

}  // namespace vkdmabuf
