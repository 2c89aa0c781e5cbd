// A Vulkan device that GStreamer knows nothing of, as a game engine has.
#pragma once

#include <gst/vkdmabuf/vkdmabuf.h>

#include <cstring>

#include "pipeline.hpp"

namespace test {

using vkdmabuf::FreeWith;
using Importer = std::unique_ptr<GstVkDmabufImporter, FreeWith<gst_vkdmabuf_importer_free>>;
using Exporter = std::unique_ptr<GstVkDmabufExporter, FreeWith<gst_vkdmabuf_exporter_free>>;

inline CapsPtr caps_from(const std::string& caps) {
  return CapsPtr(gst_caps_from_string(caps.c_str()));
}

class AppDevice {
 public:
  AppDevice() {
    guint32 count = 0;
    const gchar** extensions = gst_vkdmabuf_get_device_extensions(physical_, &count);
    const std::unique_ptr<void, vkdmabuf::FreeWith<g_free>> owner(static_cast<void*>(extensions));
    VkPhysicalDeviceVulkan12Features features{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES};
    gst_vkdmabuf_add_device_features(&features);
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue_info{
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
    const VkDeviceCreateInfo info{VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  &features,
                                  0,
                                  1,
                                  &queue_info,
                                  0,
                                  nullptr,
                                  count,
                                  extensions};
    EXPECT_EQ(vkCreateDevice(physical_, &info, nullptr, &device), VK_SUCCESS);
    vkGetDeviceQueue(device, 0, 0, &queue_);
    const VkSemaphoreTypeCreateInfo type{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                         VK_SEMAPHORE_TYPE_TIMELINE};
    const VkSemaphoreCreateInfo semaphore{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type};
    vkCreateSemaphore(device, &semaphore, nullptr, &timeline);

    const GstVkDmabufDeviceInfo about{
        physical_,
        device,
        queue_,
        0,
        extensions,
        count,
        [](gpointer self) { ++static_cast<AppDevice*>(self)->locks; },
        [](gpointer) {},
        [](gpointer self) { static_cast<AppDevice*>(self)->released = true; },
        this};
    context = gst_vkdmabuf_context_new(&about, nullptr);
  }
  AppDevice(const AppDevice&) = delete;
  AppDevice& operator=(const AppDevice&) = delete;
  ~AppDevice() {
    gst_vkdmabuf_context_free(context);
    EXPECT_TRUE(released);
    vkDestroySemaphore(device, timeline, nullptr);
    vkDestroyDevice(device, nullptr);
  }

  /// Copies `pixels` to or from the frame's images, and leaves those in GENERAL.
  void copy(const GstVkDmabufFrameInfo& frame, Frame& pixels, bool to_images) {
    for (size_t i = 0; i < pixels.planes.size(); ++i) {
      const bool combined = frame.n_images < pixels.planes.size();
      const ImageAccess image{frame.images[combined ? 0 : i].image,
                              combined ? VkImageAspectFlags{VK_IMAGE_ASPECT_PLANE_0_BIT} << i
                                       : VkImageAspectFlags{VK_IMAGE_ASPECT_COLOR_BIT},
                              combined && i > 0 ? VK_IMAGE_LAYOUT_GENERAL : frame.layout,
                              VK_IMAGE_LAYOUT_GENERAL};
      transfer_plane({physical_, device, queue_, 0}, image, pixels, i, to_images);
    }
  }

  void signal(uint64_t value) const {
    const VkSemaphoreSignalInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr, timeline,
                                     value};
    vkSignalSemaphore(device, &info);
  }

  VkDevice device = VK_NULL_HANDLE;
  VkSemaphore timeline = VK_NULL_HANDLE;
  GstVkDmabufContext* context = nullptr;
  int locks = 0;
  std::atomic<bool> released = false;

 private:
  VkPhysicalDevice physical_ = shared_instance()->physical_devices[0];
  VkQueue queue_ = VK_NULL_HANDLE;
};

}  // namespace test
