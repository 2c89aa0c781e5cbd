// Owning Vulkan handles, and VkResult as a Failure.
//
// Vulkan-Hpp has both, but its header costs each source file several times our own compile time.
#pragma once

#include <vulkan/vulkan.h>

#include "base/result.hpp"

namespace vkdmabuf {

Status check(VkResult result, std::string_view call);

template <class Handle, auto Destroy>
class Unique {
 public:
  Unique() = default;
  Unique(VkDevice device, Handle handle) : device_(device), handle_(handle) {}
  Unique(Unique&& other) noexcept
      : device_(other.device_), handle_(std::exchange(other.handle_, Handle{})) {}
  Unique& operator=(Unique&& other) noexcept {
    std::swap(device_, other.device_);
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Unique() {
    if (handle_ != Handle{}) Destroy(device_, handle_, nullptr);
  }

  /// Creates the handle by calling `function`, which is any vkCreate* or vkAllocateMemory.
  template <class Function, class Info>
  Status create(VkDevice device, Function function, const Info& info, std::string_view call) {
    Handle handle{};
    Status status = check(function(device, &info, nullptr, &handle), call);
    if (status) *this = Unique(device, handle);
    return status;
  }

  explicit operator bool() const { return handle_ != Handle{}; }
  [[nodiscard]] const Handle& get() const { return handle_; }

 private:
  VkDevice device_ = VK_NULL_HANDLE;
  Handle handle_{};
};

using UniqueBuffer = Unique<VkBuffer, vkDestroyBuffer>;
using UniqueCommandPool = Unique<VkCommandPool, vkDestroyCommandPool>;
using UniqueDescriptorPool = Unique<VkDescriptorPool, vkDestroyDescriptorPool>;
using UniqueFramebuffer = Unique<VkFramebuffer, vkDestroyFramebuffer>;
using UniqueImage = Unique<VkImage, vkDestroyImage>;
using UniqueImageView = Unique<VkImageView, vkDestroyImageView>;
using UniqueMemory = Unique<VkDeviceMemory, vkFreeMemory>;
using UniquePipeline = Unique<VkPipeline, vkDestroyPipeline>;
using UniquePipelineLayout = Unique<VkPipelineLayout, vkDestroyPipelineLayout>;
using UniqueRenderPass = Unique<VkRenderPass, vkDestroyRenderPass>;
using UniqueSampler = Unique<VkSampler, vkDestroySampler>;
using UniqueSemaphore = Unique<VkSemaphore, vkDestroySemaphore>;
using UniqueSetLayout = Unique<VkDescriptorSetLayout, vkDestroyDescriptorSetLayout>;
using UniqueShaderModule = Unique<VkShaderModule, vkDestroyShaderModule>;

inline constexpr auto kDmabufHandle = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;

/// Returns a container's size as the uint32_t that Vulkan takes.
template <class Container>
uint32_t count_of(const Container& container) {
  return static_cast<uint32_t>(std::size(container));
}

/// A value of a queue's timeline semaphore, which counts its batches and starts at 0.
using TimelineValue = uint64_t;

struct TimelinePoint {
  VkSemaphore semaphore = VK_NULL_HANDLE;
  uint64_t value = 0;  ///< Ignored for a binary semaphore.

  explicit operator bool() const { return semaphore != VK_NULL_HANDLE; }
};

Status create_timeline(VkDevice device, UniqueSemaphore& semaphore);
/// Returns only when the value is reached or the device is lost, because callers go on to free what
/// the GPU was using.
Status wait_for_timeline(VkDevice device, VkSemaphore semaphore, uint64_t value);

}  // namespace vkdmabuf
