// A device's capabilities as plain data, so that routes can be chosen and tested without a device.
#pragma once

#include <map>
#include <optional>

#include "dmabuf/layout.hpp"
#include "vk/device/handle.hpp"
#include "vk/device/quirks.hpp"

namespace vkdmabuf {

/// The purpose of an image with a DRM modifier. Each asks for the fewest usage flags that it needs,
/// because more flags can rule out a modifier.
enum class Use : uint8_t {
  Show,      ///< Handed downstream, to be sampled, blitted or copied from.
  Sample,    ///< Read by our pass.
  CopyFrom,  ///< Read by a transfer.
  Produce,   ///< Handed upstream, to be rendered or copied into.
  Render,    ///< Written by our pass or by a transfer.
  CopyTo,    ///< Written by a transfer.
  ShowSrgb,  ///< As Show, and also sampled through an _SRGB view.
};
inline constexpr size_t kUses = 7;

struct ImageUsage {
  VkImageUsageFlags usage = 0;
  VkImageCreateFlags flags = 0;

  [[nodiscard]] bool has_word_view() const {
    return (usage & VK_IMAGE_USAGE_STORAGE_BIT) != 0 &&
           (flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) != 0;
  }
};

/// A shader stores any 32-bit texel through this view, which needs no optional feature.
inline constexpr VkFormat kWordView = VK_FORMAT_R32_UINT;

ImageUsage image_usage(Use use, bool multi_planar);

struct Support {
  bool importable = false;
  bool exportable = false;
  Extent max_extent;
  bool dedicated_only = false;
  uint32_t descriptors = 1;  ///< The number of descriptors that a combined image sampler takes.
};

struct ModifierSupport {
  uint64_t modifier = kLinear;
  uint32_t memory_planes = 1;
  std::array<Support, kUses> joint{};
  std::array<Support, kUses> disjoint{};
  VkFormatFeatureFlags2 features = 0;

  [[nodiscard]] const Support& of(Use use, bool is_disjoint = false) const {
    return (is_disjoint ? disjoint : joint)[static_cast<size_t>(use)];
  }
};

/// A format's support for images of our own, which have optimal tiling.
struct OptimalSupport {
  ImageUsage usage;
  Extent max_extent;
  ImageUsage storage_usage;  ///< `usage`, plus storage through a kWordView if the driver allows it.
  VkFormatFeatureFlags features = 0;
  uint32_t descriptors = 1;
};

struct DeviceIdentity {
  std::string name;
  std::string driver;
  VkDriverId driver_id{};
  uint32_t driver_version = 0;
  uint32_t api_version = 0;
  VkPhysicalDeviceType type = VK_PHYSICAL_DEVICE_TYPE_OTHER;
  std::vector<uint64_t> drm_nodes;  ///< Device numbers of the primary and render nodes.
  std::vector<std::string> extensions;
  VkQueueFlags queues = 0;    ///< The combined flags of all its queue families.
  bool presents = true;       ///< It can present to the sink's display, or there is no display.
  bool is_preferred = false;  ///< Set by prefer_for_display().
};

struct Capabilities {
  std::string device_name;
  bool is_software = false;
  /// Why dmabufs cannot be imported as buffers, or as images. Each is empty if they can.
  std::optional<Reason> why_no_buffers;
  std::optional<Reason> why_no_images;
  std::map<VkFormat, std::vector<ModifierSupport>> modifiers;
  std::map<VkFormat, OptimalSupport> optimal;
  bool exports_buffers = false;
  bool buffers_dedicated_only = false;
  bool exports_sync_files = false;
  uint64_t max_buffer_bytes = UINT64_MAX;
  uint64_t max_buffer_range = UINT32_MAX;
  uint64_t buffer_offset_alignment = 256;
  Quirks quirks;

  [[nodiscard]] const ModifierSupport* find(VkFormat format, uint64_t modifier) const;
};

inline constexpr VkBufferUsageFlags kBufferUsage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT |
                                                   VK_BUFFER_USAGE_TRANSFER_SRC_BIT |
                                                   VK_BUFFER_USAGE_TRANSFER_DST_BIT;

/// The device extensions that we use, most important first. Each missing one disables some routes.
std::span<const char* const> wanted_extensions();
/// Returns the extensions that importing dmabufs needs and that `extensions` lacks.
std::vector<std::string> missing_extensions(std::span<const std::string> extensions);

/// Returns why a device with this Vulkan version cannot be used, or nothing if it can.
std::optional<Reason> version_refusal(const std::string& device_name, uint32_t api_version);

std::vector<VkQueueFamilyProperties> queue_families(VkPhysicalDevice physical);
DeviceIdentity identify(VkPhysicalDevice physical);
/// `enabled` lists the extensions that the logical device was, or will be, created with.
Capabilities probe(VkPhysicalDevice physical, std::span<const std::string> enabled);

}  // namespace vkdmabuf
