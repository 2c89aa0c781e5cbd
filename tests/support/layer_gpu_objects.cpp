// How the emulated GPU creates images, memory and semaphores, and which ones it refuses.
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <list>
#include <mutex>
#include <span>

#include "layer_driver.hpp"
#include "layer_gpu_hooks.hpp"

namespace layer {
namespace {

constexpr uint64_t kPage = 4096;

struct ImageFacts {
  uint64_t modifier = kLinear;
  bool external = false;
  uint64_t offset = 0;  ///< Of the first plane.
};

struct Objects {
  std::mutex mutex;
  std::vector<Allocation> allocations;
  std::map<VkImage, ImageFacts> images;
  std::multimap<VkDevice, VkSemaphore> kept_semaphores;
};
Objects& objects = *new Objects;  // Never destroyed: threads may outlive main().
thread_local bool keeps_semaphores = false;

ImageFacts facts_of(VkImage image) {
  const std::scoped_lock lock(objects.mutex);
  return objects.images[image];
}

uint64_t round_up(uint64_t value, uint64_t multiple) {
  return (value + multiple - 1) / multiple * multiple;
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
  const std::scoped_lock lock(objects.mutex);
  if (result == VK_SUCCESS) objects.images[*image] = facts;
  return result;
}

void destroy_image(PFN_vkDestroyImage next, VkDevice device, VkImage image,
                   const VkAllocationCallbacks* allocator) {
  {
    const std::scoped_lock lock(objects.mutex);
    objects.images.erase(image);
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

/// lavapipe treats every memory plane aspect as the first plane, so it gets the format plane's
/// aspect instead.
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

// Memory. Every emulated memory type maps to lavapipe's only one.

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
  const std::scoped_lock lock(objects.mutex);
  if (objects.allocations.size() == kMostRecorded) return result;
  objects.allocations.push_back(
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
  const std::scoped_lock lock(objects.mutex);
  objects.kept_semaphores.emplace(device, semaphore);
}

}  // namespace

void keep_semaphores(bool keep) { keeps_semaphores = keep; }

std::vector<Allocation> allocations() {
  const std::scoped_lock lock(objects.mutex);
  return objects.allocations;
}

void forget_allocations() {
  const std::scoped_lock lock(objects.mutex);
  objects.allocations.clear();
}

void finish_playing(VkDevice device, PFN_vkGetDeviceProcAddr next) {
  const std::scoped_lock lock(objects.mutex);
  if (!objects.kept_semaphores.contains(device)) return;
  reinterpret_cast<PFN_vkDeviceWaitIdle>(next(device, "vkDeviceWaitIdle"))(device);
  while (const auto kept = objects.kept_semaphores.extract(device))
    PlayedHook<destroy_semaphore>::next.load()(device, kept.mapped(), nullptr);
}

const PlayedHooks& object_hooks() {
  static const PlayedHooks kHooks{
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
  return kHooks;
}

}  // namespace layer
