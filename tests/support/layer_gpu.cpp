#include "layer_gpu.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <utility>

#include "layer_driver.hpp"

namespace layer {
namespace {

constexpr uint64_t kLinear = 0;
constexpr uint64_t kPage = 4096;

struct ImageFacts {
  uint64_t modifier = kLinear;
  bool external = false;
  uint64_t offset = 0;  ///< Of the first plane.
};

struct Stage {
  std::atomic<VkDriverId> driver_id = VK_DRIVER_ID_MESA_LLVMPIPE;
  std::mutex mutex;
  std::shared_ptr<const Gpu> gpu = std::make_shared<Gpu>();
  std::vector<Allocation> allocations;
  std::map<VkImage, ImageFacts> images;
  std::multimap<VkDevice, VkSemaphore> kept_semaphores;
  std::map<VkPhysicalDevice, bool> is_first;  ///< In its instance.
};
Stage& stage = *new Stage;  // Never destroyed: threads may outlive main().
thread_local bool keeps_semaphores = false;

std::shared_ptr<const Gpu> gpu() {
  const std::scoped_lock lock(stage.mutex);
  return stage.gpu;
}

std::shared_ptr<const Gpu> gpu_of(VkPhysicalDevice physical) {
  const std::scoped_lock lock(stage.mutex);
  return stage.is_first[physical] ? stage.gpu : std::make_shared<Gpu>();
}

bool disguised() { return gpu()->driver != VK_DRIVER_ID_MESA_LLVMPIPE; }

ImageFacts facts_of(VkImage image) {
  const std::scoped_lock lock(stage.mutex);
  return stage.images[image];
}

uint64_t round_up(uint64_t value, uint64_t multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

/// Changes a field in the caller's chain for the length of one call.
template <class T>
class Swapped {
 public:
  Swapped(const T* field, T value) : field_(const_cast<T*>(field)) {
    if (field_ != nullptr) old_ = std::exchange(*field_, value);
  }
  Swapped(const Swapped&) = delete;
  Swapped& operator=(const Swapped&) = delete;
  ~Swapped() {
    if (field_ != nullptr) *field_ = old_;
  }

 private:
  T* field_;
  T old_{};
};

/// Calls `Own` with the next layer's function in front of the arguments.
template <auto Own>
struct PlayedHook;

template <class R, class... Args, R (*Own)(R (*)(Args...), Args...)>
struct PlayedHook<Own> {
  static inline std::atomic<R (*)(Args...)> next;
  static R call(Args... args) { return Own(next.load(), args...); }
  static PFN_vkVoidFunction install(PFN_vkVoidFunction below) {
    next = reinterpret_cast<R (*)(Args...)>(below);
    return reinterpret_cast<PFN_vkVoidFunction>(call);
  }
};

// What the physical device says of itself.

VkResult enumerate(PFN_vkEnumeratePhysicalDevices next, VkInstance instance, uint32_t* count,
                   VkPhysicalDevice* devices) {
  const VkResult result = next(instance, count, devices);
  const std::scoped_lock lock(stage.mutex);
  for (uint32_t i = 0; devices != nullptr && i < *count; ++i) stage.is_first[devices[i]] = i == 0;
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
  if (driver != nullptr) stage.driver_id = driver->driverID;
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

// Images.

bool takes_layout(const Gpu& played, const VkImageCreateInfo& info,
                  const VkImageDrmFormatModifierExplicitCreateInfoEXT& laid) {
  // lavapipe draws whole blocks of 4x4 texels, which have up to 8 bytes each.
  const bool drawn = disguised() && (info.usage & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) != 0;
  const uint32_t block = drawn ? 32 : 1;
  return std::ranges::all_of(std::span(laid.pPlaneLayouts, laid.drmFormatModifierPlaneCount),
                             [&](const VkSubresourceLayout& plane) {
                               return plane.offset % std::max(played.offset_multiple, block) == 0 &&
                                      plane.rowPitch % std::max(played.pitch_multiple, block) == 0;
                             });
}

VkResult make_image(PFN_vkCreateImage next, VkDevice device, const VkImageCreateInfo* info,
                    const VkAllocationCallbacks* allocator, VkImage* image) {
  const auto played = gpu();
  const auto* laid = find_in_chain<VkImageDrmFormatModifierExplicitCreateInfoEXT>(
      info->pNext, VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT);
  const auto* list = find_in_chain<VkImageDrmFormatModifierListCreateInfoEXT>(
      info->pNext, VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_LIST_CREATE_INFO_EXT);
  if (laid != nullptr && !takes_layout(*played, *info, *laid)) return played->layout_refusal;

  std::span<const uint64_t> offered;
  if (laid != nullptr) offered = {&laid->drmFormatModifier, 1};
  if (list != nullptr) offered = {list->pDrmFormatModifiers, list->drmFormatModifierCount};
  const auto tiled = std::ranges::find(offered, played->tiled_modifier);
  const ImageFacts facts{tiled != offered.end() ? *tiled : kLinear, !offered.empty(),
                         laid != nullptr ? laid->pPlaneLayouts[0].offset : 0};
  const Swapped modifier(facts.modifier != kLinear ? &*tiled : nullptr, kLinear);
  const VkResult result = next(device, info, allocator, image);
  const std::scoped_lock lock(stage.mutex);
  if (result == VK_SUCCESS) stage.images[*image] = facts;
  return result;
}

void destroy_image(PFN_vkDestroyImage next, VkDevice device, VkImage image,
                   const VkAllocationCallbacks* allocator) {
  {
    const std::scoped_lock lock(stage.mutex);
    stage.images.erase(image);
  }
  next(device, image, allocator);
}

VkResult modifier_of(PFN_vkGetImageDrmFormatModifierPropertiesEXT next, VkDevice device,
                     VkImage image, VkImageDrmFormatModifierPropertiesEXT* out) {
  const VkResult result = next(device, image, out);
  if (const uint64_t tiled = facts_of(image).modifier; tiled != kLinear)
    out->drmFormatModifier = tiled;
  return result;
}

/// lavapipe itself takes every memory plane for the first, and knows the format's planes.
VkImageAspectFlagBits for_lavapipe(VkImageAspectFlags aspect) {
  if (disguised() && !gpu()->takes_memory_planes_for_plane_0) {
    if (aspect == VK_IMAGE_ASPECT_MEMORY_PLANE_1_BIT_EXT) return VK_IMAGE_ASPECT_PLANE_1_BIT;
    if (aspect == VK_IMAGE_ASPECT_MEMORY_PLANE_2_BIT_EXT) return VK_IMAGE_ASPECT_PLANE_2_BIT;
  }
  return static_cast<VkImageAspectFlagBits>(aspect);
}

void plane_layout(PFN_vkGetImageSubresourceLayout next, VkDevice device, VkImage image,
                  const VkImageSubresource* subresource, VkSubresourceLayout* out) {
  VkImageSubresource asked = *subresource;
  asked.aspectMask = for_lavapipe(asked.aspectMask);
  next(device, image, &asked, out);
}

VkResult bind_images(PFN_vkBindImageMemory2 next, VkDevice device, uint32_t count,
                     const VkBindImageMemoryInfo* infos) {
  std::list<Swapped<VkImageAspectFlagBits>> aspects;
  for (const VkBindImageMemoryInfo& info : std::span(infos, count)) {
    const auto* plane = find_in_chain<VkBindImagePlaneMemoryInfo>(
        info.pNext, VK_STRUCTURE_TYPE_BIND_IMAGE_PLANE_MEMORY_INFO);
    if (plane != nullptr)
      aspects.emplace_back(&plane->planeAspect, for_lavapipe(plane->planeAspect));
  }
  return next(device, count, infos);
}

// Memory. Every played type is lavapipe's only one.

void allow_played_types(uint32_t& bits) {
  if (const size_t count = gpu()->memory_types.size(); count != 0) bits = (1U << count) - 1;
}

void restate_image(VkImage image, VkMemoryRequirements& needs) {
  allow_played_types(needs.memoryTypeBits);
  if (gpu()->image_size_includes_offset) needs.size += facts_of(image).offset;
}

void image_needs(PFN_vkGetImageMemoryRequirements next, VkDevice device, VkImage image,
                 VkMemoryRequirements* out) {
  next(device, image, out);
  restate_image(image, *out);
}

void image_needs2(PFN_vkGetImageMemoryRequirements2 next, VkDevice device,
                  const VkImageMemoryRequirementsInfo2* info, VkMemoryRequirements2* out) {
  next(device, info, out);
  restate_image(info->image, out->memoryRequirements);
  const auto* plane = find_in_chain<VkImagePlaneMemoryRequirementsInfo>(
      info->pNext, VK_STRUCTURE_TYPE_IMAGE_PLANE_MEMORY_REQUIREMENTS_INFO);
  if (plane != nullptr && disguised()) {
    // lavapipe states the whole image's size.
    const VkImageSubresource subresource{plane->planeAspect, 0, 0};
    VkSubresourceLayout layout{};
    PlayedHook<plane_layout>::call(device, info->image, &subresource, &layout);
    out->memoryRequirements.size = layout.offset + layout.size;
  }
  auto* dedicated = find_in_chain<VkMemoryDedicatedRequirements>(
      out->pNext, VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS);
  if (dedicated != nullptr && gpu()->requires_dedicated_images && facts_of(info->image).external)
    dedicated->requiresDedicatedAllocation = dedicated->prefersDedicatedAllocation = VK_TRUE;
}

void restate_buffer(VkMemoryRequirements& needs) {
  allow_played_types(needs.memoryTypeBits);
  if (const auto played = gpu()->buffer_needs) needs.size = played(needs.size);
}

void buffer_needs(PFN_vkGetBufferMemoryRequirements next, VkDevice device, VkBuffer buffer,
                  VkMemoryRequirements* out) {
  next(device, buffer, out);
  restate_buffer(*out);
}

void buffer_needs2(PFN_vkGetBufferMemoryRequirements2 next, VkDevice device,
                   const VkBufferMemoryRequirementsInfo2* info, VkMemoryRequirements2* out) {
  next(device, info, out);
  restate_buffer(out->memoryRequirements);
}

VkResult fd_types(PFN_vkGetMemoryFdPropertiesKHR next, VkDevice device,
                  VkExternalMemoryHandleTypeFlagBits type, int fd, VkMemoryFdPropertiesKHR* out) {
  const VkResult result = next(device, type, fd, out);
  allow_played_types(out->memoryTypeBits);
  return result;
}

bool takes_import(const Gpu& played, int fd, uint64_t size, uint32_t type) {
  struct stat status{};
  return ((played.types_that_refuse_imports >> type) & 1) == 0 &&
         (played.hidden_bytes == 0 ||
          (fstat(fd, &status) == 0 && std::cmp_less_equal(size, status.st_size)));
}

VkResult allocate(PFN_vkAllocateMemory next, VkDevice device, const VkMemoryAllocateInfo* info,
                  const VkAllocationCallbacks* allocator, VkDeviceMemory* memory) {
  const auto played = gpu();
  const auto has = [&](VkStructureType type) {
    return find_in_chain<void>(info->pNext, type) != nullptr;
  };
  const auto* import = find_in_chain<VkImportMemoryFdInfoKHR>(
      info->pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR);
  VkMemoryAllocateInfo asked = *info;
  if (played->hidden_bytes != 0)
    asked.allocationSize = round_up(asked.allocationSize + played->hidden_bytes, kPage);
  if (!played->memory_types.empty()) asked.memoryTypeIndex = 0;
  if (import != nullptr &&
      !takes_import(*played, import->fd, asked.allocationSize, info->memoryTypeIndex)) {
    return VK_ERROR_INVALID_EXTERNAL_HANDLE;
  }

  // lavapipe closes the fd even if it fails, so it gets a copy.
  const int callers = import != nullptr && disguised() ? import->fd : -1;
  const Swapped copy(callers >= 0 ? &import->fd : nullptr, callers >= 0 ? dup(callers) : -1);
  const VkResult result = next(device, &asked, allocator, memory);
  if (result != VK_SUCCESS) return result;
  if (callers >= 0) close(callers);

  constexpr size_t kMostRecorded = 1000;  // The soak tests watch memory.
  const std::scoped_lock lock(stage.mutex);
  if (stage.allocations.size() == kMostRecorded) return result;
  stage.allocations.push_back(
      {played->memory_types.empty() ? 0 : played->memory_types[info->memoryTypeIndex],
       import != nullptr, has(VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO),
       has(VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO)});
  return result;
}

/// lavapipe 25.0 can still use a semaphore after the work that waited for it has signalled.
void destroy_semaphore(PFN_vkDestroySemaphore next, VkDevice device, VkSemaphore semaphore,
                       const VkAllocationCallbacks* allocator) {
  if (!disguised() && !keeps_semaphores) {
    next(device, semaphore, allocator);
    return;
  }
  const std::scoped_lock lock(stage.mutex);
  stage.kept_semaphores.emplace(device, semaphore);
}

}  // namespace

void play(const Gpu& gpu) {
  const std::scoped_lock lock(stage.mutex);
  stage.gpu = std::make_shared<Gpu>(gpu);
  stage.allocations.clear();
}

VkDriverId driver_id() { return stage.driver_id; }

void keep_semaphores(bool keep) { keeps_semaphores = keep; }

std::vector<Allocation> allocations() {
  const std::scoped_lock lock(stage.mutex);
  return stage.allocations;
}

void finish_playing(VkDevice device, PFN_vkGetDeviceProcAddr next) {
  const std::scoped_lock lock(stage.mutex);
  if (!stage.kept_semaphores.contains(device)) return;
  reinterpret_cast<PFN_vkDeviceWaitIdle>(next(device, "vkDeviceWaitIdle"))(device);
  while (const auto kept = stage.kept_semaphores.extract(device))
    PlayedHook<destroy_semaphore>::next.load()(device, kept.mapped(), nullptr);
}

PFN_vkVoidFunction as_played(std::string_view function, PFN_vkVoidFunction below) {
  static const std::map<std::string_view, PFN_vkVoidFunction (*)(PFN_vkVoidFunction)> kHooks{
      {"vkEnumeratePhysicalDevices", PlayedHook<enumerate>::install},
      {"vkGetPhysicalDeviceProperties", PlayedHook<properties>::install},
      {"vkGetPhysicalDeviceProperties2", PlayedHook<properties2>::install},
      {"vkGetPhysicalDeviceMemoryProperties", PlayedHook<memory_types>::install},
      {"vkGetPhysicalDeviceMemoryProperties2", PlayedHook<memory_types2>::install},
      {"vkGetPhysicalDeviceFormatProperties", PlayedHook<features>::install},
      {"vkGetPhysicalDeviceFormatProperties2", PlayedHook<features2>::install},
      {"vkGetPhysicalDeviceImageFormatProperties2", PlayedHook<image_support>::install},
      {"vkGetPhysicalDeviceExternalBufferProperties", PlayedHook<buffer_support>::install},
      {"vkCreateImage", PlayedHook<make_image>::install},
      {"vkDestroyImage", PlayedHook<destroy_image>::install},
      {"vkGetImageDrmFormatModifierPropertiesEXT", PlayedHook<modifier_of>::install},
      {"vkGetImageSubresourceLayout", PlayedHook<plane_layout>::install},
      {"vkBindImageMemory2", PlayedHook<bind_images>::install},
      {"vkGetImageMemoryRequirements", PlayedHook<image_needs>::install},
      {"vkGetImageMemoryRequirements2", PlayedHook<image_needs2>::install},
      {"vkGetBufferMemoryRequirements", PlayedHook<buffer_needs>::install},
      {"vkGetBufferMemoryRequirements2", PlayedHook<buffer_needs2>::install},
      {"vkGetMemoryFdPropertiesKHR", PlayedHook<fd_types>::install},
      {"vkAllocateMemory", PlayedHook<allocate>::install},
      {"vkDestroySemaphore", PlayedHook<destroy_semaphore>::install},
  };
  const auto found = kHooks.find(function);
  return found == kHooks.end() || below == nullptr ? below : found->second(below);
}

}  // namespace layer
