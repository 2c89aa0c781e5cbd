// GstVulkanDevices that can take dmabufs, and our Queue on them.
#pragma once

#include "context/gst_ptr.hpp"
#include "context/gst_vulkan.hpp"
#include "vk/device/queue.hpp"

namespace vkdmabuf {

/// What a window asks of a device.
struct Presentation {
  const char* surface_extension;
  std::function<bool(VkInstance, VkPhysicalDevice, uint32_t queue_family)> can_present;
  uint64_t drm_node = 0;  ///< The device number of the display server's GPU, or 0 if it is unknown.
};

/// What we enable where the driver has it: for dmabufs, for every window system and for HDR.
std::vector<const char*> instance_extensions();
std::vector<const char*> device_extensions();

/// With our extensions and `more`.
Result<ObjectPtr<GstVulkanInstance>> open_instance(std::span<const std::string> more = {});
Status open_instance(GstVulkanInstance* instance);
bool presents(GstVulkanPhysicalDevice* device, const Presentation& presentation);
std::vector<DeviceIdentity> list_devices(GstVulkanInstance* instance,
                                         const Presentation* presentation = nullptr);
/// Opens the device that `selector` names, as choose_device() reads it, with our extensions and
/// `more`.
Result<ObjectPtr<GstVulkanDevice>> open_device(GstVulkanInstance* instance,
                                               const std::string& selector,
                                               const Presentation* presentation = nullptr,
                                               std::span<const std::string> more = {});
/// software_warning() for the first who asks about `device`. Empty for the others, and if a wish
/// named the device.
std::string take_software_warning(GstVulkanDevice* device,
                                  const Presentation* presentation = nullptr);
/// Makes `instance` answer every element that asks it for a device with one and the same.
void offer_device(GstVulkanInstance* instance, const std::string& selector);

/// A device that has given VK_ERROR_DEVICE_LOST never works again, though elements still hold it.
void mark_lost(GstVulkanDevice* device);
bool is_lost(GstVulkanDevice* device);

bool is_usable(const GstVulkanQueue* queue);
Result<ObjectPtr<GstVulkanQueue>> select_queue(GstVulkanDevice* device);
/// Everyone on one GstVulkanQueue shares one Queue, and with it the probe and the pipelines.
Result<QueuePtr> queue_for(GstVulkanQueue* queue);

}  // namespace vkdmabuf
