#include "vk/device.hpp"

namespace vkdmabuf {
namespace {

template <class Function>
Function load(VkDevice device, const char* name) {
  return reinterpret_cast<Function>(vkGetDeviceProcAddr(device, name));
}

}  // namespace

Result<DevicePtr> Device::create(DeviceHandles handles) {
  VkPhysicalDeviceProperties properties;
  vkGetPhysicalDeviceProperties(handles.physical, &properties);
  if (properties.apiVersion < VK_API_VERSION_1_2) {
    return fail(Fault::Unsupported, "{} has Vulkan {}.{}, but 1.2 is needed",
                std::string(properties.deviceName), VK_API_VERSION_MAJOR(properties.apiVersion),
                VK_API_VERSION_MINOR(properties.apiVersion));
  }
  if (vkGetDeviceProcAddr(handles.device, "vkWaitSemaphores") == nullptr)
    return fail(Fault::Unsupported, "the Vulkan instance was opened for a version before 1.2");
  uint32_t count = 0;
  vkGetPhysicalDeviceQueueFamilyProperties(handles.physical, &count, nullptr);
  std::vector<VkQueueFamilyProperties> families(count);
  vkGetPhysicalDeviceQueueFamilyProperties(handles.physical, &count, families.data());
  if (handles.queue_family >= count ||
      (families[handles.queue_family].queueFlags & kQueueFlags) != kQueueFlags) {
    return fail(Fault::Unsupported, "queue family {} cannot do both graphics and compute",
                handles.queue_family);
  }
  return DevicePtr(std::make_shared<Device>(std::move(handles)));
}

Device::Device(DeviceHandles borrowed)
    : handles(std::move(borrowed)),
      caps(probe(handles.physical, handles.extensions)),
      get_memory_fd(load<PFN_vkGetMemoryFdKHR>(get(), "vkGetMemoryFdKHR")),
      get_memory_fd_properties(
          load<PFN_vkGetMemoryFdPropertiesKHR>(get(), "vkGetMemoryFdPropertiesKHR")),
      get_semaphore_fd(load<PFN_vkGetSemaphoreFdKHR>(get(), "vkGetSemaphoreFdKHR")),
      get_image_modifier(load<PFN_vkGetImageDrmFormatModifierPropertiesEXT>(
          get(), "vkGetImageDrmFormatModifierPropertiesEXT")) {
  vkGetPhysicalDeviceMemoryProperties(handles.physical, &memory_);
}

Device::~Device() {
  if (!disposed_.empty()) wait_for_idle_queue();
}

void Device::wait_for_idle_queue(TimelinePoint after) const {
  // The semaphore may be a binary one, which only a queue can wait for.
  const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  const VkTimelineSemaphoreSubmitInfo value{VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                            nullptr, 1, &after.value};
  const VkSubmitInfo wait{VK_STRUCTURE_TYPE_SUBMIT_INFO, &value, 1, &after.semaphore, &stage};
  handles.lock_queue();
  if (after) vkQueueSubmit(handles.queue, 1, &wait, VK_NULL_HANDLE);
  vkQueueWaitIdle(handles.queue);
  handles.unlock_queue();
}

void Device::dispose(UniqueSemaphore semaphore) const {
  if (!semaphore || !caps.quirks.uses_semaphores_after_signal) return;
  const std::scoped_lock lock(disposed_mutex_);
  disposed_.push_back(std::move(semaphore));
}

std::shared_ptr<void> Device::take_disposed() const {
  const std::scoped_lock lock(disposed_mutex_);
  if (disposed_.empty()) return nullptr;
  return std::make_shared<std::vector<UniqueSemaphore>>(std::exchange(disposed_, {}));
}

Result<UniqueMemory> Device::allocate(const VkMemoryRequirements& requirements, MemoryWish wish,
                                      const void* next) const {
  // These need features that the device may not have been opened with.
  constexpr VkMemoryPropertyFlags kSpecial =
      VK_MEMORY_PROPERTY_PROTECTED_BIT | VK_MEMORY_PROPERTY_DEVICE_COHERENT_BIT_AMD;
  for (const VkMemoryPropertyFlags flags : {wish.required | wish.preferred, wish.required}) {
    for (uint32_t type = 0; type < memory_.memoryTypeCount; ++type) {
      const VkMemoryPropertyFlags has = memory_.memoryTypes[type].propertyFlags;
      if ((requirements.memoryTypeBits & (1U << type)) == 0 ||
          (has & (flags | kSpecial)) != flags) {
        continue;
      }
      const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, next,
                                      requirements.size, type};
      UniqueMemory memory;
      const Status status = memory.create(get(), vkAllocateMemory, info, "vkAllocateMemory");
      if (!status) return status.failure();
      return memory;
    }
  }
  return fail(Fault::Unsupported, "the driver has no memory type for it");
}

}  // namespace vkdmabuf
