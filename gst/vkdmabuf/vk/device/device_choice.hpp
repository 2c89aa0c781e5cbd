// Which physical device to open.
#pragma once

#include "vk/device/capabilities.hpp"

namespace vkdmabuf {

/// `selector` is an index, the path of a DRM node or part of a name. Empty: the best that can
/// import.
Result<size_t> choose_device(std::span<const DeviceIdentity> devices, const std::string& selector);

/// The variable of the environment with which the user has chosen a GPU, such as DRI_PRIME, or
/// null.
const char* gpu_choosing_variable();

/// Marks the GPU that has the display server's DRM node, so that frames need not cross to it from
/// another. `node` is 0 if it is unknown. If the user has chosen a GPU, this marks the first device
/// instead, because that is where the drivers' layers put the user's choice.
void prefer_for_display(std::span<DeviceIdentity> devices, uint64_t node, bool user_has_chosen);

/// A GPU as the kernel shows it, whether or not Vulkan does.
struct RenderNode {
  std::string path;
  std::string kernel_driver;
  uint64_t number = 0;
  bool accessible = true;
};

std::vector<RenderNode> list_render_nodes(const std::string& nodes = "/dev/dri",
                                          const std::string& sysfs = "/sys/class/drm");

/// If `devices[chosen]` renders in software, which GPUs were passed over and why. Empty if it is a
/// GPU, or the machine has none.
std::string software_warning(std::span<const DeviceIdentity> devices, size_t chosen,
                             std::span<const RenderNode> nodes);

}  // namespace vkdmabuf
