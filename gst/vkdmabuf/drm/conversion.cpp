#include "drm/conversion.hpp"

#include <drm_fourcc.h>

#include <algorithm>

namespace vkdmabuf {
namespace {

/// Lower is better, and each criterion outweighs all those after it.
auto penalty(const Format& source, const Format& target) {
  const auto chroma_area = [](const Format& f) {
    return f.subsampling.width * f.subsampling.height;
  };
  const auto excess = [](uint32_t a, uint32_t b) { return a > b ? a - b : 0; };
  const bool resamples = source.model == Model::Yuv && target.model == Model::Yuv &&
                         source.subsampling != target.subsampling;
  // Depth comes first, as banding shows most. Waste comes after every loss.
  return std::tuple(
      excess(source.depth(), target.depth()), excess(chroma_area(target), chroma_area(source)),
      source.has_alpha() && !target.has_alpha(), resamples, source.model != target.model,
      excess(target.depth(), source.depth()), &source != &target);
}

}  // namespace

bool converts(const Format& source, const Format& target) {
  if (&source == &target) return true;
  if (target.model == Model::Rgb) {
    return target.depth() >= 8 && target.element_bits(0) >= 32 && !target.gst_name.empty() &&
           target.fourcc != 0;
  }
  constexpr std::array kEncoderFormats{DRM_FORMAT_NV12, DRM_FORMAT_P010, DRM_FORMAT_YUV420,
                                       DRM_FORMAT_YUYV};
  return std::ranges::count(kEncoderFormats, target.fourcc) != 0 && source.model != Model::Grey;
}

std::vector<const Format*> targets_by_preference(const Format& source) {
  std::vector<const Format*> targets;
  for (const Format& format : formats()) {
    if (!format.gst_name.empty() && converts(source, format)) targets.push_back(&format);
  }
  std::ranges::stable_sort(targets, {},
                           [&](const Format* target) { return penalty(source, *target); });
  return targets;
}

}  // namespace vkdmabuf
