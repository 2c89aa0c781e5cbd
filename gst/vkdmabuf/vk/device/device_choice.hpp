// Chooses the physical device to open, and explains why a software renderer was chosen.
#pragma once

#include "vk/device/capabilities.hpp"

namespace vkdmabuf {

/// `selector` is an index, the path of a DRM node or part of a name. If it is empty, this chooses
/// the best device, preferring those that can import dmabufs.
Result<size_t> choose_device(std::span<const DeviceIdentity> devices, const std::string& selector);

/// Returns the name of the environment variable with which the user chose a GPU, such as DRI_PRIME,
/// or null.
const char* gpu_choosing_variable();

/// Marks the display server's GPU as preferred, so that frames need not cross from another GPU.
/// `node` is its DRM node, or 0 if that is unknown. If the user has chosen a GPU, this marks the
/// first device instead, because that is where the drivers' layers put the user's choice.
void prefer_for_display(std::span<DeviceIdentity> devices, uint64_t node, bool user_has_chosen);

/// A GPU that the kernel exposes, whether or not Vulkan lists it.
struct RenderNode {
  std::string path;
  std::string kernel_driver;
  uint64_t number = 0;
  bool accessible = true;
};

std::vector<RenderNode> list_render_nodes(const std::string& nodes = "/dev/dri",
                                          const std::string& sysfs = "/sys/class/drm");

/// If `devices[chosen]` is a software renderer, returns a warning that says why each GPU was passed
/// over. Returns an empty string if it is a GPU, or if the machine has none.
std::string software_warning(std::span<const DeviceIdentity> devices, size_t chosen,
                             std::span<const RenderNode> nodes);

}  // namespace vkdmabuf
