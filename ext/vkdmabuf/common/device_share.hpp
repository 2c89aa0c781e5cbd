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

/// Returns the device of the Vulkan elements on the other side of `pad`, if they have one.
ObjectPtr<GstVulkanDevice> peer_device(GstPad* pad);

bool answer_with(GstElement* element, GstQuery* query, const SharedDevice& shared);

/// Finds and holds an element's Vulkan device. It is thread-safe.
class DeviceShare {
 public:
  /// Callbacks that look at the rest of the pipeline. They guide the choice when no neighbour has a
  /// device.
  struct PipelineHints {
    std::function<std::shared_ptr<const SharedDevice>()> device;
    std::function<std::optional<Presentation>()> presentation;
    /// The index of the physical device that a Vulkan Video codec needs.
    std::function<std::optional<size_t>()> codecs_device;
    /// Returns why we must not use the device that the whole process shares, if there is a reason.
    std::function<std::optional<Reason>()> why_private;
  };

  DeviceShare(GstElement* element, PipelineHints hints)
      : element_(element), hints_(std::move(hints)) {}

  /// From now on, only a device that can present to this display is accepted.
  void require(std::optional<Presentation> presentation);
  [[nodiscard]] std::optional<Presentation> requirement() const;
  /// Takes the neighbours' device, or opens the one that `selector` names.
  Result<std::shared_ptr<const SharedDevice>> acquire(const std::string& selector);
  [[nodiscard]] std::shared_ptr<const SharedDevice> current() const;
  [[nodiscard]] bool has_lost_device() const;
  void release();
  /// Switches to the device of the elements beyond `pad`, if they have another one. Returns whether
  /// it switched.
  Result<bool> follow(GstPad* pad, const std::string& selector);

  void set_context(GstContext* context);
  /// Answers a context query, and opens the device for that if necessary. A stock element that gets
  /// no answer would open a device without our extensions, and vulkansink asks while we are still
  /// in NULL.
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
  /// Set while we have found a device, but are still looking for its queue.
  ObjectPtr<GstVulkanDevice> found_device_;
  std::shared_ptr<const SharedDevice> shared_;
};

}  // namespace vkdmabuf
