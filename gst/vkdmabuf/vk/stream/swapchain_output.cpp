#include "vk/stream/swapchain_output.hpp"

namespace vkdmabuf {

void SwapchainOutput::forget(SwapchainStatus state) {
  // No later batch will show that the last present has finished with its semaphore, so we wait.
  if (swapchain_) queue_->device()->wait_for_idle_queue();
  retired_.clear();
  swapchain_.reset();
  if (state == SwapchainStatus::SurfaceLost && surface_ != VK_NULL_HANDLE)
    vkDestroySurfaceKHR(screen_.instance, std::exchange(surface_, VkSurfaceKHR{}), nullptr);
}

Result<SwapchainStatus> SwapchainOutput::try_for_image(const Swapchain::CreateInfo& create_info) {
  if (status_ == SwapchainStatus::SurfaceLost) forget(status_);
  if (surface_ == VK_NULL_HANDLE) {
    const auto surface = screen_.create_surface();
    if (!surface) return surface.failure();
    surface_ = *surface;
  }
  if (!swapchain_ || status_ == SwapchainStatus::OutOfDate || swapchain_->is_suboptimal() ||
      swapchain_->create_info() != create_info) {
    auto next = std::make_unique<Swapchain>(queue_, screen_.destroy_swapchain);
    auto made = next->create(surface_, create_info, swapchain_.get());
    if (!made || *made != SwapchainStatus::Ready) {
      forget(SwapchainStatus::OutOfDate);
      return made;
    }
    if (swapchain_ && swapchain_->last_use() != 0) retired_.push_back(std::move(swapchain_));
    swapchain_ = std::move(next);
    hdr_is_sent_ = false;
  }
  return swapchain_->acquire();
}

Result<const Swapchain*> SwapchainOutput::prepare(const Swapchain::CreateInfo& create_info,
                                                  const Interrupt& interrupt) {
  // Wait for the previous frame, so that a slow GPU makes frames late and builds up no backlog.
  if (auto done = queue_->wait(previous_, interrupt); !done) return done.failure();
  // A swapchain whose last present was submitted before that batch can now be destroyed. This
  // avoids waiting for an idle queue, which would hold up the other elements on it.
  std::erase_if(retired_, [this](const auto& old) { return old->last_use() < previous_; });
  constexpr int kMostRenewals = 3;
  const auto deadline = std::chrono::steady_clock::now() + kAcquireTimeout;
  for (int renewals = 0; renewals < kMostRenewals;) {
    if (interrupt) return fail(Fault::Interrupted, "interrupted");
    const auto state = try_for_image(create_info);
    if (!state) return state.failure();
    status_ = *state;
    if (status_ == SwapchainStatus::Ready) {
      stalled_ = false;
      return static_cast<const Swapchain*>(swapchain_.get());
    }
    if (status_ != SwapchainStatus::Busy) {
      ++renewals;
    } else if (!swapchain_ || stalled_ || std::chrono::steady_clock::now() > deadline) {
      stalled_ = true;
      break;
    }
  }
  return static_cast<const Swapchain*>(nullptr);
}

void SwapchainOutput::describe_hdr(const std::optional<VkHdrMetadataEXT>& metadata) {
  // Only a new swapchain can clear HDR metadata in Vulkan.
  if (hdr_ && !metadata && status_ != SwapchainStatus::SurfaceLost)
    status_ = SwapchainStatus::OutOfDate;
  hdr_ = metadata;
  hdr_is_sent_ = false;
}

Result<OutputFrame> SwapchainOutput::acquire(const Job& /*job*/,
                                             const std::optional<Reason>& /*why_pass*/,
                                             const Interrupt& /*interrupt*/) {
  return OutputFrame{.gpu_frame = swapchain_->image(), .route = Route::Image};
}

void SwapchainOutput::publish(Batch& batch, const OutputFrame& output_frame) {
  batch.use(output_frame.gpu_frame,
            {VK_IMAGE_LAYOUT_PRESENT_SRC_KHR, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0});
  batch.signal(swapchain_->filled());
}

Status SwapchainOutput::finish(const OutputFrame& /*output_frame*/, const Submission& submission,
                               const Interrupt& /*interrupt*/) {
  previous_ = submission.timeline_value;
  if (swapchain_->choice().is_hdr10() && hdr_ && !std::exchange(hdr_is_sent_, true))
    swapchain_->describe_hdr(*hdr_);
  const Status prepared = screen_.prepare_present(swapchain_->extent());
  const auto state = prepared ? swapchain_->present() : Result<SwapchainStatus>(prepared.failure());
  // After a failure the state of the image's semaphore is unknown, so the swapchain is replaced.
  status_ = state ? *state : SwapchainStatus::OutOfDate;
  return state ? Status() : state.failure();
}

std::string SwapchainOutput::failure_context(const InputBuffer& input) const {
  const FrameLayout layout = input.layout();
  if (input.memory) return "Cannot show " + layout.describe();
  return text("Cannot show {} {}x{}", layout.format().gst_name, layout.visible.extent.width,
              layout.visible.extent.height);
}

}  // namespace vkdmabuf
