#include "vk/stream/image_output.hpp"

namespace vkdmabuf {

void ImageOutput::configure(const UploadConfig& config, ConsumerPool consumer_pool) {
  consumer_pool_ = std::move(consumer_pool);
  if (std::exchange(config_, config) != config) images_.clear();
}

void ImageOutput::require_layout(VkImageLayout layout) {
  hand_over_ = kHandOver;
  if (layout == VK_IMAGE_LAYOUT_UNDEFINED) return;
  hand_over_.layout = layout;
  hand_over_.needs_layout = true;
}

std::optional<OutputFrame> ImageOutput::reuse_input(const InputBuffer& input,
                                                    const InputFrame& input_frame) {
  if (input_frame.route != Route::Direct) return std::nullopt;
  const GpuFramePtr& gpu_frame = input_frame.picture.gpu_frame;
  return OutputFrame{gpu_frame, std::make_shared<Reservation>(queue_, gpu_frame, input.memory)};
}

Result<OutputFrame> ImageOutput::acquire(const InputBuffer& /*input*/,
                                         const InputFrame& input_frame,
                                         const ConversionPlan& conversion,
                                         const Interrupt& /*interrupt*/) {
  if (consumer_pool_) {
    auto theirs = consumer_pool_();
    if (!theirs || theirs->gpu_frame) return theirs;
  }
  const auto gpu_frame = images_.take(nullptr, [&]() -> Result<GpuFramePtr> {
    const Extent extent = conversion.target.extent;
    const auto planes = own_image_planes(queue_->caps(), config_, extent);
    if (!planes) return planes.failure();
    const WriterChoice choice =
        choose_writer(queue_->caps().quirks, conversion, input_frame.picture.visible(),
                      input_frame.picture.field, {.images = true, .storage_image = true});
    OtherView view = choice.needs.storage_image ? OtherView::Word : OtherView::None;
    if (config_.srgb_views) view = OtherView::Srgb;
    return allocate_images(queue_->device(), *config_.format, extent, *planes == Planes::Combined,
                           view);
  });
  if (!gpu_frame) return gpu_frame.failure();
  return OutputFrame{*gpu_frame, std::make_shared<Reservation>(queue_, *gpu_frame)};
}

void ImageOutput::publish(Batch& batch, const OutputFrame& output_frame) {
  // Readers on several branches then all find the layout that they need, and none changes it.
  const GpuFrame& gpu_frame = *output_frame.gpu_frame;
  if (output_frame.reservation ||
      (!gpu_frame.shared && gpu_frame.allows(VK_IMAGE_USAGE_SAMPLED_BIT)))
    batch.use(output_frame.gpu_frame, hand_over_);
}

// The stock elements let go of a frame only when the next one arrives and finds their work on it
// finished. If downstream now holds all that the producer has, there is no other next one, so that
// work, which is ahead of ours in the queue, must finish first.
Status ImageOutput::finish(const InputFrame& input_frame, const OutputFrame& output_frame,
                           const Submission& submission, const Interrupt& interrupt) {
  if (input_frame.route != Route::Direct || returns_ == Returns::AtOnce) return {};
  std::erase_if(shown_, [](const auto& shown) { return shown.expired(); });
  shown_.push_back(output_frame.reservation);
  const bool starves = shown_.size() > 1 && shown_.size() >= input_frame.producer_frames;
  return starves ? queue_->wait(submission.timeline_value, interrupt) : Status();
}

std::string ImageOutput::failure_context(const InputBuffer& input) const {
  return "Cannot import " + input.layout().describe();
}

}  // namespace vkdmabuf
