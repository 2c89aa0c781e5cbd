// Tests the choice of a swapchain's surface format and present mode.
#include "vk/wsi/swapchain_choice.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

namespace vkdmabuf {
namespace {

constexpr VkColorSpaceKHR kSrgb = VK_COLOR_SPACE_SRGB_NONLINEAR_KHR;
constexpr VkColorSpaceKHR kHdr10 = VK_COLOR_SPACE_HDR10_ST2084_EXT;
constexpr VkSurfaceFormatKHR kEight{VK_FORMAT_B8G8R8A8_UNORM, kSrgb};
constexpr VkSurfaceFormatKHR kTen{VK_FORMAT_A2R10G10B10_UNORM_PACK32, kSrgb};
constexpr VkSurfaceFormatKHR kTenHdr{VK_FORMAT_A2B10G10R10_UNORM_PACK32, kHdr10};

std::string choice_among(std::vector<VkSurfaceFormatKHR> offered, SurfaceFormatHints hints) {
  // None of these formats may ever be chosen.
  offered.insert(offered.begin(),
                 {{VK_FORMAT_B8G8R8A8_SRGB, kSrgb},
                  {VK_FORMAT_R8G8B8A8_UNORM, kHdr10},
                  {VK_FORMAT_R8G8B8A8_UNORM, VK_COLOR_SPACE_DISPLAY_P3_NONLINEAR_EXT},
                  {VK_FORMAT_R16G16B16A16_SFLOAT, VK_COLOR_SPACE_EXTENDED_SRGB_LINEAR_EXT}});
  const auto name = [&] {
    const auto choice = choose_surface_format(offered, hints);
    return choice ? choice->format->name() + (choice->is_hdr10() ? " HDR10" : "") : "none";
  };
  const std::string forwards = name();
  std::ranges::reverse(offered);
  return name() == forwards ? forwards : "one that depends on the order";
}

TEST(SurfaceFormat, IsAsDeepAsTheFramesAndHdrOnlyForHdr) {
  EXPECT_EQ(choice_among({kEight, kTen, kTenHdr}, {}), "XR24");
  EXPECT_EQ(choice_among({kEight, kTen, kTenHdr}, {.deep = true}), "XR30");
  EXPECT_EQ(choice_among({kEight, kTen, kTenHdr}, {.deep = true, .hdr = true}), "XB30 HDR10");
  EXPECT_EQ(choice_among({kEight, kTen}, {.hdr = true}), "XR30");
}

TEST(SurfaceFormat, IsWhatThereIs) {
  EXPECT_EQ(choice_among({kEight}, {.deep = true, .hdr = true}), "XR24");
  EXPECT_EQ(choice_among({kTen, kTenHdr}, {}), "XR30");
  EXPECT_EQ(choice_among({kTenHdr}, {.deep = true}), "none");
}

TEST(PresentMode, NeverTears) {
  std::vector offered{VK_PRESENT_MODE_IMMEDIATE_KHR, VK_PRESENT_MODE_FIFO_RELAXED_KHR,
                      VK_PRESENT_MODE_FIFO_KHR};
  EXPECT_EQ(choose_present_mode(offered), VK_PRESENT_MODE_FIFO_KHR);
  offered.push_back(VK_PRESENT_MODE_MAILBOX_KHR);
  EXPECT_EQ(choose_present_mode(offered), VK_PRESENT_MODE_MAILBOX_KHR);
}

}  // namespace
}  // namespace vkdmabuf
