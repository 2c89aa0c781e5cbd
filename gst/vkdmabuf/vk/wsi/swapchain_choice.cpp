#include "vk/wsi/swapchain_choice.hpp"

#include <drm_fourcc.h>

#include <algorithm>
#include <array>

namespace vkdmabuf {
namespace {

// The render pass writes gamma-encoded values, which an _SRGB format would encode again. Vulkan
// guarantees that a surface with an _SRGB format also has its UNORM counterpart.
constexpr std::array<std::pair<VkFormat, uint32_t>, 4> kWritable{{
    {VK_FORMAT_B8G8R8A8_UNORM, DRM_FORMAT_XRGB8888},
    {VK_FORMAT_R8G8B8A8_UNORM, DRM_FORMAT_XBGR8888},
    {VK_FORMAT_A2R10G10B10_UNORM_PACK32, DRM_FORMAT_XRGB2101010},
    {VK_FORMAT_A2B10G10R10_UNORM_PACK32, DRM_FORMAT_XBGR2101010},
}};

}  // namespace

std::optional<SurfaceChoice> choose_surface_format(std::span<const VkSurfaceFormatKHR> offered,
                                                   SurfaceFormatHints hints) {
  const auto rank = [&](const SurfaceChoice& choice) {
    return std::pair(!choice.is_hdr10(), (choice.format->depth() > 8) != (hints.deep || hints.hdr));
  };
  std::optional<SurfaceChoice> best;
  for (const VkSurfaceFormatKHR& offer : offered) {
    const auto* known =
        std::ranges::find(kWritable, offer.format, &std::pair<VkFormat, uint32_t>::first);
    if (known == kWritable.end()) continue;
    const SurfaceChoice choice{offer, find_format(known->second)};
    const bool suits = choice.is_hdr10() ? hints.hdr && choice.format->depth() > 8
                                         : offer.colorSpace == VK_COLOR_SPACE_SRGB_NONLINEAR_KHR;
    if (suits && (!best || rank(choice) < rank(*best))) best = choice;
  }
  return best;
}

// Prefer MAILBOX, because the pipeline's clock already paces the frames. Only the newest frame then
// waits for the display, and a hidden Wayland window, which would stall FIFO, blocks nothing.
VkPresentModeKHR choose_present_mode(std::span<const VkPresentModeKHR> offered) {
  return std::ranges::count(offered, VK_PRESENT_MODE_MAILBOX_KHR) != 0 ? VK_PRESENT_MODE_MAILBOX_KHR
                                                                       : VK_PRESENT_MODE_FIFO_KHR;
}

}  // namespace vkdmabuf
