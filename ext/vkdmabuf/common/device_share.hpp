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

/// The device of the Vulkan elements on the other side of `pad`, if they have one.
ObjectPtr<GstVulkanDevice> peer_device(GstPad* pad);

bool answer_with(GstElement* element, GstQuery* query, const SharedDevice& shared);

/// Thread-safe.
class DeviceShare {
 public:
  /// What the rest of the pipeline can tell, when no neighbour has a device.
  struct PipelineHints {
    std::function<std::shared_ptr<const SharedDevice>()> device;
    std::function<std::optional<Presentation>()> presentation;
    /// The index of the physical device that a Vulkan Video codec needs.
    std::function<std::optional<size_t>()> codecs_device;
    /// Why the device must not be the one that the whole process shares. Empty if it may be.
    std::function<std::optional<Reason>()> why_private;
  };

  DeviceShare(GstElement* element, PipelineHints hints)
      : element_(element), hints_(std::move(hints)) {}

  /// From now on only a device that presents will do.
  void require(std::optional<Presentation> presentation);
  [[nodiscard]] std::optional<Presentation> requirement() const;
  /// Takes the neighbours' device, or opens the one that `selector` names.
  Result<std::shared_ptr<const SharedDevice>> acquire(const std::string& selector);
  [[nodiscard]] std::shared_ptr<const SharedDevice> current() const;
  [[nodiscard]] bool has_lost_device() const;
  void release();
  /// Changes to the device of those beyond `pad`, if they have another. Says whether it did.
  Result<bool> follow(GstPad* pad, const std::string& selector);

  void set_context(GstContext* context);
  /// Opens the device if need be: a stock element that gets no answer opens one without our
  /// extensions, and vulkansink asks while we are still in NULL.
  bool answer(GstQuery* query, const std::string& selector);

 private:
  Result<std::shared_ptr<const SharedDevice>> acquire(const std::string& selector, bool may_wait);
  [[nodiscard]] bool suits(GstVulkanDevice* device) const;
  Result<ObjectPtr<GstVulkanInstance>> find_instance(const Presentation* presentation,
                                                     bool is_private,
                                                     std::span<const std::string> more_extensions);
  Result<ObjectPtr<GstVulkanDevice>> open_own_device(const std::string& selector,
                                                     const Presentation* presentation);
  Result<std::shared_ptr<const SharedDevice>> share(ObjectPtr<GstVulkanDevice> device,
                                                    ObjectPtr<GstVulkanQueue> offered);
  Result<std::shared_ptr<const SharedDevice>> find_all(const std::string& selector);

  GstElement* element_;
  PipelineHints hints_;
  mutable std::mutex mutex_;
  std::optional<Presentation> presentation_;
  std::condition_variable search_ended_;
  std::thread::id searcher_;
  ObjectPtr<GstVulkanInstance> instance_;
  ObjectPtr<GstVulkanDevice> found_device_;  ///< While the search goes on for a queue.
  std::shared_ptr<const SharedDevice> shared_;
};

}  // namespace vkdmabuf
