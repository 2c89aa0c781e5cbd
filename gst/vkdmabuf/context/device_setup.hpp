// Opens GstVulkan instances and devices that support dmabufs, and creates our Queue on them.
#pragma once

#include "context/gst_ptr.hpp"
#include "context/gst_vulkan.hpp"
#include "vk/device/queue.hpp"

namespace vkdmabuf {

/// The requirements for a device to present to a display.
struct Presentation {
  const char* surface_extension;
  std::function<bool(VkInstance, VkPhysicalDevice, uint32_t queue_family)> can_present;
  uint64_t drm_node = 0;  ///< The device number of the display server's GPU, or 0 if it is unknown.
};

/// The extensions that we enable if the driver has them, for dmabufs, window systems and HDR.
std::vector<const char*> instance_extensions();
std::vector<const char*> device_extensions();

/// Opens an instance with our extensions and those in `more`.
Result<ObjectPtr<GstVulkanInstance>> open_instance(std::span<const std::string> more = {});
Status open_instance(GstVulkanInstance* instance);
bool presents(GstVulkanPhysicalDevice* device, const Presentation& presentation);
std::vector<DeviceIdentity> list_devices(GstVulkanInstance* instance,
                                         const Presentation* presentation = nullptr);
/// Opens the device that choose_device() picks for `selector`, with our extensions and those in
/// `more`.
Result<ObjectPtr<GstVulkanDevice>> open_device(GstVulkanInstance* instance,
                                               const std::string& selector,
                                               const Presentation* presentation = nullptr,
                                               std::span<const std::string> more = {});
/// Returns software_warning() to the first caller for each device. Returns an empty string to later
/// callers, and if the user selected the device explicitly.
std::string take_software_warning(GstVulkanDevice* device,
                                  const Presentation* presentation = nullptr);
/// Makes `instance` give the same device to every element that asks it to create one.
void offer_device(GstVulkanInstance* instance, const std::string& selector);

/// Marks a device after VK_ERROR_DEVICE_LOST. It never works again, but elements still hold it.
void mark_lost(GstVulkanDevice* device);
bool is_lost(GstVulkanDevice* device);

bool is_usable(const GstVulkanQueue* queue);
Result<ObjectPtr<GstVulkanQueue>> select_queue(GstVulkanDevice* device);
/// All users of a GstVulkanQueue share one Queue, and so its capabilities and pipelines.
Result<QueuePtr> queue_for(GstVulkanQueue* queue);

}  // namespace vkdmabuf
