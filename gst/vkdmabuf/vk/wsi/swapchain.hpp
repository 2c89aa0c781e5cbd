// Wraps a VkSwapchainKHR, and exposes its images as GPU frames.
#pragma once

#include <functional>

#include "vk/device/queue.hpp"
#include "vk/memory/gpu_frame.hpp"
#include "vk/wsi/swapchain_choice.hpp"

namespace vkdmabuf {

/// The outcome of an operation on a swapchain.
enum class SwapchainStatus : uint8_t {
  Ready,
  Busy,         ///< No image is free yet.
  OutOfDate,    ///< The swapchain must be recreated.
  SurfaceLost,  ///< The swapchain and its VkSurfaceKHR must be recreated.
};

/// Only one thread may use a swapchain at a time.
class Swapchain {
 public:
  struct CreateInfo {
    Extent window;
    SurfaceFormatHints format_hints;
    /// Asks for storage usage with a kWordView, which the block-writing compute shader needs.
    bool word_views = false;

    bool operator==(const CreateInfo&) const = default;
  };

  /// A callback that must run `destroy`, which calls vkDestroySwapchainKHR. The driver may wait for
  /// the window system in that call, and only the window's owner can end that wait.
  using Destroyer = std::function<void(const std::function<void()>& destroy)>;

  Swapchain(QueuePtr queue, Destroyer destroyer)
      : queue_(std::move(queue)), destroyer_(std::move(destroyer)) {}
  Swapchain(const Swapchain&) = delete;
  Swapchain& operator=(const Swapchain&) = delete;
  /// The owner must first make sure that the queue has finished the last present, because that
  /// waits on one of the swapchain's semaphores.
  ~Swapchain();

  /// Call this only once. It returns Busy if the window has no area. `old` must not be used
  /// afterwards, whatever the result.
  Result<SwapchainStatus> create(VkSurfaceKHR surface, const CreateInfo& create_info,
                                 const Swapchain* old);
  [[nodiscard]] const CreateInfo& create_info() const { return create_info_; }
  [[nodiscard]] const SurfaceChoice& choice() const { return choice_; }
  [[nodiscard]] Extent extent() const { return extent_; }
  /// The latest batch that wrote to one of the images, or 0 if none has.
  [[nodiscard]] TimelineValue last_use() const;
  /// Whether the swapchain should be recreated, although it still works.
  [[nodiscard]] bool is_suboptimal() const { return suboptimal_; }

  /// Acquires an image. Each wait lasts Interrupt::kPeriod at most. If the result is Ready, image()
  /// can be written at once. The wait is on the CPU, because on the queue it would stall every
  /// element that shares that queue.
  Result<SwapchainStatus> acquire();
  [[nodiscard]] const GpuFramePtr& image() const { return images_[*acquired_].gpu_frame; }
  /// The semaphore that the batch which fills the image must signal.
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
