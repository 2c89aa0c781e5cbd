// GstVulkanDevices that can take dmabufs, and our Queue on them.
#pragma once

#include "context/gst_ptr.hpp"
#include "context/gst_vulkan.hpp"
#include "vk/device/queue.hpp"

namespace vkdmabuf {

Result<ObjectPtr<GstVulkanInstance>> open_instance();
std::vector<DeviceIdentity> list_devices(GstVulkanInstance* instance);
/// Opens the device that `wish` names, as choose_device() reads it, with our extensions.
Result<ObjectPtr<GstVulkanDevice>> open_device(GstVulkanInstance* instance,
                                               const std::string& wish);
/// software_warning() for the first who asks about `device`. Empty for the others, and if a wish
/// named the device.
std::string take_software_warning(GstVulkanDevice* device);
/// Makes `instance` answer every element that asks it for a device with one and the same.
void offer_device(GstVulkanInstance* instance, const std::string& wish);

bool is_usable(const GstVulkanQueue* queue);
Result<ObjectPtr<GstVulkanQueue>> select_queue(GstVulkanDevice* device);
/// Everyone on one GstVulkanQueue shares one Queue, and with it the probe and the pipelines.
Result<QueuePtr> queue_for(GstVulkanQueue* queue);

}  // namespace vkdmabuf
