// The test layer's hooks for windows. They emulate an HDR10 display, the GPU of a display, and a
// display that misbehaves.
#pragma once

#include <vulkan/vulkan.h>

#include <optional>
#include <string>

namespace layer {

/// Each 10-bit format of a surface is also offered as HDR10, and devices have VK_EXT_hdr_metadata.
/// The driver shows the PQ values unconverted. Call this before a pipeline starts.
void play_hdr10_display();

/// Gives a render node with this device number to the physical device with this driver version.
void play_drm_node(uint32_t driver_version, uint64_t number);

/// The next `times` calls of `function` return `result`. It is vkAcquireNextImageKHR, in which case
/// nothing new is shown, or vkQueuePresentKHR. A VK_TIMEOUT takes as long as the caller allows.
void disturb(const std::string& function, VkResult result, int times);

struct Presentation {
  int surfaces = 0;  ///< This and the next two are totals so far.
  int swapchains = 0;
  int presents = 0;
  int live_surfaces = 0;
  int disturbances_left = 0;
  /// The rest describe the latest swapchain.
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
