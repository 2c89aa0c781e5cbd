// Makes lavapipe play a GPU that cannot run here: its name, limits and faults, on real pixels.
#pragma once

#include <vulkan/vulkan.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace layer {

/// The defaults change nothing.
struct Gpu {
  std::string name;
  /// With another driver's id the product drops its workarounds for lavapipe, so the layer then
  /// mends those faults itself.
  VkDriverId driver = VK_DRIVER_ID_MESA_LLVMPIPE;
  uint32_t api_version = UINT32_MAX;
  uint32_t largest_image = UINT32_MAX;
  uint32_t stated_largest_image = UINT32_MAX;  ///< maxImageDimension2D, if that is less.
  uint64_t largest_buffer = UINT64_MAX;
  uint64_t storage_offset_multiple = 1;

  /// The features that a format lacks, in linear images or in the others.
  VkFormatFeatureFlags (*lacks)(VkFormat format, bool linear) = nullptr;
  /// Listed after LINEAR, and preferred to it. Its bytes are linear, which only the layer knows.
  uint64_t tiled_modifier = 0;
  bool states_one_memory_plane = false;
  bool takes_memory_planes_for_plane_0 = false;
  uint32_t offset_multiple = 1;  ///< Explicit layouts that miss these two are refused.
  uint32_t pitch_multiple = 1;
  VkResult layout_refusal = VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT;
  bool image_size_includes_offset = false;

  std::vector<VkMemoryPropertyFlags> memory_types;
  uint32_t types_that_refuse_imports = 0;  ///< One bit for each.
  bool requires_dedicated_images = false;  ///< External ones, in their memory requirements.
  bool states_dedicated_only = false;      ///< In the queries about external memory.
  /// The size in a buffer's memory requirements.
  uint64_t (*buffer_needs)(uint64_t size) = nullptr;
  /// Added to each allocation and import, though no requirement says so.
  uint64_t hidden_bytes = 0;
};

/// "v3dv", "panvk" or "nvidia". "panvk-25.0" has only Vulkan 1.1.
Gpu profile(std::string_view name);
/// Call it before a pipeline starts. reset() goes back to the profile that VKDMABUF_LAYER_PROFILE
/// names, or to lavapipe. Of several physical devices, only the first is played.
void play(const Gpu& gpu);
/// What the physical device that was last asked gave as its id, be it played or real.
VkDriverId driver_id();
/// While set, the driver keeps a semaphore that this thread destroys until its device goes.
void keep_semaphores(bool keep);

struct Allocation {
  VkMemoryPropertyFlags type;  ///< 0 unless the Gpu lists its memory types.
  bool imported;
  bool exported;
  bool dedicated;
};
/// Those that succeeded since play().
std::vector<Allocation> allocations();

// For the rest of the layer.
inline bool is_ycbcr(VkFormat format) {
  return (format >= VK_FORMAT_G8B8G8R8_422_UNORM &&
          format <= VK_FORMAT_G16_B16_R16_3PLANE_444_UNORM) ||
         (format >= VK_FORMAT_G8_B8R8_2PLANE_444_UNORM &&
          format <= VK_FORMAT_G16_B16R16_2PLANE_444_UNORM);
}
void play_default();
/// Before the device is destroyed.
void finish_playing(VkDevice device, PFN_vkGetDeviceProcAddr next);
/// Stands between `below` and whoever calls the result.
PFN_vkVoidFunction as_played(std::string_view function, PFN_vkVoidFunction below);

}  // namespace layer
