// A VkSwapchainKHR, with its images as surfaces.
#pragma once

#include <functional>

#include "vk/device/queue.hpp"
#include "vk/memory/gpu_frame.hpp"
#include "vk/wsi/swapchain_choice.hpp"

namespace vkdmabuf {

/// What the window system says of a swapchain.
enum class SwapchainStatus : uint8_t {
  Ready,
  Busy,         ///< It has no free image yet.
  OutOfDate,    ///< It must be made again.
  SurfaceLost,  ///< And so must its surface.
};

/// One thread at a time.
class Swapchain {
 public:
  struct CreateInfo {
    Extent window;
    SurfaceFormatHints format_hints;
    /// Storage usage, for the block writer.
    bool word_views = false;

    bool operator==(const CreateInfo&) const = default;
  };

  /// Is given the call to vkDestroySwapchainKHR to make, because the driver may wait for the window
  /// system in it, and only the window's owner can end that wait.
  using Destroyer = std::function<void(const std::function<void()>& destroy)>;

  Swapchain(QueuePtr queue, Destroyer destroyer)
      : queue_(std::move(queue)), destroyer_(std::move(destroyer)) {}
  Swapchain(const Swapchain&) = delete;
  Swapchain& operator=(const Swapchain&) = delete;
  /// The owner first makes sure that the queue has got past the last present, which waits for one
  /// of the swapchain's semaphores.
  ~Swapchain();

  /// Once. It is Busy if the window has no area. `old` is retired whatever happens.
  Result<SwapchainStatus> create(VkSurfaceKHR surface, const CreateInfo& create_info,
                                 const Swapchain* old);
  [[nodiscard]] const CreateInfo& create_info() const { return create_info_; }
  [[nodiscard]] const SurfaceChoice& choice() const { return choice_; }
  [[nodiscard]] Extent extent() const { return extent_; }
  /// The latest batch that wrote to one of the images, or 0 if none has.
  [[nodiscard]] TimelineValue last_use() const;
  /// Whether the window system has asked for a new one, though this one still works.
  [[nodiscard]] bool is_suboptimal() const { return suboptimal_; }

  /// Waits Interrupt::kPeriod at most. If it is Ready, image() is free to be written. That is
  /// awaited here, because on the queue the wait would hold up every element that shares it.
  Result<SwapchainStatus> acquire();
  [[nodiscard]] const GpuFramePtr& image() const { return images_[*acquired_].gpu_frame; }
  /// What the batch that fills the image must signal.
  [[nodiscard]] VkSemaphore filled() const { return images_[*acquired_].filled.get(); }
  Result<SwapchainStatus> present();
  void describe_hdr(const VkHdrMetadataEXT& metadata) const;

 private:
  struct Slot {
    GpuFramePtr gpu_frame;
    UniqueSemaphore filled;
  };

  Result<SwapchainStatus> status_of(VkResult result, std::string_view call);
  Status wrap_images(ImageUsage usage);

  QueuePtr queue_;
  Destroyer destroyer_;
  CreateInfo create_info_;
  SurfaceChoice choice_;
  Extent extent_;
  Unique<VkFence, vkDestroyFence> released_;
  Unique<VkSwapchainKHR, vkDestroySwapchainKHR> handle_;
  std::vector<Slot> images_;
  std::optional<uint32_t> acquired_;
  bool awaits_release_ = false;
  bool was_optimal_ = false;
  bool suboptimal_ = false;
};

}  // namespace vkdmabuf
