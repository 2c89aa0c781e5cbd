// An output that draws frames into a swapchain's images and presents them.
#pragma once

#include "vk/stream/output.hpp"
#include "vk/wsi/swapchain.hpp"

namespace vkdmabuf {

/// What a SwapchainOutput needs from a window.
struct Screen {
  VkInstance instance = VK_NULL_HANDLE;
  std::function<Result<VkSurfaceKHR>()> create_surface;
  std::function<Status(Extent)> prepare_present;
  Swapchain::Destroyer destroy_swapchain;
};

/// Call prepare() before each frame, because the conversion depends on the swapchain's format and
/// size.
class SwapchainOutput final : public Output {
 public:
  /// How long a frame waits for a swapchain image. After one timeout, frames do not wait this long
  /// again until an image has arrived.
  static constexpr std::chrono::milliseconds kAcquireTimeout{1000};

  SwapchainOutput(QueuePtr queue, Screen screen)
      : queue_(std::move(queue)), screen_(std::move(screen)) {}
  SwapchainOutput(const SwapchainOutput&) = delete;
  SwapchainOutput& operator=(const SwapchainOutput&) = delete;
  ~SwapchainOutput() override { forget(SwapchainStatus::SurfaceLost); }

  /// Acquires an image and returns its swapchain. Returns null if the window takes no frame now, as
  /// when it is hidden.
  Result<const Swapchain*> prepare(const Swapchain::CreateInfo& create_info,
                                   const Interrupt& interrupt);
  /// Sets the HDR10 metadata for this swapchain and all later ones.
  void describe_hdr(const std::optional<VkHdrMetadataEXT>& metadata);
  /// Whether the latest frame came too late for its swapchain, and should be sent again.
  [[nodiscard]] bool missed() const { return status_ != SwapchainStatus::Ready; }

  Result<OutputFrame> acquire(const Job& job, const std::optional<Reason>& why_pass,
                              const Interrupt& interrupt) override;
  void publish(Batch& batch, const OutputFrame& output_frame) override;
  Status finish(const OutputFrame& output_frame, const Submission& submission,
                const Interrupt& interrupt) override;
  [[nodiscard]] std::string failure_context(const InputBuffer& input) const override;

 private:
  void forget(SwapchainStatus state);
  Result<SwapchainStatus> try_for_image(const Swapchain::CreateInfo& create_info);

  QueuePtr queue_;
  Screen screen_;
  VkSurfaceKHR surface_ = VK_NULL_HANDLE;
  std::unique_ptr<Swapchain> swapchain_;
  /// The swapchains that were replaced, but whose last present may still be on the queue.
  std::vector<std::unique_ptr<Swapchain>> retired_;
  SwapchainStatus status_ = SwapchainStatus::Ready;
  bool stalled_ = false;
  TimelineValue previous_ = 0;
  std::optional<VkHdrMetadataEXT> hdr_;
  bool hdr_is_sent_ = false;
};

}  // namespace vkdmabuf
