// GstVulkanDevices that can take dmabufs, and our Queue on them.
#pragma once

#include "gst_ptr.hpp"
#include "gst_vulkan.hpp"
#include "vk/queue.hpp"

namespace vkdmabuf {

Result<ObjectPtr<GstVulkanInstance>> open_instance();
std::vector<DeviceIdentity> list_devices(GstVulkanInstance* instance);
/// Opens the device that `wish` names, as choose_device() reads it, with our extensions.
Result<ObjectPtr<GstVulkanDevice>> open_device(GstVulkanInstance* instance,
                                               const std::string& wish);
/// Makes `instance` answer every element that asks it for a device with one and the same.
void offer_device(GstVulkanInstance* instance, const std::string& wish);

bool is_usable(const GstVulkanQueue* queue);
Result<ObjectPtr<GstVulkanQueue>> select_queue(GstVulkanDevice* device);
/// Everyone on one GstVulkanQueue shares one Queue, and with it the probe and the pipelines.
Result<QueuePtr> queue_for(GstVulkanQueue* queue);

}  // namespace vkdmabuf
