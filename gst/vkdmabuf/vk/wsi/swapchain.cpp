#include "vk/wsi/swapchain.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

constexpr uint64_t kSlice = std::chrono::nanoseconds(Interrupt::kPeriod).count();

/// Calls a Vulkan enumeration function, first for the count and then for the items.
template <class Item, class Function, class... Args>
VkResult enumerate(std::vector<Item>& items, Function function, Args... arguments) {
  VkResult result = VK_INCOMPLETE;
  while (result == VK_INCOMPLETE) {
    uint32_t count = 0;
    result = function(arguments..., &count, nullptr);
    if (result != VK_SUCCESS) break;
    items.resize(count);
    result = function(arguments..., &count, items.data());
    items.resize(count);
  }
  return result;
}

Extent extent_for(const VkSurfaceCapabilitiesKHR& caps, Extent window) {
  if (caps.currentExtent.width != UINT32_MAX)
    return {caps.currentExtent.width, caps.currentExtent.height};
  return {std::clamp(window.width, caps.minImageExtent.width, caps.maxImageExtent.width),
          std::clamp(window.height, caps.minImageExtent.height, caps.maxImageExtent.height)};
}

/// Returns `preferred` if it is set in `flags`, or else the lowest bit that is set.
template <class Bits>
Bits bit_among(VkFlags flags, Bits preferred) {
  return (flags & preferred) != 0 ? preferred : static_cast<Bits>(flags & (~flags + 1));
}

bool allows_word_views(const Device& device, const VkSurfaceCapabilitiesKHR& surface,
                       VkFormat format) {
  const auto support = device.caps.optimal.find(format);
  return (surface.supportedUsageFlags & VK_IMAGE_USAGE_STORAGE_BIT) != 0 &&
         support != device.caps.optimal.end() && support->second.storage_usage.has_word_view() &&
         std::ranges::count(device.handles.extensions,
                            VK_KHR_SWAPCHAIN_MUTABLE_FORMAT_EXTENSION_NAME) != 0;
}

}  // namespace

Swapchain::~Swapchain() {
  if (!handle_) return;
  if (awaits_release_) {
    vkWaitForFences(queue_->device()->get(), 1, &released_.get(), VK_TRUE, 10 * kSlice);
  }
  // The queue's batches hold views of the images, which must be destroyed before the swapchain.
  static_cast<void>(queue_->drain(last_use(), kUninterrupted));
  images_.clear();
  destroyer_([this] { handle_ = {}; });
}

TimelineValue Swapchain::last_use() const {
  TimelineValue last = 0;
  for (const Slot& slot : images_) last = std::max<TimelineValue>(last, slot.gpu_frame->last_use);
  return last;
}

Result<SwapchainStatus> Swapchain::status_of(VkResult result, std::string_view call) {
  if (result == VK_TIMEOUT || result == VK_NOT_READY) return SwapchainStatus::Busy;
  if (result == VK_ERROR_OUT_OF_DATE_KHR) return SwapchainStatus::OutOfDate;
  if (result == VK_ERROR_SURFACE_LOST_KHR) return SwapchainStatus::SurfaceLost;
  // If a swapchain was never optimal, a new one would not be either, so it is not recreated.
  if (result == VK_SUBOPTIMAL_KHR) {
    suboptimal_ = was_optimal_;
    return SwapchainStatus::Ready;
  }
  if (auto done = check(result, call); !done) return done.failure();
  return SwapchainStatus::Ready;
}

Result<SwapchainStatus> Swapchain::create(VkSurfaceKHR surface, const CreateInfo& create_info,
                                          const Swapchain* old) {
  create_info_ = create_info;
  const DeviceHandles& handles = queue_->device()->handles;
  VkBool32 presents = VK_FALSE;
  VkSurfaceCapabilitiesKHR caps{};
  std::vector<VkSurfaceFormatKHR> formats;
  std::vector<VkPresentModeKHR> modes;
  VkResult result = vkGetPhysicalDeviceSurfaceSupportKHR(handles.physical, handles.queue_family,
                                                         surface, &presents);
  if (result == VK_SUCCESS && presents == VK_FALSE)
    return fail(Fault::Unsupported, "{} cannot present to this window", queue_->caps().device_name);
  if (result == VK_SUCCESS)
    result = vkGetPhysicalDeviceSurfaceCapabilitiesKHR(handles.physical, surface, &caps);
  if (result == VK_SUCCESS)
    result = enumerate(formats, vkGetPhysicalDeviceSurfaceFormatsKHR, handles.physical, surface);
  if (result == VK_SUCCESS)
    result = enumerate(modes, vkGetPhysicalDeviceSurfacePresentModesKHR, handles.physical, surface);
  if (result != VK_SUCCESS) return status_of(result, "a query of the window's surface");

  const auto choice = choose_surface_format(formats, create_info.format_hints);
  if (!choice) return fail(Fault::Unsupported, "the window has no RGB format of 8 or 10 bits");
  choice_ = *choice;
  extent_ = extent_for(caps, create_info.window);
  if (extent_.width == 0 || extent_.height == 0) return SwapchainStatus::Busy;
  const std::array views{choice_.surface_format.format, kWordView};
  const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr,
                                         count_of(views), views.data()};
  const bool stores =
      create_info.word_views && allows_word_views(*queue_->device(), caps, views[0]);
  ImageUsage usage{VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT};
  if (stores)
    usage = {usage.usage | VK_IMAGE_USAGE_STORAGE_BIT, VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT};
  const VkSwapchainCreateInfoKHR info{
      .sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
      .pNext = stores ? &list : nullptr,
      .flags = stores ? VkSwapchainCreateFlagsKHR{VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR} : 0,
      .surface = surface,
      // Use the fewest images, because each extra one lets another frame queue for the display.
      .minImageCount = caps.minImageCount,
      .imageFormat = choice_.surface_format.format,
      .imageColorSpace = choice_.surface_format.colorSpace,
      .imageExtent = {extent_.width, extent_.height},
      .imageArrayLayers = 1,
      .imageUsage = usage.usage,
      .preTransform = bit_among(caps.supportedTransforms, VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR),
      .compositeAlpha = bit_among(caps.supportedCompositeAlpha, VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR),
      .presentMode = choose_present_mode(modes),
      .clipped = VK_TRUE,
      .oldSwapchain = old != nullptr ? old->handle_.get() : VK_NULL_HANDLE};
  VkSwapchainKHR made = VK_NULL_HANDLE;
  result = vkCreateSwapchainKHR(handles.device, &info, nullptr, &made);
  if (result != VK_SUCCESS) return status_of(result, "vkCreateSwapchainKHR");
  handle_ = {handles.device, made};
  if (auto wrapped = wrap_images(usage); !wrapped) return wrapped.failure();
  return SwapchainStatus::Ready;
}

Status Swapchain::wrap_images(ImageUsage usage) {
  const DevicePtr& device = queue_->device();
  std::vector<VkImage> images;
  Status status = check(enumerate(images, vkGetSwapchainImagesKHR, device->get(), handle_.get()),
                        "vkGetSwapchainImagesKHR");
  const VkSemaphoreCreateInfo binary{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
  const ImageInfo info{choice_.surface_format.format, extent_, usage};
  for (size_t i = 0; status && i < images.size(); ++i) {
    Slot& slot = images_.emplace_back(Slot{std::make_shared<GpuFrame>()});
    slot.gpu_frame->layout = nominal_layout({choice_.format}, extent_);
    slot.gpu_frame->images.push_back(
        std::make_shared<Image>(device, info, images[i], VkSemaphore{}));
    status = slot.filled.create(device->get(), vkCreateSemaphore, binary, "vkCreateSemaphore");
  }
  if (!status) return status;
  return released_.create(device->get(), vkCreateFence,
                          VkFenceCreateInfo{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO}, "vkCreateFence");
}

Result<SwapchainStatus> Swapchain::acquire() {
  VkDevice device = queue_->device()->get();
  // If the previous frame failed or was interrupted, its image is still acquired and is reused.
  if (!acquired_) {
    uint32_t index = 0;
    auto state = status_of(vkAcquireNextImageKHR(device, handle_.get(), kSlice, VK_NULL_HANDLE,
                                                 released_.get(), &index),
                           "vkAcquireNextImageKHR");
    if (!state || *state != SwapchainStatus::Ready) return state;
    acquired_ = index;
    awaits_release_ = true;
  }
  if (!awaits_release_) return SwapchainStatus::Ready;
  auto state =
      status_of(vkWaitForFences(device, 1, &released_.get(), VK_TRUE, kSlice), "vkWaitForFences");
  if (!state || *state != SwapchainStatus::Ready) return state;
  awaits_release_ = false;
  return status_of(vkResetFences(device, 1, &released_.get()), "vkResetFences");
}

Result<SwapchainStatus> Swapchain::present() {
  VkSemaphore wait = filled();
  const uint32_t index = *std::exchange(acquired_, std::nullopt);
  const VkPresentInfoKHR info{
      VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, nullptr, 1, &wait, 1, &handle_.get(), &index};
  const DeviceHandles& handles = queue_->device()->handles;
  handles.lock_queue();
  const VkResult result = vkQueuePresentKHR(handles.queue, &info);
  handles.unlock_queue();
  was_optimal_ |= result == VK_SUCCESS;
  return status_of(result, "vkQueuePresentKHR");
}

void Swapchain::describe_hdr(const VkHdrMetadataEXT& metadata) const {
  VkDevice device = queue_->device()->get();
  // This is null without VK_EXT_hdr_metadata. The display then makes its own assumptions.
  const auto set =
      reinterpret_cast<PFN_vkSetHdrMetadataEXT>(vkGetDeviceProcAddr(device, "vkSetHdrMetadataEXT"));
  if (set != nullptr) set(device, 1, &handle_.get(), &metadata);
}

}  // namespace vkdmabuf
