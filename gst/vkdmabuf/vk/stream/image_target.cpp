#include "vk/stream/image_target.hpp"

namespace vkdmabuf {

void ImageTarget::configure(const UploadConfig& output, Lender lender) {
  lender_ = std::move(lender);
  if (std::exchange(output_, output) != output) images_.clear();
}

void ImageTarget::require_layout(VkImageLayout layout) {
  hand_over_ = kHandOver;
  if (layout == VK_IMAGE_LAYOUT_UNDEFINED) return;
  hand_over_.layout = layout;
  hand_over_.needs_layout = true;
}

std::optional<Delivery> ImageTarget::adopt(const Input& input, const Reading& reading) {
  if (reading.route != Route::Direct) return std::nullopt;
  const GpuFramePtr& gpu_frame = reading.picture.gpu_frame;
  return Delivery{gpu_frame, std::make_shared<Reservation>(queue_, gpu_frame, input.memory)};
}

Result<Delivery> ImageTarget::lend(const Input& /*input*/, const Reading& reading,
                                   const ConversionPlan& conversion,
                                   const Interrupt& /*interrupt*/) {
  if (lender_) {
    auto theirs = lender_();
    if (!theirs || theirs->gpu_frame) return theirs;
  }
  const auto gpu_frame = images_.take(nullptr, [&]() -> Result<GpuFramePtr> {
    const Extent extent = conversion.target.extent;
    const auto planes = own_image_planes(queue_->caps(), output_, extent);
    if (!planes) return planes.failure();
    OtherView view = OtherView::None;
    if (suits_blocks(conversion, reading.picture.visible(), reading.picture.field) &&
        !blocks_would_spill(queue_->caps().quirks, conversion))
      view = OtherView::Word;
    if (output_.srgb_views) view = OtherView::Srgb;
    return allocate_images(queue_->device(), *output_.format, extent, *planes == Planes::Combined,
                           view);
  });
  if (!gpu_frame) return gpu_frame.failure();
  return Delivery{*gpu_frame, std::make_shared<Reservation>(queue_, *gpu_frame)};
}

void ImageTarget::publish(Batch& batch, const Delivery& delivery) {
  // Readers on several branches then all find the layout that they need, and none changes it.
  const GpuFrame& gpu_frame = *delivery.gpu_frame;
  if (delivery.reservation || (!gpu_frame.shared && gpu_frame.allows(VK_IMAGE_USAGE_SAMPLED_BIT)))
    batch.use(delivery.gpu_frame, hand_over_);
}

// The stock elements let go of a frame only when the next one arrives and finds their work on it
// finished. If downstream now holds all that the producer has, there is no other next one, so that
// work, which is ahead of ours in the queue, must finish first.
Status ImageTarget::hand_over(const Reading& reading, const Delivery& delivery,
                              const Submission& submission, const Interrupt& interrupt) {
  if (reading.route != Route::Direct || returns_ == Returns::AtOnce) return {};
  std::erase_if(shown_, [](const auto& shown) { return shown.expired(); });
  shown_.push_back(delivery.reservation);
  const bool starves = shown_.size() > 1 && shown_.size() >= reading.producer_frames;
  return starves ? queue_->wait(submission.timeline_value, interrupt) : Status();
}

std::string ImageTarget::failure_context(const Input& input) const {
  return "Cannot import " + input.layout().describe();
}

}  // namespace vkdmabuf
