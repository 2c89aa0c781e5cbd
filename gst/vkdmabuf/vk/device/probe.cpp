// Asks the driver, once per device, about every format, modifier and use.
#include <drm_fourcc.h>

#include <algorithm>
#include <set>

#include "vk/device/capabilities.hpp"
#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

using Listed = VkDrmFormatModifierProperties2EXT;
using Listing = std::map<VkFormat, std::vector<Listed>>;

constexpr VkSamplerYcbcrConversionImageFormatProperties kOneDescriptor{
    VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_IMAGE_FORMAT_PROPERTIES, nullptr, 1};

template <class List, class Entry>
std::vector<Listed> query_list(VkPhysicalDevice physical, VkFormat format, VkStructureType type) {
  List list{type};
  VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &list};
  vkGetPhysicalDeviceFormatProperties2(physical, format, &properties);
  std::vector<Entry> entries(list.drmFormatModifierCount);
  if (entries.empty()) return {};
  list.pDrmFormatModifierProperties = entries.data();
  vkGetPhysicalDeviceFormatProperties2(physical, format, &properties);
  entries.resize(std::min<size_t>(entries.size(), list.drmFormatModifierCount));

  std::vector<Listed> listed;
  for (const Entry& entry : entries) {
    if (entry.drmFormatModifier == DRM_FORMAT_MOD_INVALID) continue;
    listed.push_back({entry.drmFormatModifier, entry.drmFormatModifierPlaneCount,
                      entry.drmFormatModifierTilingFeatures});
  }
  return listed;
}

std::vector<Listed> list_modifiers(VkPhysicalDevice physical, VkFormat format, bool has_flags2) {
  if (has_flags2) {
    auto listed = query_list<VkDrmFormatModifierPropertiesList2EXT, Listed>(
        physical, format, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT);
    if (!listed.empty()) return listed;  // Some drivers leave this list untouched.
  }
  return query_list<VkDrmFormatModifierPropertiesListEXT, VkDrmFormatModifierPropertiesEXT>(
      physical, format, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT);
}

bool has_features(const Listing& listing, VkFormat format, uint64_t modifier,
                  VkFormatFeatureFlags2 features) {
  const auto listed = listing.find(format);
  return listed != listing.end() && std::ranges::any_of(listed->second, [&](const Listed& entry) {
           return entry.drmFormatModifier == modifier &&
                  (entry.drmFormatModifierTilingFeatures & features) == features;
         });
}

VkFormatFeatureFlags features_for(VkImageUsageFlags usage) {
  constexpr std::array<std::pair<VkImageUsageFlags, VkFormatFeatureFlags>, 4> kNeeds{{
      {VK_IMAGE_USAGE_SAMPLED_BIT, VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT},
      {VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT},
      {VK_IMAGE_USAGE_TRANSFER_SRC_BIT, VK_FORMAT_FEATURE_TRANSFER_SRC_BIT},
      {VK_IMAGE_USAGE_TRANSFER_DST_BIT, VK_FORMAT_FEATURE_TRANSFER_DST_BIT},
  }};
  VkFormatFeatureFlags features = 0;
  for (const auto& [bit, feature] : kNeeds) features |= (usage & bit) != 0 ? feature : 0;
  return features;
}

bool features_allow(const Listing& listing, VkFormat format, uint64_t modifier, Use use,
                    bool disjoint) {
  if (use == Use::ShowSrgb) {
    if (!has_features(listing, srgb_format_of(format), modifier,
                      VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT |
                          VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT))
      return false;
    use = Use::Show;
  }
  const std::vector<VkFormat> views = plane_view_formats(format);
  const ImageUsage usage = image_usage(use, !views.empty());
  VkFormatFeatureFlags features = features_for(usage.usage);
  if (disjoint) features |= VK_FORMAT_FEATURE_DISJOINT_BIT;
  // The stock filters sample with a linear filter, and the sink blits the formats that it takes.
  if (use == Use::Show && views.empty())
    features |= VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT;
  if (use == Use::Show &&
      (format == VK_FORMAT_R8G8B8A8_UNORM || format == VK_FORMAT_B8G8R8A8_UNORM)) {
    features |= VK_FORMAT_FEATURE_BLIT_SRC_BIT;
  }
  if ((usage.flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) != 0) {
    // A view has the features of its own format with this modifier.
    const VkFormatFeatureFlags through_views =
        features & (VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT | VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT);
    for (const VkFormat view : views) {
      if (!has_features(listing, view, modifier, through_views)) return false;
    }
    features &= ~VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT;
  }
  return has_features(listing, format, modifier, features);
}

/// Returns the largest extent, or nothing if the driver does not support such an image.
std::optional<Extent> query_image(VkPhysicalDevice physical, VkFormat format, VkImageTiling tiling,
                                  ImageUsage usage, const void* in, void* out) {
  const VkPhysicalDeviceImageFormatInfo2 info{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                              in,
                                              format,
                                              VK_IMAGE_TYPE_2D,
                                              tiling,
                                              usage.usage,
                                              usage.flags};
  VkImageFormatProperties2 properties{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, out};
  if (vkGetPhysicalDeviceImageFormatProperties2(physical, &info, &properties) != VK_SUCCESS) {
    return std::nullopt;
  }
  const VkExtent3D limit = properties.imageFormatProperties.maxExtent;
  return Extent{std::min(limit.width, kMaxDimension), std::min(limit.height, kMaxDimension)};
}

Support confirm(VkPhysicalDevice physical, VkFormat format, uint64_t modifier, Use use,
                bool disjoint) {
  const std::vector<VkFormat> views = listed_view_formats(format);
  ImageUsage usage = image_usage(use, !plane_view_formats(format).empty());
  if (disjoint) usage.flags |= VK_IMAGE_CREATE_DISJOINT_BIT;
  const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr,
                                         count_of(views), views.data()};
  const VkPhysicalDeviceImageDrmFormatModifierInfoEXT tiling{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT,
      (usage.flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) != 0 ? &list : nullptr, modifier,
      VK_SHARING_MODE_EXCLUSIVE};
  const VkPhysicalDeviceExternalImageFormatInfo handle{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO, &tiling, kDmabufHandle};
  VkSamplerYcbcrConversionImageFormatProperties sampling = kOneDescriptor;
  VkExternalImageFormatProperties external{VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES,
                                           &sampling};
  const auto extent = query_image(physical, format, VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT, usage,
                                  &handle, &external);
  const VkExternalMemoryFeatureFlags can = external.externalMemoryProperties.externalMemoryFeatures;
  const bool dedicated_only = (can & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT) != 0;
  // A disjoint image may not have a dedicated allocation.
  if (!extent || (disjoint && dedicated_only)) return {};
  return {(can & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT) != 0,
          (can & VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT) != 0, *extent, dedicated_only,
          sampling.combinedImageSamplerDescriptorCount};
}

uint32_t format_planes_of(VkFormat combined) {
  return std::ranges::find(formats(), combined, combined_format)->format_planes();
}

void probe_modifiers(VkPhysicalDevice physical, const Listing& listing, Capabilities& caps) {
  for (const auto& [format, listed] : listing) {
    // The sRGB formats are in the listing only to check views of UNORM images.
    if (format == VK_FORMAT_R8G8B8A8_SRGB || format == VK_FORMAT_B8G8R8A8_SRGB) continue;
    const bool multi_planar = !plane_view_formats(format).empty();
    if (multi_planar && caps.quirks.no_multi_planar_modifiers) continue;
    for (const Listed& entry : listed) {
      ModifierSupport support{entry.drmFormatModifier, entry.drmFormatModifierPlaneCount};
      support.features = entry.drmFormatModifierTilingFeatures;
      if (multi_planar && caps.quirks.states_one_memory_plane)
        support.memory_planes = format_planes_of(format);
      for (size_t i = 0; i < kUses; ++i) {
        const auto use = static_cast<Use>(i);
        const bool renders = use == Use::Produce || use == Use::Render;
        if (multi_planar && renders && caps.quirks.renders_to_first_plane) continue;
        if (features_allow(listing, format, support.modifier, use, false)) {
          support.joint[i] = confirm(physical, format, support.modifier, use, false);
        }
        if (multi_planar && features_allow(listing, format, support.modifier, use, true)) {
          support.disjoint[i] = confirm(physical, format, support.modifier, use, true);
        }
      }
      caps.modifiers[format].push_back(support);
    }
  }
}

void probe_optimal(VkPhysicalDevice physical, VkFormat format, Capabilities& caps) {
  VkFormatProperties properties;
  vkGetPhysicalDeviceFormatProperties(physical, format, &properties);
  const VkFormatFeatureFlags features = properties.optimalTilingFeatures;
  ImageUsage usage{image_usage(Use::Show, false).usage | VK_IMAGE_USAGE_TRANSFER_DST_BIT};
  if ((features & features_for(usage.usage)) != features_for(usage.usage)) return;
  if (!plane_view_formats(format).empty()) {
    usage.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
  } else if ((features & VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT) != 0) {
    usage.usage |= VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
  }
  VkSamplerYcbcrConversionImageFormatProperties sampling = kOneDescriptor;
  const auto extent_with = [&](ImageUsage asked) {
    return query_image(physical, format, VK_IMAGE_TILING_OPTIMAL, asked, nullptr, &sampling);
  };
  const auto extent = extent_with(usage);
  if (!extent) return;
  const ImageUsage storage{usage.usage | VK_IMAGE_USAGE_STORAGE_BIT,
                           VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT};
  const bool stores = texel_bits(format) == 32 &&
                      (features & VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT) != 0 &&
                      extent_with(storage) == extent;
  caps.optimal[format] = {usage, *extent, stores ? storage : usage, features,
                          sampling.combinedImageSamplerDescriptorCount};
}

void probe_buffers(VkPhysicalDevice physical, Capabilities& caps) {
  const VkPhysicalDeviceExternalBufferInfo info{
      .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_BUFFER_INFO,
      .usage = kBufferUsage,
      .handleType = kDmabufHandle};
  VkExternalBufferProperties properties{VK_STRUCTURE_TYPE_EXTERNAL_BUFFER_PROPERTIES};
  vkGetPhysicalDeviceExternalBufferProperties(physical, &info, &properties);
  const auto can = properties.externalMemoryProperties.externalMemoryFeatures;
  caps.exports_buffers = (can & VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT) != 0;
  caps.buffers_dedicated_only = (can & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT) != 0;
  if ((can & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT) == 0) {
    caps.why_no_buffers = "the driver imports no dmabuf as a buffer";
  }
}

bool exports_sync_files(VkPhysicalDevice physical) {
  const VkPhysicalDeviceExternalSemaphoreInfo info{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO, nullptr,
      VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT};
  VkExternalSemaphoreProperties properties{VK_STRUCTURE_TYPE_EXTERNAL_SEMAPHORE_PROPERTIES};
  vkGetPhysicalDeviceExternalSemaphoreProperties(physical, &info, &properties);
  return (properties.externalSemaphoreFeatures & VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT) != 0;
}

uint64_t max_buffer_bytes(VkPhysicalDevice physical, const DeviceIdentity& identity) {
  VkPhysicalDeviceMaintenance4Properties limits{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_4_PROPERTIES};
  const bool stated = identity.api_version >= VK_API_VERSION_1_3 ||
                      std::ranges::count(identity.extensions, VK_KHR_MAINTENANCE_4_EXTENSION_NAME);
  VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2,
                                         stated ? &limits : nullptr};
  vkGetPhysicalDeviceProperties2(physical, &properties);
  return limits.maxBufferSize != 0 ? limits.maxBufferSize : UINT64_MAX;
}

/// Clamps attachments to the largest framebuffer, which the image format query may ignore.
void limit_attachments(Extent limit, Capabilities& caps) {
  const auto clamp = [&](ImageUsage usage, Extent& extent) {
    if ((usage.usage & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) == 0) return;
    extent = {std::min(extent.width, limit.width), std::min(extent.height, limit.height)};
  };
  for (auto& [format, optimal] : caps.optimal) clamp(optimal.usage, optimal.max_extent);
  for (auto& [format, listed] : caps.modifiers) {
    for (ModifierSupport& support : listed) {
      for (size_t i = 0; i < kUses; ++i) {
        const ImageUsage usage = image_usage(static_cast<Use>(i), false);
        clamp(usage, support.joint[i].max_extent);
        clamp(usage, support.disjoint[i].max_extent);
      }
    }
  }
}

void explain_missing(const DeviceIdentity& identity, std::span<const std::string> enabled,
                     Capabilities& caps) {
  const std::vector<std::string> missing = missing_extensions(enabled);
  if (missing.empty()) return;
  std::string names;
  for (const std::string& name : missing) append_item(names, name);
  caps.why_no_images =
      missing == missing_extensions(identity.extensions)
          ? text("{} lacks {}", identity.name, names)
          : text(
                "the Vulkan device was opened by someone else without {}. Put this element in "
                "the same bin as the other Vulkan elements and link them before they leave NULL, "
                "or call gst_vkdmabuf_prepare_pipeline()",
                names);
  if (missing.front() != VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME) {
    caps.why_no_buffers = caps.why_no_images;
  }
}

std::set<VkFormat> formats_to_probe() {
  std::set<VkFormat> all;
  for (const Format& format : formats()) {
    if (!has_plane_texels(format)) continue;
    all.insert(combined_format(format));
    for (uint32_t plane = 0; plane < format.format_planes(); ++plane) {
      all.insert(plane_texel(format, plane)->format);
    }
  }
  all.erase(VK_FORMAT_UNDEFINED);
  return all;
}

}  // namespace

Capabilities probe(VkPhysicalDevice physical, std::span<const std::string> enabled) {
  const DeviceIdentity identity = identify(physical);
  VkPhysicalDeviceProperties properties;
  vkGetPhysicalDeviceProperties(physical, &properties);
  Capabilities caps{.device_name = text("{}, {}", identity.name, identity.driver),
                    .is_software = identity.type == VK_PHYSICAL_DEVICE_TYPE_CPU,
                    .max_buffer_bytes = max_buffer_bytes(physical, identity),
                    .max_buffer_range = properties.limits.maxStorageBufferRange,
                    .buffer_offset_alignment = properties.limits.minStorageBufferOffsetAlignment,
                    .quirks = quirks_for(identity.driver_id, identity.driver_version)};
  explain_missing(identity, enabled, caps);
  if (!caps.why_no_buffers) probe_buffers(physical, caps);
  caps.exports_sync_files =
      std::ranges::count(enabled, VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME) != 0 &&
      exports_sync_files(physical);

  const bool has_flags2 =
      identity.api_version >= VK_API_VERSION_1_3 ||
      std::ranges::count(identity.extensions, VK_KHR_FORMAT_FEATURE_FLAGS_2_EXTENSION_NAME) != 0;
  Listing listing;
  for (const VkFormat format : formats_to_probe()) {
    probe_optimal(physical, format, caps);
    if (caps.why_no_images) continue;
    for (const VkFormat listed : {format, srgb_format_of(format)}) {
      if (listed != VK_FORMAT_UNDEFINED)
        listing[listed] = list_modifiers(physical, listed, has_flags2);
    }
  }
  probe_modifiers(physical, listing, caps);
  limit_attachments({properties.limits.maxFramebufferWidth, properties.limits.maxFramebufferHeight},
                    caps);
  return caps;
}

}  // namespace vkdmabuf
