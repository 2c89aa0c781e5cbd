#include "vk/memory/ycbcr.hpp"

#include <algorithm>
#include <cmath>

namespace vkdmabuf {
namespace {

struct Matrix {
  double kr;
  VkSamplerYcbcrModelConversion model;
};

// Vulkan has only these matrices. SMPTE 240M is close to BT.709, and FCC is close to BT.601.
constexpr std::array<Matrix, 3> kMatrices{{{0.299, VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_601},
                                           {0.2126, VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709},
                                           {0.2627, VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_2020}}};

}  // namespace

VkSamplerYcbcrConversionCreateInfo ycbcr_conversion(VkFormat format, VkFormatFeatureFlags2 features,
                                                    const ColorRepr& colour) {
  const auto has = [features](VkFormatFeatureFlags2 all) { return (features & all) == all; };
  const bool cosited = has(VK_FORMAT_FEATURE_COSITED_CHROMA_SAMPLES_BIT);
  const bool midpoint = has(VK_FORMAT_FEATURE_MIDPOINT_CHROMA_SAMPLES_BIT);
  if (!cosited && !midpoint) return {};
  const auto location = [&](bool is_cosited) {
    return cosited && (is_cosited || !midpoint) ? VK_CHROMA_LOCATION_COSITED_EVEN
                                                : VK_CHROMA_LOCATION_MIDPOINT;
  };
  // Most drivers require the sampler's filters to match the conversion's, so both must allow linear
  // filtering.
  const bool linear = has(VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT |
                          VK_FORMAT_FEATURE_SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER_BIT);
  const auto distance = [&](const Matrix& matrix) { return std::abs(matrix.kr - colour.kr); };
  return {.sType = VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_CREATE_INFO,
          .format = format,
          .ycbcrModel = std::ranges::min(kMatrices, {}, distance).model,
          .ycbcrRange = colour.limited_range ? VK_SAMPLER_YCBCR_RANGE_ITU_NARROW
                                             : VK_SAMPLER_YCBCR_RANGE_ITU_FULL,
          .xChromaOffset = location(colour.cosited_x),
          .yChromaOffset = location(colour.cosited_y),
          .chromaFilter = linear ? VK_FILTER_LINEAR : VK_FILTER_NEAREST};
}

Ycbcr ycbcr_of(const Capabilities& caps, const GpuFrame& gpu_frame, const ColorRepr& colour) {
  if (!gpu_frame.is_combined()) return {};
  const ImageInfo& image = gpu_frame.images[0]->info();
  if (image.tiling == VK_IMAGE_TILING_OPTIMAL) {
    const OptimalSupport& support = caps.optimal.at(image.format);
    return {ycbcr_conversion(image.format, support.features, colour), support.descriptors};
  }
  const ModifierSupport& support = *caps.find(image.format, gpu_frame.layout.drm_format.modifier);
  const bool disjoint = (image.usage.flags & VK_IMAGE_CREATE_DISJOINT_BIT) != 0;
  return {ycbcr_conversion(image.format, support.features, colour),
          support.of(Use::Show, disjoint).descriptors};
}

}  // namespace vkdmabuf
