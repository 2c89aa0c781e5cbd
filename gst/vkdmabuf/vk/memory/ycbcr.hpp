// Describes the YCbCr conversion with which an application can sample our multi-planar images.
#pragma once

#include "video/color_repr.hpp"
#include "vk/memory/gpu_frame.hpp"

namespace vkdmabuf {

struct Ycbcr {
  VkSamplerYcbcrConversionCreateInfo conversion{};
  uint32_t descriptors = 0;
};

/// Returns the conversion nearest to `colour` that these format features allow. The result is all
/// zero if they allow none.
VkSamplerYcbcrConversionCreateInfo ycbcr_conversion(VkFormat format, VkFormatFeatureFlags2 features,
                                                    const ColorRepr& colour);
/// The result is all zero unless the frame is one multi-planar image.
Ycbcr ycbcr_of(const Capabilities& caps, const GpuFrame& gpu_frame, const ColorRepr& colour);

}  // namespace vkdmabuf
