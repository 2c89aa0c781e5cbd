#include "vk/memory/import_path.hpp"

#include <drm_fourcc.h>

#include <algorithm>
#include <numeric>

#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

std::string_view verb_for(Use use) {
  constexpr std::array<std::string_view, kUses> kVerbs{
      "sample and blit",      "sample", "copy from", "render to and sample", "render to", "copy to",
      "make an _SRGB view of"};
  return kVerbs[static_cast<size_t>(use)];
}

/// Why the device cannot import `format` as one image with `memory_planes` planes (0: unknown).
std::optional<Reason> support_refusal(const Capabilities& caps, VkFormat format,
                                      const FrameLayout& frame, Extent extent, size_t memory_planes,
                                      Use use, bool disjoint) {
  const ModifierSupport* modifier = caps.find(format, frame.drm_format.modifier);
  if (modifier == nullptr) return "the driver does not list the format with this modifier";
  if (!modifier->of(use).importable) {
    return text("the driver cannot {} an imported image of this kind", verb_for(use));
  }
  const Support& support = modifier->of(use, disjoint);
  if (!support.importable) return "the driver cannot make one image of several dmabufs";
  if (!extent.fits_in(support.max_extent)) {
    return text("the driver takes this modifier up to {}x{}", support.max_extent.width,
                support.max_extent.height);
  }
  if (memory_planes != 0 && memory_planes != modifier->memory_planes) {
    return text("the modifier has {} memory planes, but the frame gives {}",
                modifier->memory_planes, memory_planes);
  }
  return {};
}

std::optional<Reason> separate_refusal(const Capabilities& caps, const FrameLayout& frame,
                                       Use use) {
  const Format& format = frame.format();
  const uint32_t count = format.format_planes();
  const size_t given = frame.memory_planes.size();
  if (count > 1) {
    if (compresses_by_format(frame.drm_format.modifier))
      return "the modifier compresses a plane in another way than an image of its own";
    const ModifierSupport* whole = caps.find(combined_format(format), frame.drm_format.modifier);
    const bool differs = whole != nullptr && whole->memory_planes != count && !frame.is_linear();
    if ((given != 0 && given != count) || differs) {
      return "the modifier's memory planes are not the format's planes";
    }
  } else if (frame.spans_memories()) {
    return "the metadata planes are in another dmabuf";
  }
  for (uint32_t plane = 0; plane < count; ++plane) {
    std::optional<Reason> refusal = support_refusal(caps, plane_texel(format, plane)->format, frame,
                                                    plane_extent(format, plane, frame.coded),
                                                    count > 1 ? 1 : given, use, false);
    if (refusal) return refusal;
  }
  return {};
}

/// Drivers convert pitches and offsets to texels, and not all of them refuse a remainder.
std::optional<Reason> alignment_refusal(const Capabilities& caps, const FrameLayout& frame,
                                        Use use) {
  const uint32_t block = use == Use::Produce || use == Use::Render ? caps.quirks.render_block : 1;
  for (uint32_t i = 0; i < frame.memory_planes.size(); ++i) {
    const PlaneLayout& plane = frame.memory_planes[i];
    const uint32_t multiple = plane_texel(frame.format(), i)->bytes() * block;
    const uint32_t offset_multiple = std::lcm(multiple, caps.quirks.linear_offset_multiple);
    const uint32_t pitch_multiple = std::lcm(multiple, caps.quirks.linear_pitch_multiple);
    if (plane.pitch % pitch_multiple != 0) {
      return text("plane {} has pitch {}, but needs a multiple of {}", i, plane.pitch,
                  pitch_multiple);
    }
    if (plane.offset % offset_multiple != 0) {
      return text("plane {} has offset {}, but needs a multiple of {}", i, plane.offset,
                  offset_multiple);
    }
  }
  return {};
}

std::optional<Reason> padding_refusal(const Capabilities& caps, const FrameLayout& frame) {
  const uint32_t tile = caps.quirks.tight_tile_bytes;
  const size_t count = std::min<size_t>(frame.memory_planes.size(), frame.format().format_planes());
  for (uint32_t i = 0; tile != 0 && i < count; ++i) {
    const uint32_t tight = round_up(frame.format().row_bytes(i, frame.coded.width), tile);
    if (frame.memory_planes[i].pitch != tight) {
      return text("plane {} has pitch {}, but the driver takes only {}", i,
                  frame.memory_planes[i].pitch, tight);
    }
  }
  return {};
}

bool is_mislabelled(const Capabilities& caps, DrmFormat drm_format) {
  return caps.quirks.y_tiled_may_be_mislabelled && drm_format.modifier == I915_FORMAT_MOD_Y_TILED &&
         drm_format.format->model == ColorModel::Rgb &&
         caps.find(VK_FORMAT_B8G8R8A8_UNORM, drm_format.modifier) == nullptr;
}

}  // namespace

Copy cost_of(Route route) {
  if (route == Route::Cpu) return Copy::Cpu;
  return route == Route::Image || route == Route::Buffer ? Copy::Gpu : Copy::None;
}

std::string_view name_of(Route route) {
  constexpr std::array<std::string_view, kRoutes> kNames{"direct", "passthrough", "image", "buffer",
                                                         "cpu"};
  return kNames[static_cast<size_t>(route)];
}

std::string_view name_of(Copy copy) {
  constexpr std::array<std::string_view, 3> kNames{"none", "gpu", "cpu"};
  return kNames[static_cast<size_t>(copy)];
}

void Refusals::add(Route route, std::string_view reason) {
  std::pair entry{route, std::string(reason)};
  if (std::ranges::find(entries_, entry) == entries_.end()) entries_.push_back(std::move(entry));
}

std::string Refusals::summary(std::optional<Route> taken) const {
  std::vector<std::pair<std::string, std::string>> routes_by_reason;
  for (const auto& [route, reason] : entries_) {
    if (route == taken) continue;
    auto same = std::ranges::find_if(routes_by_reason,
                                     [&reason](const auto& told) { return told.second == reason; });
    if (same == routes_by_reason.end()) same = routes_by_reason.insert(same, {"", reason});
    append_item(same->first, name_of(route));
  }
  std::string summary;
  for (const auto& [routes, reason] : routes_by_reason) {
    append_item(summary, text("{}: {}", routes, reason), "; ");
  }
  return summary;
}

Result<ImportPath> best_path(std::span<const Candidate> plan, Refusals& refusals) {
  for (const Candidate& candidate : plan) {
    if (!candidate.refusal) return candidate.path;
    refusals.add(candidate.path.route, *candidate.refusal);
  }
  return Failure{Fault::Unsupported, refusals.summary()};
}

std::optional<Reason> image_refusal(const Capabilities& caps, const FrameLayout& frame,
                                    Planes planes, Use use) {
  const Format& format = frame.format();
  if (caps.why_no_images) return caps.why_no_images;
  if (!has_plane_texels(format)) return text("Vulkan has no format for {}", format.name());
  if (!arranges_plain_bytes(frame.drm_format.modifier) && !has_native_texels(format)) {
    return text("with this modifier, no Vulkan format is sure to match {}", format.name());
  }
  // A linear frame has one memory plane per format plane, so this can be checked from the caps
  // alone. PowerVR expects a single memory plane for NV12.
  const size_t given = frame.is_linear() ? format.format_planes() : frame.memory_planes.size();
  std::optional<Reason> refusal =
      planes == Planes::Separate ? separate_refusal(caps, frame, use)
                                 : support_refusal(caps, combined_format(format), frame,
                                                   frame.coded, given, use, frame.spans_memories());
  if (refusal) return refusal;
  return frame.is_linear() ? alignment_refusal(caps, frame, use) : padding_refusal(caps, frame);
}

std::optional<Reason> range_refusal(const Capabilities& caps, const FrameLayout& frame) {
  if (find_tiling(frame.drm_format) == nullptr) return "only a driver can read this modifier";
  if (is_mislabelled(caps, frame.drm_format))
    return "this GPU lists no Y tiles, and its VA driver gives their name to another RGB tiling";
  for (uint32_t i = 0; i < frame.memory_planes.size(); ++i) {
    const uint64_t lead = frame.memory_planes[i].offset % caps.buffer_offset_alignment;
    if (round_up(lead + frame.plane_bytes(i), 4) > caps.max_buffer_range) {
      return text("plane {} spans {} bytes, but a shader can address {}", i, frame.plane_bytes(i),
                  caps.max_buffer_range);
    }
  }
  return {};
}

std::optional<Reason> buffer_refusal(const Capabilities& caps, const FrameLayout& frame) {
  if (frame.format().format_planes() > kMaxFormatPlanes) return "the format has four planes";
  return caps.why_no_buffers ? caps.why_no_buffers : range_refusal(caps, frame);
}

FrameLayout imported_layout(const FrameLayout& frame, const ImportPath& path) {
  if (path.route != Route::Direct && path.route != Route::Image) return frame;
  FrameLayout layout =
      path.route == Route::Direct && frame.is_cropped() ? visible_part(frame) : frame;
  if (path.planes == Planes::Combined) layout.coded = combined_extent(frame.format(), layout.coded);
  return layout;
}

bool has_metadata_planes(const Capabilities& caps, DrmFormat drm_format) {
  const Format& format = *drm_format.format;
  if (!has_plane_texels(format)) return false;
  const ModifierSupport* support = caps.find(whole_format(format), drm_format.modifier);
  return support != nullptr && support->memory_planes > format.format_planes();
}

std::vector<uint64_t> known_modifiers(const Capabilities& caps, const Format& format) {
  std::vector<uint64_t> modifiers = addressable_modifiers(format);
  if (!has_plane_texels(format)) return modifiers;
  for (const VkFormat image_format : {plane_texel(format, 0)->format, combined_format(format)}) {
    const auto listed = caps.modifiers.find(image_format);
    if (listed == caps.modifiers.end()) continue;
    for (const ModifierSupport& support : listed->second) {
      if (std::ranges::count(modifiers, support.modifier) == 0)
        modifiers.push_back(support.modifier);
    }
  }
  return modifiers;
}

std::optional<Use> export_use(const Capabilities& caps, DrmFormat drm_format, Extent extent) {
  const Format& format = *drm_format.format;
  if (!has_plane_texels(format) ||
      (!arranges_plain_bytes(drm_format.modifier) && !has_native_texels(format))) {
    return std::nullopt;
  }
  const bool multi_planar = format.format_planes() > 1;
  const ModifierSupport* modifier = caps.find(whole_format(format), drm_format.modifier);
  // Vulkan lets a driver report one memory plane for a tiled multi-planar image, but a consumer
  // needs all the planes of the fourcc.
  if (modifier == nullptr || modifier->memory_planes < format.format_planes()) return std::nullopt;
  for (const Use use : {Use::Produce, Use::Render, Use::CopyTo}) {
    // The stock producers cannot render into a multi-planar image.
    if (multi_planar && use == Use::Produce) continue;
    const Support& support = modifier->of(use);
    if (support.exportable && extent.fits_in(support.max_extent)) return use;
  }
  return std::nullopt;
}

}  // namespace vkdmabuf
