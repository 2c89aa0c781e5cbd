// How someone else's sampler turns one of our multi-planar images into R'G'B'.
#pragma once

#include "video/color_repr.hpp"
#include "vk/memory/gpu_frame.hpp"

namespace vkdmabuf {

struct Ycbcr {
  VkSamplerYcbcrConversionCreateInfo conversion{};
  uint32_t descriptors = 0;
};

/// The nearest to `colour` that an image with these features allows. Zero if they allow none.
VkSamplerYcbcrConversionCreateInfo ycbcr_conversion(VkFormat format, VkFormatFeatureFlags2 features,
                                                    const ColorRepr& colour);
/// Zero unless the surface is one multi-planar image.
Ycbcr ycbcr_of(const Capabilities& caps, const GpuFrame& gpu_frame, const ColorRepr& colour);

}  // namespace vkdmabuf
