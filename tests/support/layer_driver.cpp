#include "layer_driver.hpp"

#include <unistd.h>

#include <array>
#include <atomic>
#include <mutex>
#include <set>

namespace layer {
namespace {

struct Personality {
  std::mutex mutex;
  Driver driver;
  std::set<VkImage> driver_laid;
};
Personality& personality = *new Personality;  // Never destroyed: threads may outlive main().

Driver driver() {
  const std::scoped_lock lock(personality.mutex);
  return personality.driver;
}

std::atomic<int> change_count = 0;

/// Helps to recognise the validation layer's format queries. For an image, that layer chains
/// VkFormatProperties3. For a view, it asks for the image's modifier and then twice for the list of
/// modifiers.
thread_local int view_queries_due = 0;

template <class List>
void hide_features(List* list) {
  for (uint32_t i = 0; list != nullptr && list->pDrmFormatModifierProperties != nullptr &&
                       i < list->drmFormatModifierCount;
       ++i) {
    list->pDrmFormatModifierProperties[i].drmFormatModifierTilingFeatures &=
        ~driver().hidden_features;
  }
}

void fill_from_older_list(PFN_vkGetPhysicalDeviceFormatProperties2 next, VkPhysicalDevice physical,
                          VkFormat format, VkDrmFormatModifierPropertiesList2EXT& list2) {
  std::array<VkDrmFormatModifierPropertiesEXT, 64> entries{};
  VkDrmFormatModifierPropertiesListEXT list{
      VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT, nullptr, entries.size(),
      entries.data()};
  VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &list};
  next(physical, format, &properties);
  if (list2.drmFormatModifierCount == 0) list2.drmFormatModifierCount = list.drmFormatModifierCount;
  for (uint32_t i = 0;
       list2.pDrmFormatModifierProperties != nullptr && i < list2.drmFormatModifierCount; ++i) {
    auto& entry = list2.pDrmFormatModifierProperties[i];
    if (entry.drmFormatModifierPlaneCount != 0) continue;
    entry = {entries[i].drmFormatModifier, entries[i].drmFormatModifierPlaneCount,
             entries[i].drmFormatModifierTilingFeatures};
  }
}

}  // namespace

void set_driver(const Driver& changed) {
  const std::scoped_lock lock(personality.mutex);
  if (personality.driver != changed) ++change_count;
  personality.driver = changed;
}

int driver_changes() { return change_count; }

VkResult create_image(PFN_vkCreateImage next, VkDevice device, const VkImageCreateInfo* info,
                      const VkAllocationCallbacks* allocator, VkImage* image) {
  // A test of another process cannot call set_driver(), so it uses the environment.
  static const char* const kFatalFormat = std::getenv("VKDMABUF_LAYER_CRASH_ON_FORMAT");
  if (kFatalFormat != nullptr && std::to_string(info->format) == kFatalFormat) std::abort();
  const auto* laid = find_in_chain<VkImageDrmFormatModifierExplicitCreateInfoEXT>(
      info->pNext, VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT);
  for (uint32_t i = 0; laid != nullptr && i < laid->drmFormatModifierPlaneCount; ++i) {
    if (laid->pPlaneLayouts[i].rowPitch % driver().pitch_multiple != 0) {
      return VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT;
    }
  }
  const VkResult result = next(device, info, allocator, image);
  const std::scoped_lock lock(personality.mutex);
  if (result == VK_SUCCESS) personality.driver_laid.erase(*image);
  if (result == VK_SUCCESS && laid == nullptr && personality.driver.reports_pitch_zero) {
    personality.driver_laid.insert(*image);
  }
  return result;
}

void image_layout(PFN_vkGetImageSubresourceLayout next, VkDevice device, VkImage image,
                  const VkImageSubresource* subresource, VkSubresourceLayout* layout) {
  next(device, image, subresource, layout);
  const std::scoped_lock lock(personality.mutex);
  if (personality.driver_laid.contains(image)) layout->rowPitch = 0;
}

VkResult image_modifier(PFN_vkGetImageDrmFormatModifierPropertiesEXT next, VkDevice device,
                        VkImage image, VkImageDrmFormatModifierPropertiesEXT* properties) {
  view_queries_due = 2;
  const VkResult result = next(device, image, properties);
  // lavapipe 25.0 answers DRM_FORMAT_MOD_INVALID.
  if (properties->drmFormatModifier == (1ULL << 56) - 1) properties->drmFormatModifier = 0;
  return result;
}

void image_requirements(PFN_vkGetImageMemoryRequirements2 next, VkDevice device,
                        const VkImageMemoryRequirementsInfo2* info, VkMemoryRequirements2* needs) {
  next(device, info, needs);
  needs->memoryRequirements.size += driver().extra_image_bytes;
  auto* dedicated = find_in_chain<VkMemoryDedicatedRequirements>(
      needs->pNext, VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS);
  if (dedicated != nullptr && driver().dedicates_disjoint_images && info->pNext != nullptr)
    dedicated->requiresDedicatedAllocation = VK_TRUE;
}

void format_properties(PFN_vkGetPhysicalDeviceFormatProperties2 next, VkPhysicalDevice physical,
                       VkFormat format, VkFormatProperties2* properties) {
  auto* list2 = find_in_chain<VkDrmFormatModifierPropertiesList2EXT>(
      properties->pNext, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT);
  next(physical, format, properties);
  // lavapipe 25.0 leaves this list unfilled, so the validation layer thinks that no modifier has
  // any features. Only that layer's queries are corrected, so the product still meets the driver's
  // bug.
  const bool for_image =
      find_in_chain<void>(properties->pNext, VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3) != nullptr;
  if (list2 != nullptr && (for_image || view_queries_due > 0)) {
    view_queries_due = for_image ? 0 : view_queries_due - 1;
    fill_from_older_list(next, physical, format, *list2);
  }
  hide_features(find_in_chain<VkDrmFormatModifierPropertiesListEXT>(
      properties->pNext, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT));
  hide_features(list2);
}

void buffer_properties(PFN_vkGetPhysicalDeviceExternalBufferProperties next,
                       VkPhysicalDevice physical, const VkPhysicalDeviceExternalBufferInfo* info,
                       VkExternalBufferProperties* properties) {
  next(physical, info, properties);
  if (driver().hides_dmabuf_buffers) properties->externalMemoryProperties = {};
  if (driver().hides_dmabuf_imports)
    properties->externalMemoryProperties.externalMemoryFeatures &=
        ~VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT;
}

void memory_properties(PFN_vkGetPhysicalDeviceMemoryProperties next, VkPhysicalDevice physical,
                       VkPhysicalDeviceMemoryProperties* properties) {
  next(physical, properties);
  for (VkMemoryType& type : properties->memoryTypes)
    type.propertyFlags &= ~driver().hidden_memory_properties;
}

void device_properties(PFN_vkGetPhysicalDeviceProperties next, VkPhysicalDevice physical,
                       VkPhysicalDeviceProperties* properties) {
  next(physical, properties);
  if (driver().claims_to_be_a_gpu) properties->deviceType = VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU;
  uint32_t& width = properties->limits.maxFramebufferWidth;
  width = std::min(width, driver().widest_framebuffer);
}

void device_properties2(PFN_vkGetPhysicalDeviceProperties2 next, VkPhysicalDevice physical,
                        VkPhysicalDeviceProperties2* properties) {
  next(physical, properties);
  auto* limits = find_in_chain<VkPhysicalDeviceMaintenance4Properties>(
      properties->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_4_PROPERTIES);
  if (limits != nullptr)
    limits->maxBufferSize = std::min(limits->maxBufferSize, driver().largest_buffer);
}

VkResult semaphore_fd(PFN_vkGetSemaphoreFdKHR next, VkDevice device,
                      const VkSemaphoreGetFdInfoKHR* info, int* fd) {
  if (driver().sync_file < 0) return next(device, info, fd);
  *fd = dup(driver().sync_file);
  return VK_SUCCESS;
}

}  // namespace layer
