// Makes lavapipe emulate a GPU that cannot run here. It gets that GPU's name, limits and bugs, and
// still makes real pixels. The functions call this "playing" the GPU.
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
  /// If this names another driver, the product drops its workarounds for lavapipe. The layer then
  /// works around lavapipe's bugs itself.
  VkDriverId driver = VK_DRIVER_ID_MESA_LLVMPIPE;
  uint32_t api_version = UINT32_MAX;
  uint32_t largest_image = UINT32_MAX;
  /// The maxImageDimension2D to report, if that is less than `largest_image`.
  uint32_t stated_largest_image = UINT32_MAX;
  uint64_t largest_buffer = UINT64_MAX;
  uint64_t storage_offset_multiple = 1;

  /// Returns the features that a format lacks, in linear images or in the others.
  VkFormatFeatureFlags (*lacks)(VkFormat format, bool linear) = nullptr;
  /// This modifier is listed after LINEAR, and preferred to it. Its bytes are really linear, which
  /// only the layer knows.
  uint64_t tiled_modifier = 0;
  bool states_one_memory_plane = false;
  bool takes_memory_planes_for_plane_0 = false;
  /// An explicit layout is refused unless its offsets and pitches are multiples of these two.
  uint32_t offset_multiple = 1;
  uint32_t pitch_multiple = 1;
  VkResult layout_refusal = VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT;
  bool image_size_includes_offset = false;

  std::vector<VkMemoryPropertyFlags> memory_types;
  uint32_t types_that_refuse_imports = 0;  ///< One bit for each memory type.
  /// The memory requirements of external images ask for a dedicated allocation.
  bool requires_dedicated_images = false;
  bool states_dedicated_only = false;  ///< The queries about external memory report DEDICATED_ONLY.
  /// Returns the size to report in a buffer's memory requirements.
  uint64_t (*buffer_needs)(uint64_t size) = nullptr;
  /// The driver adds this to each allocation and import, though no memory requirement says so.
  uint64_t hidden_bytes = 0;
};

/// `name` is "v3dv", "panvk", "nvidia" or "panvk-25.0". The last has only Vulkan 1.1.
Gpu profile(std::string_view name);
/// Call it before a pipeline starts. reset() goes back to the profile that VKDMABUF_LAYER_PROFILE
/// names, or to lavapipe. Of several physical devices, only the first is played.
void play(const Gpu& gpu);
/// The driver id, emulated or real, that the latest query of a physical device returned.
VkDriverId driver_id();
/// While this is set, a semaphore that this thread destroys stays alive until its device is
/// destroyed.
void keep_semaphores(bool keep);

struct Allocation {
  VkMemoryPropertyFlags type;  ///< 0 unless the Gpu lists its memory types.
  bool imported;
  bool exported;
  bool dedicated;
};
/// The allocations that have succeeded since play().
std::vector<Allocation> allocations();

// For the rest of the layer.
inline bool is_ycbcr(VkFormat format) {
  return (format >= VK_FORMAT_G8B8G8R8_422_UNORM &&
          format <= VK_FORMAT_G16_B16_R16_3PLANE_444_UNORM) ||
         (format >= VK_FORMAT_G8_B8R8_2PLANE_444_UNORM &&
          format <= VK_FORMAT_G16_B16R16_2PLANE_444_UNORM);
}
void play_default();
/// Call this before the device is destroyed. It frees the semaphores that were kept alive.
void finish_playing(VkDevice device, PFN_vkGetDeviceProcAddr next);
/// Wraps the next layer's function `below` in the emulation, if that changes `function`.
PFN_vkVoidFunction as_played(std::string_view function, PFN_vkVoidFunction below);

}  // namespace layer
