// Wraps a Vulkan device that we do not own, with its probed capabilities and its memory allocation.
#pragma once

#include <functional>
#include <memory>
#include <mutex>

#include "base/keep_alive.hpp"
#include "dmabuf/dmabuf.hpp"
#include "vk/device/capabilities.hpp"

namespace vkdmabuf {

struct DeviceHandles {
  VkPhysicalDevice physical = VK_NULL_HANDLE;
  VkDevice device = VK_NULL_HANDLE;
  VkQueue queue = VK_NULL_HANDLE;
  uint32_t queue_family = 0;
  std::vector<std::string> extensions;  ///< The extensions that the device was opened with.
  /// These are called before and after each use of the queue.
  std::function<void()> lock_queue;
  std::function<void()> unlock_queue;
  /// Called on any thread when the queue learns that the device is lost. May be empty.
  std::function<void()> on_lost;
  /// This keeps the device alive until the last object that we made on it is destroyed.
  KeepAlive owner;
};

/// Every memory type with the `required` flags is tried, those with the `preferred` ones first.
struct MemoryFlags {
  VkMemoryPropertyFlags required = 0;
  VkMemoryPropertyFlags preferred = 0;
  VkMemoryPropertyFlags avoided = 0;  ///< Decides between types that are otherwise equal.
};

class Device {
 public:
  static Result<std::shared_ptr<const Device>> create(DeviceHandles handles);
  explicit Device(DeviceHandles borrowed);
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  ~Device();

  [[nodiscard]] VkDevice get() const { return handles.device; }
  /// `next` is chained to the VkMemoryAllocateInfo.
  Result<UniqueMemory> allocate(const VkMemoryRequirements& requirements, MemoryFlags flags,
                                const void* next) const;
  /// Like allocate(), but imports the memory of a dmabuf. The caller still owns the fd.
  Result<UniqueMemory> import(VkMemoryRequirements requirements, const Dmabuf& dmabuf,
                              const void* next) const;
  /// Blocks until the queue is idle and `after` has signalled. This is a last resort, for when no
  /// batch can be submitted to follow that work.
  void wait_for_idle_queue(TimelinePoint after = {}) const;

  /// Destroys a timeline semaphore whose users have all finished. If the driver still uses
  /// semaphores after they signal, this is put off until a later submission has finished too.
  void dispose(UniqueSemaphore semaphore) const;
  /// Returns the semaphores that dispose() has put off, or null. The next submission keeps them.
  [[nodiscard]] KeepAlive take_disposed() const;

  const DeviceHandles handles;
  const Capabilities caps;
  // Each of these is null if its extension is not enabled. `caps` then offers nothing that needs
  // it.
  const PFN_vkGetMemoryFdKHR get_memory_fd;
  const PFN_vkGetMemoryFdPropertiesKHR get_memory_fd_properties;
  const PFN_vkGetSemaphoreFdKHR get_semaphore_fd;
  const PFN_vkGetImageDrmFormatModifierPropertiesEXT get_image_modifier;

 private:
  VkPhysicalDeviceMemoryProperties memory_{};
  mutable std::mutex disposed_mutex_;
  mutable std::vector<UniqueSemaphore> disposed_;
};

using DevicePtr = std::shared_ptr<const Device>;

/// The queue needs both, because passes use draws as well as dispatches.
inline constexpr VkQueueFlags kQueueFlags = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;

}  // namespace vkdmabuf
