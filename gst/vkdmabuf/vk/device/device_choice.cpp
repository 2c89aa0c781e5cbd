#include "vk/device/device_choice.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cctype>
#include <charconv>
#include <cstdlib>
#include <filesystem>

namespace vkdmabuf {
namespace {

std::string lowercase(std::string name) {
  for (char& letter : name) letter = static_cast<char>(std::tolower(static_cast<uint8_t>(letter)));
  return name;
}

bool matches(const DeviceIdentity& device, size_t index, const std::string& selector) {
  size_t number = 0;
  const char* const end = selector.data() + selector.size();
  if (const auto parsed = std::from_chars(selector.data(), end, number);
      parsed.ptr == end && parsed.ec == std::errc()) {
    return number == index;
  }
  if (selector.starts_with('/')) {
    struct stat node{};
    return stat(selector.c_str(), &node) == 0 && S_ISCHR(node.st_mode) &&
           std::ranges::count(device.drm_nodes, node.st_rdev) != 0;
  }
  return lowercase(device.name).find(lowercase(selector)) != std::string::npos;
}

bool is_software(const DeviceIdentity& device) {
  return device.type == VK_PHYSICAL_DEVICE_TYPE_CPU;
}

/// Whether the device can import dmabufs. Without the modifier extension it still can, as buffers.
bool imports(const DeviceIdentity& device) {
  const std::vector<std::string> missing = missing_extensions(device.extensions);
  return missing.empty() || missing.front() == VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME;
}

/// Lower is better.
auto rank(const DeviceIdentity& device) {
  constexpr std::array kTypes{VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU,
                              VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU,
                              VK_PHYSICAL_DEVICE_TYPE_VIRTUAL_GPU};
  // The video decode and encode bits, which older headers treat as provisional. They are preferred
  // because a Vulkan codec may join the pipeline later.
  constexpr VkQueueFlags kVideoQueues = 0x20 | 0x40;
  // A GPU of unknown type still ranks above a software renderer.
  return std::tuple(device.api_version < VK_API_VERSION_1_2, !device.presents, !imports(device),
                    is_software(device), !device.is_preferred,
                    std::ranges::find(kTypes, device.type) - kTypes.begin(),
                    missing_extensions(device.extensions).size(),
                    -std::popcount(device.queues & kVideoQueues));
}

std::string why_passed_over(const DeviceIdentity& gpu) {
  if (auto old = version_refusal(gpu.name, gpu.api_version)) return *old;
  if (!gpu.presents) return text("{} cannot present to this display", gpu.name);
  if (imports(gpu))
    return text("{} would serve, but the application or another element chose first", gpu.name);
  std::string missing;
  for (const std::string& name : missing_extensions(gpu.extensions)) append_item(missing, name);
  return text("{} cannot import dmabufs, for lack of {}", gpu.name, missing);
}

std::string why_passed_over(const RenderNode& node) {
  return text("{} ({}) {}", node.path, node.kernel_driver,
              node.accessible ? "has no Vulkan driver that is installed and takes it"
                              : "may not be opened by this user");
}

}  // namespace

Result<size_t> choose_device(std::span<const DeviceIdentity> devices, const std::string& selector) {
  std::optional<size_t> best;
  std::string present;
  for (size_t i = 0; i < devices.size(); ++i) {
    append_item(present, text("{} \"{}\"", i, devices[i].name));
    if (matches(devices[i], i, selector) && (!best || rank(devices[i]) < rank(devices[*best])))
      best = i;
  }
  if (devices.empty()) return fail(Fault::Unsupported, "there is no Vulkan device");
  if (!best) {
    return fail(Fault::Unsupported, "no Vulkan device matches \"{}\"; there are: {}", selector,
                present);
  }
  auto old = version_refusal(devices[*best].name, devices[*best].api_version);
  if (old) return Failure{Fault::Unsupported, std::move(*old)};
  if (!devices[*best].presents)
    return fail(Fault::Unsupported, "{} cannot present to this display", devices[*best].name);
  return *best;
}

const char* gpu_choosing_variable() {
  for (const char* name : {"DRI_PRIME", "MESA_VK_DEVICE_SELECT", "__NV_PRIME_RENDER_OFFLOAD"}) {
    const char* value = std::getenv(name);
    if (value != nullptr && *value != '\0' && value != std::string_view("0")) return name;
  }
  return nullptr;
}

void prefer_for_display(std::span<DeviceIdentity> devices, uint64_t node, bool user_has_chosen) {
  for (size_t i = 0; i < devices.size(); ++i)
    devices[i].is_preferred =
        user_has_chosen ? i == 0 : std::ranges::count(devices[i].drm_nodes, node) != 0;
}

std::vector<RenderNode> list_render_nodes(const std::string& nodes, const std::string& sysfs) {
  namespace fs = std::filesystem;
  std::vector<RenderNode> found;
  std::error_code error;
  for (fs::directory_iterator entry(nodes, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    const fs::path& path = entry->path();
    struct stat node{};
    if (!path.filename().string().starts_with("renderD") || stat(path.c_str(), &node) != 0)
      continue;
    std::error_code unbound;
    const std::string driver =
        fs::read_symlink(sysfs / path.filename() / "device/driver", unbound).filename();
    // Skip vgem, which has a render node but no hardware. It has no driver link, or on newer
    // kernels that of the faux bus.
    if (unbound || driver == "faux_driver") continue;
    found.push_back({path, driver, node.st_rdev, access(path.c_str(), R_OK | W_OK) == 0});
  }
  std::ranges::sort(found, {}, &RenderNode::path);
  return found;
}

std::string software_warning(std::span<const DeviceIdentity> devices, size_t chosen,
                             std::span<const RenderNode> nodes) {
  if (!is_software(devices[chosen])) return {};
  std::string reasons;
  std::vector<RenderNode> unclaimed(nodes.begin(), nodes.end());
  for (const DeviceIdentity& device : devices) {
    if (is_software(device)) continue;
    append_item(reasons, why_passed_over(device), "; ");
    // A GPU that reports no DRM node could be using any node that is accessible.
    std::erase_if(unclaimed, [&](const RenderNode& node) {
      return device.drm_nodes.empty() ? node.accessible
                                      : std::ranges::count(device.drm_nodes, node.number) != 0;
    });
  }
  for (const RenderNode& node : unclaimed) append_item(reasons, why_passed_over(node), "; ");
  if (reasons.empty()) return {};
  return text("Frames are processed in software, by {}, and not by a GPU: {}", devices[chosen].name,
              reasons);
}

}  // namespace vkdmabuf
