// What the emulated GPU reports about itself: its limits, memory types, formats and modifiers.
#include <algorithm>
#include <mutex>
#include <span>

#include "layer_driver.hpp"
#include "layer_gpu_hooks.hpp"

namespace layer {
namespace {

struct PhysicalDevices {
  std::atomic<VkDriverId> driver_id = VK_DRIVER_ID_MESA_LLVMPIPE;
  std::mutex mutex;
  std::map<VkPhysicalDevice, bool> is_first;  ///< Whether it comes first in its instance.
};
// Never destroyed: threads may outlive main().
PhysicalDevices& physical_devices = *new PhysicalDevices;

std::shared_ptr<const Gpu> gpu_of(VkPhysicalDevice physical) {
  const std::scoped_lock lock(physical_devices.mutex);
  return physical_devices.is_first[physical] ? gpu() : std::make_shared<Gpu>();
}

// Properties of the physical device.

VkResult enumerate(PFN_vkEnumeratePhysicalDevices next, VkInstance instance, uint32_t* count,
                   VkPhysicalDevice* devices) {
  const VkResult result = next(instance, count, devices);
  const std::scoped_lock lock(physical_devices.mutex);
  for (uint32_t i = 0; devices != nullptr && i < *count; ++i)
    physical_devices.is_first[devices[i]] = i == 0;
  return result;
}

void restate(const Gpu& played, VkPhysicalDeviceProperties& properties) {
  if (!played.name.empty()) {
    properties.deviceName[played.name.copy(properties.deviceName, 255)] = '\0';
    properties.deviceType = VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU;
  }
  properties.apiVersion = std::min(properties.apiVersion, played.api_version);
  VkPhysicalDeviceLimits& limits = properties.limits;
  for (uint32_t* size :
       {&limits.maxImageDimension2D, &limits.maxFramebufferWidth, &limits.maxFramebufferHeight}) {
    *size = std::min(*size, played.largest_image);
  }
  limits.maxImageDimension2D = std::min(limits.maxImageDimension2D, played.stated_largest_image);
  limits.minStorageBufferOffsetAlignment =
      std::max(limits.minStorageBufferOffsetAlignment, played.storage_offset_multiple);
}

void properties(PFN_vkGetPhysicalDeviceProperties next, VkPhysicalDevice physical,
                VkPhysicalDeviceProperties* out) {
  next(physical, out);
  restate(*gpu_of(physical), *out);
}

void properties2(PFN_vkGetPhysicalDeviceProperties2 next, VkPhysicalDevice physical,
                 VkPhysicalDeviceProperties2* out) {
  next(physical, out);
  const auto played = gpu_of(physical);
  restate(*played, out->properties);
  auto* driver = find_in_chain<VkPhysicalDeviceDriverProperties>(
      out->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES);
  if (driver != nullptr && played->driver != VK_DRIVER_ID_MESA_LLVMPIPE)
    driver->driverID = played->driver;
  if (driver != nullptr) physical_devices.driver_id = driver->driverID;
  auto* limits = find_in_chain<VkPhysicalDeviceMaintenance4Properties>(
      out->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_4_PROPERTIES);
  if (limits != nullptr)
    limits->maxBufferSize = std::min(limits->maxBufferSize, played->largest_buffer);
}

void restate(const Gpu& played, VkPhysicalDeviceMemoryProperties& memory) {
  if (played.memory_types.empty()) return;
  memory.memoryTypeCount = 0;
  for (const VkMemoryPropertyFlags flags : played.memory_types)
    memory.memoryTypes[memory.memoryTypeCount++] = {flags, 0};
}

void memory_types(PFN_vkGetPhysicalDeviceMemoryProperties next, VkPhysicalDevice physical,
                  VkPhysicalDeviceMemoryProperties* out) {
  next(physical, out);
  restate(*gpu_of(physical), *out);
}

void memory_types2(PFN_vkGetPhysicalDeviceMemoryProperties2 next, VkPhysicalDevice physical,
                   VkPhysicalDeviceMemoryProperties2* out) {
  next(physical, out);
  restate(*gpu_of(physical), out->memoryProperties);
}

// Formats and modifiers.

template <class Flags>
void take_away(const Gpu& played, VkFormat format, bool linear, Flags& features) {
  const VkFormatFeatureFlags lacking = played.lacks != nullptr ? played.lacks(format, linear) : 0;
  features = lacking == ~VkFormatFeatureFlags{} ? 0 : features & ~Flags{lacking};
}

template <class Properties>
void take_away(const Gpu& played, VkFormat format, Properties* out) {
  if (out == nullptr) return;
  take_away(played, format, true, out->linearTilingFeatures);
  take_away(played, format, false, out->optimalTilingFeatures);
}

std::vector<VkDrmFormatModifierPropertiesEXT> modifiers_of(
    const Gpu& played, PFN_vkGetPhysicalDeviceFormatProperties2 next, VkPhysicalDevice physical,
    VkFormat format) {
  VkDrmFormatModifierPropertiesEXT linear{};  // lavapipe lists no other.
  VkDrmFormatModifierPropertiesListEXT list{
      VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT, nullptr, 1, &linear};
  VkFormatProperties2 out{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &list};
  next(physical, format, &out);
  if (played.states_one_memory_plane) linear.drmFormatModifierPlaneCount = 1;
  std::vector listed(played.tiled_modifier != kLinear ? 2 : 1, linear);
  listed.back().drmFormatModifier = played.tiled_modifier;
  for (auto& entry : listed) {
    take_away(played, format, entry.drmFormatModifier == kLinear,
              entry.drmFormatModifierTilingFeatures);
  }
  std::erase_if(listed,
                [](const auto& entry) { return entry.drmFormatModifierTilingFeatures == 0; });
  return listed;
}

template <class List>
void fill(List* list, uint32_t room, std::span<const VkDrmFormatModifierPropertiesEXT> listed) {
  if (list == nullptr) return;
  auto* entries = list->pDrmFormatModifierProperties;
  list->drmFormatModifierCount =
      std::min(static_cast<uint32_t>(listed.size()), entries != nullptr ? room : UINT32_MAX);
  for (uint32_t i = 0; entries != nullptr && i < list->drmFormatModifierCount; ++i) {
    entries[i] = {listed[i].drmFormatModifier, listed[i].drmFormatModifierPlaneCount,
                  listed[i].drmFormatModifierTilingFeatures};
  }
}

void features(PFN_vkGetPhysicalDeviceFormatProperties next, VkPhysicalDevice physical,
              VkFormat format, VkFormatProperties* out) {
  next(physical, format, out);
  take_away(*gpu_of(physical), format, out);
}

void features2(PFN_vkGetPhysicalDeviceFormatProperties2 next, VkPhysicalDevice physical,
               VkFormat format, VkFormatProperties2* out) {
  auto* list = find_in_chain<VkDrmFormatModifierPropertiesListEXT>(
      out->pNext, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT);
  auto* list2 = find_in_chain<VkDrmFormatModifierPropertiesList2EXT>(
      out->pNext, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT);
  const uint32_t room = list != nullptr ? list->drmFormatModifierCount : 0;
  const uint32_t room2 = list2 != nullptr ? list2->drmFormatModifierCount : 0;
  next(physical, format, out);
  const auto played = gpu_of(physical);
  if (played->lacks == nullptr && played->tiled_modifier == kLinear) return;
  take_away(*played, format, &out->formatProperties);
  take_away(*played, format,
            find_in_chain<VkFormatProperties3>(out->pNext, VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3));
  const auto listed = modifiers_of(*played, next, physical, format);
  fill(list, room, listed);
  fill(list2, room2, listed);
}

void restate(const Gpu& played, VkExternalMemoryProperties& external) {
  if (played.states_dedicated_only)
    external.externalMemoryFeatures |= VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT;
}

VkResult image_support(PFN_vkGetPhysicalDeviceImageFormatProperties2 next,
                       VkPhysicalDevice physical, const VkPhysicalDeviceImageFormatInfo2* info,
                       VkImageFormatProperties2* out) {
  const auto played = gpu_of(physical);
  const auto* tiling = find_in_chain<VkPhysicalDeviceImageDrmFormatModifierInfoEXT>(
      info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT);
  // lavapipe would draw all planes of one image into the first.
  if (disguised() && is_ycbcr(info->format) &&
      (info->usage & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) != 0)
    return VK_ERROR_FORMAT_NOT_SUPPORTED;
  const bool tiled = tiling != nullptr && tiling->drmFormatModifier == played->tiled_modifier;
  const Swapped modifier(tiled ? &tiling->drmFormatModifier : nullptr, kLinear);
  const VkResult result = next(physical, info, out);
  VkExtent3D& extent = out->imageFormatProperties.maxExtent;
  extent.width = std::min(extent.width, played->largest_image);
  extent.height = std::min(extent.height, played->largest_image);
  auto* external = find_in_chain<VkExternalImageFormatProperties>(
      out->pNext, VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES);
  if (external != nullptr) restate(*played, external->externalMemoryProperties);
  return result;
}

void buffer_support(PFN_vkGetPhysicalDeviceExternalBufferProperties next, VkPhysicalDevice physical,
                    const VkPhysicalDeviceExternalBufferInfo* info,
                    VkExternalBufferProperties* out) {
  next(physical, info, out);
  restate(*gpu_of(physical), out->externalMemoryProperties);
}

}  // namespace

VkDriverId driver_id() { return physical_devices.driver_id; }

const PlayedHooks& query_hooks() {
  static const PlayedHooks kHooks{
      {"vkEnumeratePhysicalDevices", PlayedHook<enumerate>::install},
      {"vkGetPhysicalDeviceProperties", PlayedHook<properties>::install},
      {"vkGetPhysicalDeviceProperties2", PlayedHook<properties2>::install},
      {"vkGetPhysicalDeviceMemoryProperties", PlayedHook<memory_types>::install},
      {"vkGetPhysicalDeviceMemoryProperties2", PlayedHook<memory_types2>::install},
      {"vkGetPhysicalDeviceFormatProperties", PlayedHook<features>::install},
      {"vkGetPhysicalDeviceFormatProperties2", PlayedHook<features2>::install},
      {"vkGetPhysicalDeviceImageFormatProperties2", PlayedHook<image_support>::install},
      {"vkGetPhysicalDeviceExternalBufferProperties", PlayedHook<buffer_support>::install},
  };
  return kHooks;
}

}  // namespace layer
