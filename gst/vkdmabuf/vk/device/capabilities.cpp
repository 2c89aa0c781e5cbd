#include "vk/device/capabilities.hpp"

#include <sys/sysmacros.h>

#include <algorithm>

namespace vkdmabuf {
namespace {

constexpr std::array<const char*, 5> kExtensions{
    VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME,    VK_EXT_EXTERNAL_MEMORY_DMA_BUF_EXTENSION_NAME,
    VK_EXT_QUEUE_FAMILY_FOREIGN_EXTENSION_NAME,  VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME,
    VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME,
};
constexpr size_t kImportExtensions = 4;

std::vector<std::string> list_extensions(VkPhysicalDevice physical) {
  uint32_t count = 0;
  vkEnumerateDeviceExtensionProperties(physical, nullptr, &count, nullptr);
  std::vector<VkExtensionProperties> properties(count);
  vkEnumerateDeviceExtensionProperties(physical, nullptr, &count, properties.data());
  std::vector<std::string> names;
  names.reserve(properties.size());
  for (const VkExtensionProperties& extension : properties) {
    names.emplace_back(extension.extensionName);
  }
  return names;
}

}  // namespace

ImageUsage image_usage(Use use, bool multi_planar) {
  constexpr VkImageUsageFlags kRead = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
  constexpr VkImageUsageFlags kWrite =
      VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
  // Passes reach the planes of a multi-planar image through views in other formats.
  const VkImageCreateFlags views = multi_planar ? VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT : 0;
  const VkImageCreateFlags attachments =
      multi_planar ? views | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT : 0;
  switch (use) {
    case Use::Show:
      return {kRead};
    case Use::ShowSrgb:
      return {kRead, VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT};
    case Use::Sample:
      return {VK_IMAGE_USAGE_SAMPLED_BIT, views};
    case Use::CopyFrom:
      return {VK_IMAGE_USAGE_TRANSFER_SRC_BIT};
    case Use::Produce:
      return {kRead | kWrite, attachments};
    case Use::Render:
      return {kWrite, attachments};
    case Use::CopyTo:
      return {VK_IMAGE_USAGE_TRANSFER_DST_BIT};
  }
  return {};
}

const ModifierSupport* Capabilities::find(VkFormat format, uint64_t modifier) const {
  const auto list = modifiers.find(format);
  if (list == modifiers.end()) return nullptr;
  const auto found = std::ranges::find(list->second, modifier, &ModifierSupport::modifier);
  return found == list->second.end() ? nullptr : &*found;
}

std::span<const char* const> wanted_extensions() { return kExtensions; }

std::vector<std::string> missing_extensions(std::span<const std::string> extensions) {
  std::vector<std::string> missing;
  for (const char* name : wanted_extensions().first(kImportExtensions)) {
    if (std::ranges::find(extensions, name) == extensions.end()) missing.emplace_back(name);
  }
  return missing;
}

std::optional<Reason> version_refusal(const std::string& device_name, uint32_t api_version) {
  // Extensions would give a 1.1 device all that we use, but the timeline semaphore feature must
  // also be enabled. libgstvulkan opens the device, accepts no features from us, and enables that
  // one only from Vulkan 1.2.
  if (api_version >= VK_API_VERSION_1_2) return {};
  return text("{} has Vulkan {}.{}, but 1.2 is needed, which a newer driver may have", device_name,
              VK_API_VERSION_MAJOR(api_version), VK_API_VERSION_MINOR(api_version));
}

std::vector<VkQueueFamilyProperties> queue_families(VkPhysicalDevice physical) {
  uint32_t count = 0;
  vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, nullptr);
  std::vector<VkQueueFamilyProperties> families(count);
  vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, families.data());
  return families;
}

DeviceIdentity identify(VkPhysicalDevice physical) {
  VkPhysicalDeviceProperties basic;
  vkGetPhysicalDeviceProperties(physical, &basic);
  DeviceIdentity identity{.name = basic.deviceName,
                          .driver_version = basic.driverVersion,
                          .api_version = basic.apiVersion,
                          .type = basic.deviceType,
                          .extensions = list_extensions(physical)};
  for (const VkQueueFamilyProperties& family : queue_families(physical))
    identity.queues |= family.queueFlags;
  const auto has = [&](const char* name) {
    return std::ranges::count(identity.extensions, name) != 0;
  };
  if (basic.apiVersion < VK_API_VERSION_1_1 ||
      (basic.apiVersion < VK_API_VERSION_1_2 && !has(VK_KHR_DRIVER_PROPERTIES_EXTENSION_NAME))) {
    return identity;
  }

  VkPhysicalDeviceDrmPropertiesEXT drm{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRM_PROPERTIES_EXT};
  VkPhysicalDeviceDriverProperties driver{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
  if (has(VK_EXT_PHYSICAL_DEVICE_DRM_EXTENSION_NAME)) driver.pNext = &drm;
  VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &driver};
  vkGetPhysicalDeviceProperties2(physical, &properties);

  identity.driver = text("{} {}", std::string(driver.driverName), std::string(driver.driverInfo));
  identity.driver_id = driver.driverID;
  if (drm.hasPrimary == VK_TRUE) {
    identity.drm_nodes.push_back(makedev(drm.primaryMajor, drm.primaryMinor));
  }
  if (drm.hasRender == VK_TRUE) {
    identity.drm_nodes.push_back(makedev(drm.renderMajor, drm.renderMinor));
  }
  return identity;
}

}  // namespace vkdmabuf
