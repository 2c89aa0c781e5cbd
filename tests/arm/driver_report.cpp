#include "driver_report.hpp"

#include <unistd.h>

#include <array>

#include "pipeline.hpp"

namespace test {
namespace {

using std::to_string;

constexpr auto kDmabuf = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
constexpr VkBufferUsageFlags kBufferUsage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT |
                                            VK_BUFFER_USAGE_TRANSFER_SRC_BIT |
                                            VK_BUFFER_USAGE_TRANSFER_DST_BIT;
constexpr VkFormatFeatureFlags kFeatures =
    VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT | VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT |
    VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT | VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT |
    VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BLEND_BIT | VK_FORMAT_FEATURE_BLIT_SRC_BIT |
    VK_FORMAT_FEATURE_TRANSFER_SRC_BIT | VK_FORMAT_FEATURE_TRANSFER_DST_BIT |
    VK_FORMAT_FEATURE_DISJOINT_BIT;

#define FORMAT(name) std::pair(#name, VK_FORMAT_##name)
constexpr std::array kFormats{FORMAT(R8_UNORM),
                              FORMAT(R8G8_UNORM),
                              FORMAT(R8G8B8_UNORM),
                              FORMAT(B8G8R8_UNORM),
                              FORMAT(R8G8B8A8_UNORM),
                              FORMAT(B8G8R8A8_UNORM),
                              FORMAT(R8G8B8A8_SRGB),
                              FORMAT(B8G8R8A8_SRGB),
                              FORMAT(R5G6B5_UNORM_PACK16),
                              FORMAT(B5G6R5_UNORM_PACK16),
                              FORMAT(A1R5G5B5_UNORM_PACK16),
                              FORMAT(A2B10G10R10_UNORM_PACK32),
                              FORMAT(A2R10G10B10_UNORM_PACK32),
                              FORMAT(R16_UNORM),
                              FORMAT(R16G16_UNORM),
                              FORMAT(R16G16B16A16_UNORM),
                              FORMAT(R16G16B16A16_SFLOAT),
                              FORMAT(R10X6_UNORM_PACK16),
                              FORMAT(R10X6G10X6_UNORM_2PACK16),
                              FORMAT(R12X4_UNORM_PACK16),
                              FORMAT(R12X4G12X4_UNORM_2PACK16),
                              FORMAT(G8_B8R8_2PLANE_420_UNORM),
                              FORMAT(G8_B8R8_2PLANE_422_UNORM),
                              FORMAT(G8_B8_R8_3PLANE_420_UNORM),
                              FORMAT(G8_B8_R8_3PLANE_422_UNORM),
                              FORMAT(G8_B8_R8_3PLANE_444_UNORM),
                              FORMAT(G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16),
                              FORMAT(G12X4_B12X4R12X4_2PLANE_420_UNORM_3PACK16),
                              FORMAT(G16_B16R16_2PLANE_420_UNORM),
                              FORMAT(G16_B16_R16_3PLANE_444_UNORM)};
#undef FORMAT

void ask_limits(VkPhysicalDevice physical, DriverReport& report) {
  VkPhysicalDeviceDriverProperties driver{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
  VkPhysicalDeviceMaintenance4Properties buffers{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_4_PROPERTIES, &driver};
  VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &buffers};
  vkGetPhysicalDeviceProperties2(physical, &properties);
  const VkPhysicalDeviceLimits& limits = properties.properties.limits;
  report["driverID"] = {Answer::kExact, static_cast<uint64_t>(driver.driverID)};
  report["deviceType"] = {Answer::kExact, properties.properties.deviceType};
  report["minor version"] = {Answer::kMaximum,
                             VK_API_VERSION_MINOR(properties.properties.apiVersion)};
  report["maxImageDimension2D"] = {Answer::kMaximum, limits.maxImageDimension2D};
  report["maxFramebufferWidth"] = {Answer::kMaximum, limits.maxFramebufferWidth};
  report["maxFramebufferHeight"] = {Answer::kMaximum, limits.maxFramebufferHeight};
  report["maxStorageBufferRange"] = {Answer::kMaximum, limits.maxStorageBufferRange};
  report["maxBufferSize"] = {Answer::kMaximum, buffers.maxBufferSize};
  report["minStorageBufferOffsetAlignment"] = {Answer::kDemand,
                                               limits.minStorageBufferOffsetAlignment};

  VkPhysicalDeviceMemoryProperties memory;
  vkGetPhysicalDeviceMemoryProperties(physical, &memory);
  for (uint32_t i = 0; i < memory.memoryTypeCount; ++i)
    report["memory type " + to_string(i)] = {Answer::kExact, memory.memoryTypes[i].propertyFlags};
}

void note_external(const std::string& subject, const VkExternalMemoryProperties& memory,
                   DriverReport& report) {
  constexpr uint32_t kDedicated = VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT;
  report[subject + ": sharing"] = {Answer::kAbilities, memory.externalMemoryFeatures & ~kDedicated};
  report[subject + ": dedicated only"] = {Answer::kDemand,
                                          memory.externalMemoryFeatures & kDedicated};
}

void ask_modifier(VkPhysicalDevice physical, const std::string& format_name, VkFormat format,
                  const VkDrmFormatModifierPropertiesEXT& listed, DriverReport& report) {
  const std::string subject = format_name + (listed.drmFormatModifier == 0 ? " linear" : " tiled");
  report[subject + ": features"] = {Answer::kAbilities,
                                    listed.drmFormatModifierTilingFeatures & kFeatures};
  report[subject + ": modifier"] = {Answer::kExact, listed.drmFormatModifier};
  report[subject + ": planes"] = {Answer::kExact, listed.drmFormatModifierPlaneCount};

  const VkPhysicalDeviceImageDrmFormatModifierInfoEXT tiling{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT, nullptr,
      listed.drmFormatModifier};
  const VkPhysicalDeviceExternalImageFormatInfo handle{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO, &tiling, kDmabuf};
  const VkPhysicalDeviceImageFormatInfo2 info{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                              &handle,
                                              format,
                                              VK_IMAGE_TYPE_2D,
                                              VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT,
                                              VK_IMAGE_USAGE_TRANSFER_SRC_BIT};
  VkExternalImageFormatProperties external{VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES};
  VkImageFormatProperties2 image{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, &external};
  if (vkGetPhysicalDeviceImageFormatProperties2(physical, &info, &image) != VK_SUCCESS) return;
  report[subject + ": width"] = {Answer::kMaximum, image.imageFormatProperties.maxExtent.width};
  note_external(subject, external.externalMemoryProperties, report);
}

void ask_formats(VkPhysicalDevice physical, DriverReport& report) {
  for (const auto& [name, format] : kFormats) {
    VkDrmFormatModifierPropertiesListEXT list{
        VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT};
    VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &list};
    vkGetPhysicalDeviceFormatProperties2(physical, format, &properties);
    std::vector<VkDrmFormatModifierPropertiesEXT> modifiers(list.drmFormatModifierCount);
    list.pDrmFormatModifierProperties = modifiers.data();
    vkGetPhysicalDeviceFormatProperties2(physical, format, &properties);
    EXPECT_LE(modifiers.size(), 2) << name << " has several tiled modifiers";
    report[name + std::string(" optimal: features")] = {
        Answer::kAbilities, properties.formatProperties.optimalTilingFeatures & kFeatures};
    for (const auto& listed : modifiers) ask_modifier(physical, name, format, listed, report);
  }
  const VkPhysicalDeviceExternalBufferInfo info{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_BUFFER_INFO, nullptr, 0, kBufferUsage, kDmabuf};
  VkExternalBufferProperties buffers{VK_STRUCTURE_TYPE_EXTERNAL_BUFFER_PROPERTIES};
  vkGetPhysicalDeviceExternalBufferProperties(physical, &info, &buffers);
  note_external("buffers", buffers.externalMemoryProperties, report);
}

/// Returns whether the driver can import the first `bytes` bytes of a two-page dmabuf.
bool imports(VkDevice device, uint64_t bytes) {
  const Dmabuf dmabuf(8192);
  const VkImportMemoryFdInfoKHR import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr,
                                       kDmabuf, dup(dmabuf.fd())};
  const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &import, bytes, 0};
  VkDeviceMemory memory = VK_NULL_HANDLE;
  const bool taken = vkAllocateMemory(device, &info, nullptr, &memory) == VK_SUCCESS;
  if (!taken) close(import.fd);
  vkFreeMemory(device, memory, nullptr);
  return taken;
}

void try_buffers(VkDevice device, DriverReport& report) {
  for (const uint64_t size : {3844, 4096, 4100}) {
    const VkExternalMemoryBufferCreateInfo external{
        VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr, kDmabuf};
    const VkBufferCreateInfo info{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, &external, 0, size,
                                  kBufferUsage};
    VkBuffer buffer = VK_NULL_HANDLE;
    ASSERT_EQ(vkCreateBuffer(device, &info, nullptr, &buffer), VK_SUCCESS);
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    report["memory for a buffer of " + to_string(size)] = {Answer::kDemand, needs.size};
    vkDestroyBuffer(device, buffer, nullptr);
  }
  for (const uint64_t spare : {0, 60, 64}) {
    report["imports with " + to_string(spare) + " bytes to spare"] = {
        Answer::kAbilities, imports(device, 8192 - spare) ? 1U : 0U};
  }
}

/// Reports how the driver treats a linear 64x64 R8 image with the given offset and pitch.
void try_layout(VkDevice device, uint64_t offset, uint64_t pitch, DriverReport& report) {
  const VkSubresourceLayout layout{.offset = offset, .rowPitch = pitch};
  const VkImageDrmFormatModifierExplicitCreateInfoEXT laid{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT, nullptr, 0, 1, &layout};
  const VkExternalMemoryImageCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, &laid, kDmabuf};
  const VkImageCreateInfo info{.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                               .pNext = &external,
                               .imageType = VK_IMAGE_TYPE_2D,
                               .format = VK_FORMAT_R8_UNORM,
                               .extent = {64, 64, 1},
                               .mipLevels = 1,
                               .arrayLayers = 1,
                               .samples = VK_SAMPLE_COUNT_1_BIT,
                               .tiling = VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT,
                               .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT};
  const std::string subject = "image at " + to_string(offset) + " with pitch " + to_string(pitch);
  VkImage image = VK_NULL_HANDLE;
  const VkResult result = vkCreateImage(device, &info, nullptr, &image);
  report[subject + ": negated VkResult"] = {Answer::kExact, static_cast<uint64_t>(-result)};
  if (result != VK_SUCCESS) return;
  const VkImageMemoryRequirementsInfo2 about{VK_STRUCTURE_TYPE_IMAGE_MEMORY_REQUIREMENTS_INFO_2,
                                             nullptr, image};
  VkMemoryDedicatedRequirements dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS};
  VkMemoryRequirements2 needs{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2, &dedicated};
  vkGetImageMemoryRequirements2(device, &about, &needs);
  report[subject + ": memory"] = {Answer::kDemand, needs.memoryRequirements.size};
  report[subject + ": dedicated"] = {Answer::kDemand, dedicated.requiresDedicatedAllocation};
  vkDestroyImage(device, image, nullptr);
}

void try_device(VkPhysicalDevice physical, DriverReport& report) {
  const std::array extensions{VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME,
                              VK_EXT_EXTERNAL_MEMORY_DMA_BUF_EXTENSION_NAME,
                              VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME};
  const float priority = 1;
  const VkDeviceQueueCreateInfo queue{
      VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
  const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                .queueCreateInfoCount = 1,
                                .pQueueCreateInfos = &queue,
                                .enabledExtensionCount = extensions.size(),
                                .ppEnabledExtensionNames = extensions.data()};
  VkDevice device = VK_NULL_HANDLE;
  ASSERT_EQ(vkCreateDevice(physical, &info, nullptr, &device), VK_SUCCESS);
  try_buffers(device, report);
  for (const uint64_t excess : {0, 4, 16, 32, 64, 4096}) {
    try_layout(device, excess, 64, report);
    try_layout(device, 0, 64 + excess, report);
  }
  vkDestroyDevice(device, nullptr);
}

}  // namespace

DriverReport ask_driver() {
  const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                      .apiVersion = VK_API_VERSION_1_3};
  const VkInstanceCreateInfo info{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, nullptr, 0, &application};
  VkInstance instance = VK_NULL_HANDLE;
  if (vkCreateInstance(&info, nullptr, &instance) != VK_SUCCESS) return {};
  uint32_t count = 1;
  VkPhysicalDevice physical = VK_NULL_HANDLE;
  vkEnumeratePhysicalDevices(instance, &count, &physical);
  DriverReport report;
  if (physical != VK_NULL_HANDLE) {
    ask_limits(physical, report);
    ask_formats(physical, report);
    try_device(physical, report);
  }
  vkDestroyInstance(instance, nullptr);
  return report;
}

}  // namespace test
