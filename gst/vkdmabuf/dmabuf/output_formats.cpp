#include "dmabuf/output_formats.hpp"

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
  const bool resamples = source.model == ColorModel::Yuv && target.model == ColorModel::Yuv &&
                         source.subsampling != target.subsampling;
  // Alpha depth counts only for a source with no fourcc, as any other can keep its format.
  const uint32_t lost_alpha =
      source.fourcc == 0 ? excess(source.components[3].bits, target.components[3].bits) : 0;
  // Losing colour is worst, and then losing depth, because banding shows most. Any loss is worse
  // than wasting bits.
  return std::tuple(
      target.model == ColorModel::Grey && source.model != ColorModel::Grey, target.has_palette,
      excess(source.depth(), target.depth()), excess(chroma_area(target), chroma_area(source)),
      source.has_alpha() && !target.has_alpha(), lost_alpha, resamples,
      source.model != target.model, excess(target.depth(), source.depth()), &source != &target);
}

template <class Offered>
std::vector<const Format*> by_preference(const Format& source, Offered offered) {
  std::vector<const Format*> targets;
  for (const std::span<const Format> table : {formats(), system_formats()}) {
    for (const Format& format : table) {
      if (!format.gst_name.empty() && offered(format)) targets.push_back(&format);
    }
  }
  std::ranges::stable_sort(targets, {},
                           [&](const Format* target) { return penalty(source, *target); });
  return targets;
}

}  // namespace

bool converts(const Format& source, const Format& target) {
  if (&source == &target) return true;
  if (target.fourcc == 0) return false;
  // A source with no fourcc is always converted, so it is offered formats that lose nothing.
  if (source.fourcc == 0 && source.model == target.model) return converts_at_need(source, target);
  if (target.model == ColorModel::Rgb) {
    return target.depth() >= 8 && target.element_bits(0) >= 32 && !target.gst_name.empty();
  }
  constexpr std::array kEncoderFormats{DRM_FORMAT_NV12, DRM_FORMAT_P010, DRM_FORMAT_YUV420,
                                       DRM_FORMAT_YUYV};
  return std::ranges::count(kEncoderFormats, target.fourcc) != 0 &&
         source.model != ColorModel::Grey;
}

std::vector<const Format*> targets_by_preference(const Format& source) {
  return by_preference(source, [&](const Format& target) { return converts(source, target); });
}

bool converts_at_need(const Format& source, const Format& target) {
  if (source.model == ColorModel::Grey && target.model == ColorModel::Yuv) return false;
  if (target.needs_unpacking()) return false;
  return target.encoding == Encoding::LittleEndian ||
         (target.encoding == Encoding::BigEndian && target.depth() == 16);
}

std::vector<const Format*> fallback_targets(const Format& source) {
  return by_preference(source, [&](const Format& target) {
    return !converts(source, target) && converts_at_need(source, target);
  });
}

bool pass_writes_bytes(DrmFormat drm_format) {
  return drm_format.modifier == kLinear &&
         converts_at_need(*find_format("RGBA"), *drm_format.format);
}

std::vector<DrmFormat> packed_targets(const Format& source) {
  std::vector<DrmFormat> drm_formats;
  for (const Format* format : by_preference(source, [](const Format&) { return true; })) {
    for (const uint64_t modifier : addressable_modifiers(*format)) {
      const DrmFormat drm_format{format, modifier};
      if (!pass_writes_bytes(drm_format) && !gst_name_for_drm_format(drm_format).empty())
        drm_formats.push_back(drm_format);
    }
  }
  return drm_formats;
}

const Format& written_for(const Format& target) {
  if (target.needs_unpacking()) return *find_format(target.unpacked_as);
  // Use grey or planar formats, which every supported GStreamer has, unlike some packed ones.
  if (target.model == ColorModel::Grey) return *find_format("GRAY16_LE");
  const auto planar = by_preference(target, [&](const Format& format) {
    return format.format_planes() >= 3 && format.encoding == Encoding::LittleEndian &&
           !format.needs_unpacking() && format.model == target.model &&
           format.has_alpha() == target.has_alpha();
  });
  return *planar.front();
}

const Format* gpu_copy_format(const Format& format) {
  if (pass_writes_bytes({&format})) return &format;
  const auto is_alike = [](const Component& a, const Component& b) {
    return a.bits == b.bits && a.plane == b.plane;
  };
  for (const std::span<const Format> table : {formats(), system_formats()}) {
    for (const Format& other : table) {
      if (other.model == format.model && other.subsampling == format.subsampling &&
          std::ranges::equal(other.components, format.components, is_alike) &&
          pass_writes_bytes({&other}))
        return &other;
    }
  }
  return &format;  // A unit test shows that no format gets here.
}

}  // namespace vkdmabuf
