// Tests the choice of VkSamplerYcbcrConversion parameters from the features of a format.
#include "vk/memory/ycbcr.hpp"

#include <gtest/gtest.h>

namespace vkdmabuf {
namespace {

TEST(Ycbcr, AsksOnlyForWhatTheImagesFeaturesAllow) {
  constexpr VkFormatFeatureFlags kCosited = VK_FORMAT_FEATURE_COSITED_CHROMA_SAMPLES_BIT;
  constexpr VkFormatFeatureFlags kMidpoint = VK_FORMAT_FEATURE_MIDPOINT_CHROMA_SAMPLES_BIT;
  constexpr VkFormatFeatureFlags kLinearSampler = VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT;
  constexpr VkFormatFeatureFlags kLinearChroma =
      VK_FORMAT_FEATURE_SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER_BIT;
  const auto with = [](VkFormatFeatureFlags features) {
    return ycbcr_conversion(VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, features, {.cosited_x = true});
  };
  const auto sites = [&](VkFormatFeatureFlags features) {
    return std::pair(with(features).xChromaOffset, with(features).yChromaOffset);
  };
  constexpr auto kEven = VK_CHROMA_LOCATION_COSITED_EVEN;
  constexpr auto kBetween = VK_CHROMA_LOCATION_MIDPOINT;
  EXPECT_EQ(sites(kCosited | kMidpoint), std::pair(kEven, kBetween));
  EXPECT_EQ(sites(kCosited), std::pair(kEven, kEven));
  EXPECT_EQ(sites(kMidpoint), std::pair(kBetween, kBetween));
  EXPECT_EQ(with(kLinearSampler).format, VK_FORMAT_UNDEFINED);
  EXPECT_EQ(with(kMidpoint | kLinearSampler).chromaFilter, VK_FILTER_NEAREST);
  EXPECT_EQ(with(kMidpoint | kLinearChroma).chromaFilter, VK_FILTER_NEAREST);
  EXPECT_EQ(with(kMidpoint | kLinearSampler | kLinearChroma).chromaFilter, VK_FILTER_LINEAR);
}

}  // namespace
}  // namespace vkdmabuf
