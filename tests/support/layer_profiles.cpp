// The GPUs that the layer emulates. Each says where its figures come from.
#include <cstdlib>
#include <iostream>

#include "layer_gpu.hpp"

namespace layer {
namespace {

constexpr VkFormatFeatureFlags kAll = ~VkFormatFeatureFlags{};
constexpr VkFormatFeatureFlags kRendering = VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT |
                                            VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BLEND_BIT |
                                            VK_FORMAT_FEATURE_BLIT_DST_BIT;
constexpr VkFormatFeatureFlags kShaderAccess =
    VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT | VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT |
    VK_FORMAT_FEATURE_BLIT_SRC_BIT | VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT;

constexpr VkMemoryPropertyFlags kLocal = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
constexpr VkMemoryPropertyFlags kHost =
    VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;

bool has_three_bytes(VkFormat format) {
  return format == VK_FORMAT_R8G8B8_UNORM || format == VK_FORMAT_B8G8R8_UNORM;
}

VkFormatFeatureFlags v3dv_lacks(VkFormat format, bool linear) {
  switch (format) {
    case VK_FORMAT_B5G6R5_UNORM_PACK16:
    case VK_FORMAT_B5G5R5A1_UNORM_PACK16:
      return kAll;
    case VK_FORMAT_R16_UNORM:
    case VK_FORMAT_R16G16_UNORM:
    case VK_FORMAT_R16G16B16A16_UNORM:
      return linear ? kAll : kRendering;
    case VK_FORMAT_G8_B8R8_2PLANE_420_UNORM:
    case VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM:
      return kRendering | VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT |
             (linear ? kShaderAccess : 0);
    default:
      if (has_three_bytes(format) || is_ycbcr(format)) return kAll;
      return linear ? kShaderAccess : 0;
  }
}

/// The V3D reads past the end of a buffer, so the driver pads one that ends on a page boundary.
uint64_t v3dv_buffer_needs(uint64_t size) {
  return ((size + 255) / 256 * 256) + (size % 4096 == 0 ? 256 : 0);
}

/// Raspberry Pi 4 with Mesa 25.0.7. tests/arm/profiles.cpp compares it with that driver.
Gpu v3dv() {
  return {.name = "V3D, played",
          .driver = VK_DRIVER_ID_MESA_V3DV,
          .api_version = VK_API_VERSION_1_3,
          .largest_image = 4096,
          .largest_buffer = 1U << 30,
          .storage_offset_multiple = 32,
          .lacks = v3dv_lacks,
          .tiled_modifier = 0x0700000000000006,  // UIF
          .states_one_memory_plane = true,
          .offset_multiple = 64,
          .image_size_includes_offset = true,
          .memory_types = {kLocal | kHost},
          .requires_dedicated_images = true,
          .buffer_needs = v3dv_buffer_needs,
          .hidden_bytes = 64};
}

VkFormatFeatureFlags panvk_lacks(VkFormat format, bool /*linear*/) {
  switch (format) {
    case VK_FORMAT_R10X6_UNORM_PACK16:
    case VK_FORMAT_R10X6G10X6_UNORM_2PACK16:
    case VK_FORMAT_R12X4_UNORM_PACK16:
    case VK_FORMAT_R12X4G12X4_UNORM_2PACK16:
    case VK_FORMAT_G8_B8_R8_3PLANE_444_UNORM:
    case VK_FORMAT_G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16:
    case VK_FORMAT_G12X4_B12X4R12X4_2PLANE_420_UNORM_3PACK16:
    case VK_FORMAT_G16_B16_R16_3PLANE_444_UNORM:
      return kAll;
    default:
      return is_ycbcr(format) ? kRendering | VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT : 0;
  }
}

/// Mali-G610 with Mesa 26.1.6. tests/arm/profiles.cpp compares it with that driver.
Gpu panvk() {
  return {.name = "Mali, played",
          .driver = VK_DRIVER_ID_MESA_PANVK,
          .stated_largest_image = (1U << 14) - 1,
          .lacks = panvk_lacks,
          .takes_memory_planes_for_plane_0 = true,
          .offset_multiple = 64,
          .pitch_multiple = 64,
          .layout_refusal = VK_ERROR_INITIALIZATION_FAILED,
          .image_size_includes_offset = true,
          .memory_types = {kLocal, kLocal | kHost},
          .buffer_needs = [](uint64_t size) { return (size + 63) / 64 * 64; }};
}

/// NVIDIA's own driver has no public source, so this rests on reports:
/// - The memory types: the vulkaninfo in canonical/steam-snap issue 350, and
///   KhronosGroup/Vulkan-Docs issue 938.
/// - Linear images are no ordinary attachments: KhronosGroup/Vulkan-Docs issues 1779 and 2563.
/// That the types with no flags refuse a dmabuf is a worst case, which no report shows. The
/// modifier and the alignments are the hardware's, as NVK's source has them.
Gpu nvidia() {
  return {.name = "GeForce, played",
          .driver = VK_DRIVER_ID_NVIDIA_PROPRIETARY,
          .lacks = [](VkFormat, bool linear) { return linear ? kRendering : 0; },
          .tiled_modifier = 0x0300000000606014,
          .offset_multiple = 32,
          .pitch_multiple = 32,
          .memory_types = {0, 0, 0, 0, 0, 0, 0, kLocal, kHost,
                           kHost | VK_MEMORY_PROPERTY_HOST_CACHED_BIT, kLocal | kHost},
          .types_that_refuse_imports = 0x7f};
}

}  // namespace

Gpu profile(std::string_view name) {
  if (name == "v3dv") return v3dv();
  if (name == "panvk") return panvk();
  if (name == "panvk-25.0") {
    Gpu gpu = panvk();
    gpu.api_version = VK_API_VERSION_1_1;
    return gpu;
  }
  if (name == "nvidia") return nvidia();
  std::cerr << "The test layer has no profile \"" << name << "\"\n";
  std::abort();
}

void play_default() {
  const char* name = std::getenv("VKDMABUF_LAYER_PROFILE");
  play(name != nullptr ? profile(name) : Gpu{});
}

}  // namespace layer
