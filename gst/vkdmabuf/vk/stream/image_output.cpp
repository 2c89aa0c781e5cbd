#include "vk/stream/image_output.hpp"

#include "vk/render/writer.hpp"

namespace vkdmabuf {
namespace {

/// Whether the job's writer needs a storage image. That usage can cost a driver its compression.
bool wants_storage(const Quirks& quirks, const Job& job) {
  if (job.layers.size() != 1) return false;
  const Layer& layer = job.layers[0];
  const auto conversion = plan_conversion(layer.info, job.output, layer.params);
  return conversion && choose_writer(quirks, *conversion, layer.crop, layer.field,
                                     {.images = true, .storage_image = true})
                           .needs.storage_image;
}

}  // namespace

void ImageOutput::configure(const UploadConfig& config, ConsumerPool consumer_pool) {
  consumer_pool_ = std::move(consumer_pool);
  if (std::exchange(config_, config) != config) images_.clear();
}

void ImageOutput::require_layout(VkImageLayout layout) {
  publish_usage_ = kHandOver;
  if (layout == VK_IMAGE_LAYOUT_UNDEFINED) return;
  publish_usage_.layout = layout;
  publish_usage_.needs_layout = true;
}

std::optional<OutputFrame> ImageOutput::reuse_input(const InputBuffer& input,
                                                    const InputFrame& input_frame) {
  if (input_frame.route != Route::Direct) return std::nullopt;
  const GpuFramePtr& gpu_frame = input_frame.gpu_frame;
  return OutputFrame{.gpu_frame = gpu_frame,
                     .reservation = std::make_shared<Reservation>(queue_, gpu_frame, input.memory),
                     .producer_frames = input_frame.producer_frames};
}

Result<OutputFrame> ImageOutput::acquire(const Job& job, const std::optional<Reason>& /*why_pass*/,
                                         const Interrupt& /*interrupt*/) {
  if (consumer_pool_) {
    auto theirs = consumer_pool_();
    if (!theirs || theirs->gpu_frame) return theirs;
  }
  const auto gpu_frame = images_.take(nullptr, [&]() -> Result<GpuFramePtr> {
    const Extent extent = job.output.extent;
    const auto planes = own_image_planes(queue_->caps(), config_, extent);
    if (!planes) return planes.failure();
    OtherView view = wants_storage(queue_->caps().quirks, job) ? OtherView::Word : OtherView::None;
    if (config_.srgb_views) view = OtherView::Srgb;
    return allocate_images(queue_->device(), *config_.format, extent, *planes == Planes::Combined,
                           view);
  });
  if (!gpu_frame) return gpu_frame.failure();
  return OutputFrame{*gpu_frame, std::make_shared<Reservation>(queue_, *gpu_frame)};
}

void ImageOutput::publish(Batch& batch, const OutputFrame& output_frame) {
  // With this layout, readers on several branches of a tee can all sample the images, and none of
  // them has to change it.
  const GpuFrame& gpu_frame = *output_frame.gpu_frame;
  if (output_frame.reservation ||
      (!gpu_frame.shared && gpu_frame.allows(VK_IMAGE_USAGE_SAMPLED_BIT)))
    batch.use(output_frame.gpu_frame, publish_usage_);
}

// A stock element releases a frame only when the next frame arrives and its own GPU work on the old
// one has finished. If downstream now holds all of the producer's frames, no further frame will
// come to give it a second chance. So we wait for that work, which is ahead of ours in the queue.
Status ImageOutput::finish(const OutputFrame& output_frame, const Submission& submission,
                           const Interrupt& interrupt) {
  if (!output_frame.producer_frames || returns_ == Returns::AtOnce) return {};
  std::erase_if(shown_, [](const auto& shown) { return shown.expired(); });
  shown_.push_back(output_frame.reservation);
  const bool starves = shown_.size() > 1 && shown_.size() >= *output_frame.producer_frames;
  return starves ? queue_->wait(submission.timeline_value, interrupt) : Status();
}

std::string ImageOutput::failure_context(const InputBuffer& input) const {
  return "Cannot import " + input.layout().describe();
}

}  // namespace vkdmabuf
