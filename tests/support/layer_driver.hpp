// The test layer's hooks that make the driver stricter or wrong, as layer::Driver asks. They also
// correct the answers that would mislead the validation layer.
#pragma once

#include "layer.hpp"

namespace layer {

template <class T>
T* find_in_chain(const void* chain, VkStructureType type) {
  auto* item = static_cast<VkBaseOutStructure*>(const_cast<void*>(chain));
  while (item != nullptr && item->sType != type) item = item->pNext;
  return reinterpret_cast<T*>(item);
}

VkResult create_image(PFN_vkCreateImage next, VkDevice device, const VkImageCreateInfo* info,
                      const VkAllocationCallbacks* allocator, VkImage* image);
void image_layout(PFN_vkGetImageSubresourceLayout next, VkDevice device, VkImage image,
                  const VkImageSubresource* subresource, VkSubresourceLayout* layout);
VkResult image_modifier(PFN_vkGetImageDrmFormatModifierPropertiesEXT next, VkDevice device,
                        VkImage image, VkImageDrmFormatModifierPropertiesEXT* properties);
void image_requirements(PFN_vkGetImageMemoryRequirements2 next, VkDevice device,
                        const VkImageMemoryRequirementsInfo2* info, VkMemoryRequirements2* needs);
void format_properties(PFN_vkGetPhysicalDeviceFormatProperties2 next, VkPhysicalDevice physical,
                       VkFormat format, VkFormatProperties2* properties);
void buffer_properties(PFN_vkGetPhysicalDeviceExternalBufferProperties next,
                       VkPhysicalDevice physical, const VkPhysicalDeviceExternalBufferInfo* info,
                       VkExternalBufferProperties* properties);
void memory_properties(PFN_vkGetPhysicalDeviceMemoryProperties next, VkPhysicalDevice physical,
                       VkPhysicalDeviceMemoryProperties* properties);
void device_properties(PFN_vkGetPhysicalDeviceProperties next, VkPhysicalDevice physical,
                       VkPhysicalDeviceProperties* properties);
void device_properties2(PFN_vkGetPhysicalDeviceProperties2 next, VkPhysicalDevice physical,
                        VkPhysicalDeviceProperties2* properties);
VkResult semaphore_fd(PFN_vkGetSemaphoreFdKHR next, VkDevice device,
                      const VkSemaphoreGetFdInfoKHR* info, int* fd);

}  // namespace layer
