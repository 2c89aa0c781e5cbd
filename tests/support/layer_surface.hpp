// The test layer's part for windows: it plays an HDR10 display, a display's GPU, and a display that
// misbehaves.
#pragma once

#include <vulkan/vulkan.h>

#include <optional>
#include <string>

namespace layer {

/// Each 10-bit format of a surface is also offered as HDR10, and devices have VK_EXT_hdr_metadata.
/// The driver shows the codes as they are. Call it before a pipeline starts.
void play_hdr10_display();

/// The physical device with this driver version has a render node with this device number.
void play_drm_node(uint32_t driver_version, uint64_t number);

/// The next `times` calls of vkAcquireNextImageKHR or vkQueuePresentKHR give `result`, and show
/// nothing new in the first case. A VK_TIMEOUT takes as long as the caller allows.
void disturb(const std::string& function, VkResult result, int times);

struct Presentation {
  int surfaces = 0;  ///< Made so far, as are the next two.
  int swapchains = 0;
  int presents = 0;
  int live_surfaces = 0;
  int disturbances_left = 0;
  /// These are of the latest swapchain.
  VkSurfaceFormatKHR format{};
  VkExtent2D extent{};
  VkImageUsageFlags usage = 0;
  VkPresentModeKHR mode{};
  std::optional<VkHdrMetadataEXT> hdr;
};
Presentation presentation();

/// Whether the driver answered this thread's latest query of a surface's formats with
/// VK_ERROR_SURFACE_LOST_KHR. The validation layer's own queries count too.
bool format_query_lost_surface();

// For the rest of the layer.
PFN_vkVoidFunction with_surfaces(const char* name, PFN_vkVoidFunction below);
void reset_surfaces();

}  // namespace layer
