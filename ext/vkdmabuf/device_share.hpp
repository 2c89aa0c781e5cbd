// One element's part in agreeing on a Vulkan instance, device and queue with its neighbours.
#pragma once

#include <condition_variable>

#include "context/device_setup.hpp"

namespace vkdmabuf {

struct SharedDevice {
  ObjectPtr<GstVulkanDevice> device;
  ObjectPtr<GstVulkanQueue> gst_queue;
  QueuePtr queue;
};

/// Thread-safe.
class DeviceShare {
 public:
  explicit DeviceShare(GstElement* element) : element_(element) {}

  /// Takes the neighbours' device, or opens the one that `wish` names.
  Result<std::shared_ptr<const SharedDevice>> acquire(const std::string& wish);
  [[nodiscard]] std::shared_ptr<const SharedDevice> current() const;
  void release();

  void set_context(GstContext* context);
  /// Opens the device if need be: a stock element that gets no answer opens one without our
  /// extensions, and vulkansink asks while we are still in NULL.
  bool answer(GstQuery* query, const std::string& wish);

 private:
  Result<std::shared_ptr<const SharedDevice>> acquire(const std::string& wish, bool may_wait);
  Result<ObjectPtr<GstVulkanInstance>> find_instance();
  Result<ObjectPtr<GstVulkanDevice>> find_device(const std::string& wish);
  Result<std::shared_ptr<const SharedDevice>> find_all(const std::string& wish);

  GstElement* element_;
  mutable std::mutex mutex_;
  std::condition_variable search_ended_;
  std::thread::id searcher_;
  ObjectPtr<GstVulkanInstance> instance_;
  ObjectPtr<GstVulkanDevice> found_device_;  ///< While the search goes on for a queue.
  std::shared_ptr<const SharedDevice> shared_;
};

}  // namespace vkdmabuf
