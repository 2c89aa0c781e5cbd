#include "vk/device/handle.hpp"

#include <chrono>
#include <thread>

namespace vkdmabuf {

Status check(VkResult result, std::string_view call) {
  switch (result) {
    case VK_SUCCESS:
      return {};
    case VK_ERROR_DEVICE_LOST:
      return fail(Fault::DeviceLost, "{} lost the Vulkan device (VK_ERROR_DEVICE_LOST)", call);
    case VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT:
      return fail(Fault::Unsupported, "the driver refuses the plane layout");
    case VK_ERROR_INVALID_EXTERNAL_HANDLE:
      return fail(Fault::Unsupported, "the driver refuses the dmabuf in {}", call);
    case VK_ERROR_OUT_OF_HOST_MEMORY:
      return fail(Fault::Resource, "{} failed with VK_ERROR_OUT_OF_HOST_MEMORY", call);
    case VK_ERROR_OUT_OF_DEVICE_MEMORY:
      return fail(Fault::Resource, "{} failed with VK_ERROR_OUT_OF_DEVICE_MEMORY", call);
    case VK_ERROR_TOO_MANY_OBJECTS:
      return fail(Fault::Resource, "{} failed with VK_ERROR_TOO_MANY_OBJECTS", call);
    default:
      return fail(Fault::Resource, "{} failed with VkResult {}", call, static_cast<int>(result));
  }
}

Status create_timeline(VkDevice device, UniqueSemaphore& semaphore) {
  const VkSemaphoreTypeCreateInfo type{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO,
                                       .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE};
  const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type};
  return semaphore.create(device, vkCreateSemaphore, info, "vkCreateSemaphore");
}

Status wait_for_timeline(VkDevice device, VkSemaphore semaphore, uint64_t value) {
  const VkSemaphoreWaitInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                 .semaphoreCount = 1,
                                 .pSemaphores = &semaphore,
                                 .pValues = &value};
  for (;;) {
    const VkResult result = vkWaitSemaphores(device, &info, UINT64_MAX);
    if (result != VK_ERROR_OUT_OF_HOST_MEMORY && result != VK_ERROR_OUT_OF_DEVICE_MEMORY &&
        result != VK_TIMEOUT) {
      return check(result, "vkWaitSemaphores");
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

}  // namespace vkdmabuf
