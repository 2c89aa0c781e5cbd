#include "vk/device_choice.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <cctype>
#include <charconv>

namespace vkdmabuf {
namespace {

std::string lowercase(std::string name) {
  for (char& letter : name) letter = static_cast<char>(std::tolower(static_cast<uint8_t>(letter)));
  return name;
}

bool matches(const DeviceIdentity& device, size_t index, const std::string& wish) {
  size_t number = 0;
  const char* const end = wish.data() + wish.size();
  if (const auto parsed = std::from_chars(wish.data(), end, number);
      parsed.ptr == end && parsed.ec == std::errc()) {
    return number == index;
  }
  if (wish.starts_with('/')) {
    struct stat node{};
    return stat(wish.c_str(), &node) == 0 && S_ISCHR(node.st_mode) &&
           std::ranges::count(device.drm_nodes, node.st_rdev) != 0;
  }
  return lowercase(device.name).find(lowercase(wish)) != std::string::npos;
}

/// Lower is better.
auto rank(const DeviceIdentity& device) {
  constexpr std::array kTypes{VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU,
                              VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU,
                              VK_PHYSICAL_DEVICE_TYPE_VIRTUAL_GPU};
  const std::vector<std::string> missing = missing_extensions(device.extensions);
  const bool imports =
      missing.empty() || missing.front() == VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME;
  return std::tuple(device.api_version < VK_API_VERSION_1_2, !imports,
                    std::ranges::find(kTypes, device.type) - kTypes.begin(), missing.size());
}

}  // namespace

Result<size_t> choose_device(std::span<const DeviceIdentity> devices, const std::string& wish) {
  std::optional<size_t> best;
  std::string present;
  for (size_t i = 0; i < devices.size(); ++i) {
    append_item(present, text("{} \"{}\"", i, devices[i].name));
    if (matches(devices[i], i, wish) && (!best || rank(devices[i]) < rank(devices[*best])))
      best = i;
  }
  if (devices.empty()) return fail(Fault::Unsupported, "there is no Vulkan device");
  if (!best) {
    return fail(Fault::Unsupported, "no Vulkan device matches \"{}\"; there are: {}", wish,
                present);
  }
  std::string old = version_refusal(devices[*best].name, devices[*best].api_version);
  if (!old.empty()) return Failure{Fault::Unsupported, std::move(old)};
  return *best;
}

}  // namespace vkdmabuf
