// Chooses the surface format and the present mode that suit a stream.
#pragma once

#include <vulkan/vulkan.h>

#include <optional>
#include <span>

#include "video/format.hpp"

namespace vkdmabuf {

struct SurfaceFormatHints {
  bool deep = false;  ///< The frames have more than 8 bits per component.
  bool hdr = false;

  bool operator==(const SurfaceFormatHints&) const = default;
};

struct SurfaceChoice {
  VkSurfaceFormatKHR surface_format{};
  const Format* format = nullptr;

  [[nodiscard]] bool is_hdr10() const {
    return surface_format.colorSpace == VK_COLOR_SPACE_HDR10_ST2084_EXT;
  }
};

/// Prefers HDR10 for HDR frames and sRGB otherwise, with 10 bits only for deep or HDR frames.
/// Returns nothing if we can write none of the offered formats.
std::optional<SurfaceChoice> choose_surface_format(std::span<const VkSurfaceFormatKHR> offered,
                                                   SurfaceFormatHints hints);

/// Returns a present mode that does not tear.
VkPresentModeKHR choose_present_mode(std::span<const VkPresentModeKHR> offered);

}  // namespace vkdmabuf
