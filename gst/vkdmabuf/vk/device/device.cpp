#include "vk/device/device.hpp"

#include <algorithm>

#include "dmabuf/fd_limit.hpp"

namespace vkdmabuf {
namespace {

template <class Function>
Function load(VkDevice device, const char* name) {
  return reinterpret_cast<Function>(vkGetDeviceProcAddr(device, name));
}

/// Returns the memory types in `allowed` that have the required flags, best first.
std::vector<uint32_t> rank_types(const VkPhysicalDeviceMemoryProperties& memory, uint32_t allowed,
                                 MemoryFlags flags) {
  // These memory types need features that the device may not have been opened with.
  constexpr VkMemoryPropertyFlags kSpecial =
      VK_MEMORY_PROPERTY_PROTECTED_BIT | VK_MEMORY_PROPERTY_DEVICE_COHERENT_BIT_AMD;
  std::vector<uint32_t> types;
  for (uint32_t type = 0; type < memory.memoryTypeCount; ++type) {
    const VkMemoryPropertyFlags has = memory.memoryTypes[type].propertyFlags;
    if ((allowed & (1U << type)) != 0 && (has & (flags.required | kSpecial)) == flags.required)
      types.push_back(type);
  }
  std::ranges::stable_sort(types, {}, [&](uint32_t type) {
    const VkMemoryPropertyFlags has = memory.memoryTypes[type].propertyFlags;
    return std::pair((has & flags.preferred) != flags.preferred, (has & flags.avoided) != 0);
  });
  return types;
}

Result<UniqueMemory> allocate_type(VkDevice device, uint64_t size, uint32_t type,
                                   const void* next) {
  const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, next, size, type};
  UniqueMemory memory;
  const Status status = memory.create(device, vkAllocateMemory, info, "vkAllocateMemory");
  if (status) return memory;
  return status.failure().fault == Fault::DeviceLost ? status.failure()
                                                     : blame_fds(status.failure());
}

/// Tries each memory type in turn, because a heap can be full, and a driver can refuse a dmabuf in
/// a type that it listed for it. If all types fail, this returns the failure of the best one.
Result<UniqueMemory> first_success(std::span<const uint32_t> types,
                                   const std::function<Result<UniqueMemory>(uint32_t)>& attempt) {
  std::optional<Failure> first;
  for (const uint32_t type : types) {
    auto memory = attempt(type);
    if (memory || memory.failure().fault == Fault::DeviceLost ||
        memory.failure().fault == Fault::OutOfFds)
      return memory;
    if (!first) first = memory.failure();
  }
  return first.value_or(fail(Fault::Unsupported, "the driver has no memory type for it"));
}

}  // namespace

Result<DevicePtr> Device::create(DeviceHandles handles) {
  VkPhysicalDeviceProperties properties;
  vkGetPhysicalDeviceProperties(handles.physical, &properties);
  if (auto old = version_refusal(properties.deviceName, properties.apiVersion))
    return Failure{Fault::Unsupported, std::move(*old)};
  if (vkGetDeviceProcAddr(handles.device, "vkWaitSemaphores") == nullptr)
    return fail(Fault::Unsupported, "the Vulkan instance was opened for a version before 1.2");
  const auto families = queue_families(handles.physical);
  if (handles.queue_family >= families.size() ||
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

KeepAlive Device::take_disposed() const {
  const std::scoped_lock lock(disposed_mutex_);
  if (disposed_.empty()) return nullptr;
  return std::make_shared<std::vector<UniqueSemaphore>>(std::exchange(disposed_, {}));
}

Result<UniqueMemory> Device::allocate(const VkMemoryRequirements& requirements, MemoryFlags flags,
                                      const void* next) const {
  return first_success(rank_types(memory_, requirements.memoryTypeBits, flags), [&](uint32_t type) {
    return allocate_type(get(), requirements.size, type, next);
  });
}

Result<UniqueMemory> Device::import(VkMemoryRequirements requirements, const Dmabuf& dmabuf,
                                    const void* next) const {
  if (requirements.size > dmabuf.size) {
    return fail(Fault::Unsupported, "the driver wants {} bytes, but the dmabuf has {}",
                requirements.size, dmabuf.size);
  }
  VkMemoryFdPropertiesKHR properties{VK_STRUCTURE_TYPE_MEMORY_FD_PROPERTIES_KHR};
  const Status queried =
      check(get_memory_fd_properties(get(), kDmabufHandle, dmabuf.fd, &properties),
            "vkGetMemoryFdPropertiesKHR");
  if (!queried) return queried.failure();
  requirements.memoryTypeBits &= properties.memoryTypeBits;

  const auto import_as = [&](uint32_t type) -> Result<UniqueMemory> {
    auto fd = duplicate_fd(dmabuf.fd);
    if (!fd) return fd.failure();
    const VkImportMemoryFdInfoKHR info{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, next,
                                       kDmabufHandle, fd->get()};
    auto memory = allocate_type(get(), requirements.size, type, &info);
    bool consumed = static_cast<bool>(memory);
    if (!consumed && caps.quirks.closes_fd_of_failed_import) {
      const auto survivor = inspect_dmabuf(fd->get());
      consumed = !survivor || survivor->id != dmabuf.id;
    }
    if (consumed) fd->release();
    return memory;
  };
  return first_success(rank_types(memory_, requirements.memoryTypeBits, {}), import_as);
}

}  // namespace vkdmabuf
