#include "vk/stream/route.hpp"

#include <drm_fourcc.h>

#include <algorithm>
#include <numeric>

#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

std::string_view verb_for(Use use) {
  constexpr std::array<std::string_view, kUses> kVerbs{
      "sample and blit", "sample", "copy from", "render to and sample", "render to", "copy to"};
  return kVerbs[static_cast<size_t>(use)];
}

/// Why the device cannot import `format` as one image with `memory_planes` planes (0: unknown).
std::string support_refusal(const Capabilities& caps, VkFormat format, const FrameLayout& frame,
                            Extent extent, size_t memory_planes, Use use, bool disjoint) {
  const ModifierSupport* modifier = caps.find(format, frame.pair.modifier);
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

std::string separate_refusal(const Capabilities& caps, const FrameLayout& frame, Use use) {
  const Format& format = frame.format();
  const uint32_t count = format.format_planes();
  const size_t given = frame.memory_planes.size();
  if (count > 1) {
    if (compresses_by_format(frame.pair.modifier))
      return "the modifier compresses a plane in another way than an image of its own";
    const ModifierSupport* whole = caps.find(combined_format(format), frame.pair.modifier);
    const bool differs = whole != nullptr && whole->memory_planes != count && !frame.is_linear();
    if ((given != 0 && given != count) || differs) {
      return "the modifier's memory planes are not the format's planes";
    }
  } else if (frame.spans_memories()) {
    return "the metadata planes are in another dmabuf";
  }
  for (uint32_t plane = 0; plane < count; ++plane) {
    std::string refusal = support_refusal(caps, plane_texel(format, plane)->format, frame,
                                          plane_extent(format, plane, frame.coded),
                                          count > 1 ? 1 : given, use, false);
    if (!refusal.empty()) return refusal;
  }
  return {};
}

/// Drivers count in texels, and not all of them notice a remainder.
std::string alignment_refusal(const Capabilities& caps, const FrameLayout& frame, Use use) {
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

std::string padding_refusal(const Capabilities& caps, const FrameLayout& frame) {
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

bool is_mislabelled(const Capabilities& caps, DrmFormat pair) {
  return caps.quirks.y_tiled_may_be_mislabelled && pair.modifier == I915_FORMAT_MOD_Y_TILED &&
         pair.format->model == Model::Rgb &&
         caps.find(VK_FORMAT_B8G8R8A8_UNORM, pair.modifier) == nullptr;
}

std::string range_refusal(const Capabilities& caps, const FrameLayout& frame) {
  if (find_tiling(frame.pair) == nullptr) return "only a driver can read this modifier";
  if (is_mislabelled(caps, frame.pair))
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

std::string buffer_refusal(const Capabilities& caps, const FrameLayout& frame) {
  if (frame.format().format_planes() > kMaxFormatPlanes) return "the format has four planes";
  return caps.why_no_buffers.empty() ? range_refusal(caps, frame) : caps.why_no_buffers;
}

std::string direct_refusal(const FrameLayout& frame, const Output& output) {
  if (output.format != &frame.format()) {
    return text("{} must be converted to {}", frame.format().name(), output.format->gst_name);
  }
  if (frame.is_cropped() && !crops_in_place(frame)) return "the frame must be cropped";
  return output.why_not_direct;
}

/// GStreamer's Vulkan elements hold packed 4:2:2 in one texel per pixel, so an odd width would
/// lose the last chroma sample.
std::string odd_width_refusal(const Format& format, Extent extent) {
  if (!format.is_packed_422() || extent.width % 2 == 0) return {};
  return text("a {} image cannot have an odd width", format.gst_name);
}

std::string way_refusal(const Capabilities& caps, const FrameLayout& frame, bool in_dmabufs,
                        const Output& output, const Way& way) {
  if (cost_of(way.route) > output.allow) {
    return text("allow-copy={} forbids it", name_of(output.allow));
  }
  if (way.route != Route::Cpu && !in_dmabufs) return "the frame is in system memory";
  if (way.route == Route::Direct) {
    std::string refusal = direct_refusal(frame, output);
    if (refusal.empty()) refusal = odd_width_refusal(frame.format(), frame.visible.extent);
    if (!refusal.empty()) return refusal;
  } else if (!converts(frame.format(), *output.format)) {
    return text("{} cannot be converted to {}", frame.format().name(), output.format->gst_name);
  } else if (auto planes = own_image_planes(caps, output, frame.visible.extent); !planes) {
    return planes.failure().reason;
  }
  if (way.route == Route::Cpu) return range_refusal(caps, frame);
  if (way.route == Route::Buffer) return buffer_refusal(caps, frame);
  return image_refusal(caps, imported_layout(frame, way), way.planes, way.use);
}

/// The largest of the extents at which `accepts` holds, among the limits that the driver states.
template <class Accepts>
Extent largest_accepted(const Capabilities& caps, DrmFormat pair, Accepts accepts) {
  if (!accepts(Extent{2, 2})) return {};
  std::vector<Extent> limits{kMaxExtent};
  if (has_plane_texels(*pair.format)) {
    for (const VkFormat format :
         {plane_texel(*pair.format, 0)->format, combined_format(*pair.format)}) {
      const ModifierSupport* modifier = caps.find(format, pair.modifier);
      if (modifier == nullptr) continue;
      for (const Support& support : modifier->joint) limits.push_back(support.max_extent);
    }
  }
  for (const auto& [format, optimal] : caps.optimal) limits.push_back(optimal.max_extent);
  std::ranges::sort(limits, std::greater{}, [](Extent e) { return uint64_t{e.width} * e.height; });
  limits.erase(std::unique(limits.begin(), limits.end()), limits.end());
  const auto found = std::ranges::find_if(limits, accepts);
  return found == limits.end() ? Extent{} : *found;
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

Result<Planes> own_image_planes(const Capabilities& caps, const Output& output, Extent extent) {
  const Format& format = *output.format;
  const auto supports = [&](VkFormat image_format) {
    const auto found = caps.optimal.find(image_format);
    return found != caps.optimal.end() && extent.fits_in(found->second.max_extent);
  };
  if (std::string odd = odd_width_refusal(format, extent); !odd.empty()) {
    return Failure{Fault::Unsupported, std::move(odd)};
  }
  bool separate =
      has_plane_texels(format) && (output.takes_separate || format.format_planes() == 1);
  for (uint32_t plane = 0; separate && plane < format.format_planes(); ++plane) {
    separate = supports(plane_texel(format, plane)->format);
  }
  if (separate) return Planes::Separate;
  if (output.takes_combined && supports(combined_format(format))) return Planes::Combined;
  return fail(Fault::Unsupported, "the driver has no {}{} image of {}x{}",
              output.takes_separate ? "" : "multi-planar ", format.gst_name, extent.width,
              extent.height);
}

std::string image_refusal(const Capabilities& caps, const FrameLayout& frame, Planes planes,
                          Use use) {
  const Format& format = frame.format();
  if (!caps.why_no_images.empty()) return caps.why_no_images;
  if (!has_plane_texels(format)) return text("Vulkan has no format for {}", format.name());
  if (!arranges_plain_bytes(frame.pair.modifier) && !has_native_texels(format)) {
    return text("with this modifier, no Vulkan format is sure to match {}", format.name());
  }
  std::string refusal =
      planes == Planes::Separate
          ? separate_refusal(caps, frame, use)
          : support_refusal(caps, combined_format(format), frame, frame.coded,
                            frame.memory_planes.size(), use, frame.spans_memories());
  if (!refusal.empty()) return refusal;
  return frame.is_linear() ? alignment_refusal(caps, frame, use) : padding_refusal(caps, frame);
}

FrameLayout imported_layout(const FrameLayout& frame, const Way& way) {
  if (way.route != Route::Direct && way.route != Route::Image) return frame;
  FrameLayout layout =
      way.route == Route::Direct && frame.is_cropped() ? visible_part(frame) : frame;
  if (way.planes == Planes::Combined) layout.coded = combined_extent(frame.format(), layout.coded);
  return layout;
}

std::vector<Candidate> plan_upload(const Capabilities& caps, const FrameLayout& frame,
                                   bool in_dmabufs, const Output& output) {
  using enum Planes;
  constexpr std::array<Way, 8> kWays{{
      {Route::Direct, Separate, Use::Show},
      {Route::Direct, Combined, Use::Show},
      {Route::Image, Separate, Use::Sample},
      {Route::Image, Combined, Use::Sample},
      {Route::Buffer},
      // These need a transfer before any conversion, so plain bytes come first.
      {Route::Image, Separate, Use::CopyFrom},
      {Route::Image, Combined, Use::CopyFrom},
      {Route::Cpu},
  }};
  const bool multi_planar = frame.format().format_planes() > 1;
  const bool has_combined = combined_format(frame.format()) != VK_FORMAT_UNDEFINED;
  std::vector<Candidate> plan;
  for (const Way& way : kWays) {
    if (way.planes == Combined && !has_combined) continue;
    std::string refusal = way_refusal(caps, frame, in_dmabufs, output, way);
    const bool taken = way.planes == Separate ? output.takes_separate : output.takes_combined;
    if (way.route == Route::Direct && multi_planar && !taken) {
      if (!refusal.empty()) continue;  // It would not have helped, so it is no part of the story.
      refusal = way.planes == Separate ? "downstream needs one multi-planar image"
                                       : "downstream needs one image per plane (see \"planes\")";
    }
    plan.push_back({way, std::move(refusal)});
  }
  if (caps.quirks.slow_texel_fetch && frame.format().subsampling.width > 1 &&
      output.format->model == Model::Rgb) {
    std::ranges::stable_partition(plan, [](const Candidate& c) {
      return c.way.route == Route::Direct || c.way.route == Route::Buffer;
    });
  }
  return plan;
}

Result<Way> best_way(std::span<const Candidate> plan, Refusals& refusals) {
  for (const Candidate& candidate : plan) {
    if (candidate.refusal.empty()) return candidate.way;
    refusals.add(candidate.way.route, candidate.refusal);
  }
  return Failure{Fault::Unsupported, refusals.summary()};
}

const Format* natural_output(const Capabilities& caps, const FrameLayout& frame, Output receiver) {
  for (const Format* format : targets_by_preference(frame.format())) {
    receiver.format = format;
    Refusals refusals;
    if (best_way(plan_upload(caps, frame, true, receiver), refusals)) return format;
  }
  return find_format("RGBA");
}

Result<Way> cheapest_way(const Capabilities& caps, const FrameLayout& frame, Refusals& refusals) {
  Output output{nullptr, true, true};
  output.format = natural_output(caps, frame, output);
  return best_way(plan_upload(caps, frame, true, output), refusals);
}

Extent upload_limit(const Capabilities& caps, DrmFormat pair, const Output& output) {
  return largest_accepted(caps, pair, [&](Extent extent) {
    return extent.width != 0 &&
           std::ranges::any_of(plan_upload(caps, nominal_layout(pair, extent), true, output),
                               [](const Candidate& way) { return way.refusal.empty(); });
  });
}

std::vector<Candidate> plan_target(const Capabilities& caps, const FrameLayout& frame) {
  using enum Planes;
  constexpr std::array<Way, 5> kWays{{
      {Route::Image, Separate, Use::Render},
      {Route::Image, Combined, Use::Render},
      {Route::Buffer, Separate, Use::Render},
      {Route::Image, Separate, Use::CopyTo},
      {Route::Image, Combined, Use::CopyTo},
  }};
  const auto whole_words = [](const PlaneLayout& p) {
    return p.offset % 4 == 0 && p.pitch % 4 == 0;
  };
  std::vector<Candidate> plan;
  for (const Way& way : kWays) {
    if (way.planes == Combined && combined_format(frame.format()) == VK_FORMAT_UNDEFINED) continue;
    if (way.route == Route::Image) {
      plan.push_back({way, image_refusal(caps, imported_layout(frame, way), way.planes, way.use)});
    } else if (frame.is_linear() && std::ranges::all_of(frame.memory_planes, whole_words)) {
      plan.push_back({way, buffer_refusal(caps, frame)});
    } else {
      plan.push_back({way, "only linear rows that start on whole words can be written"});
    }
  }
  return plan;
}

bool has_metadata_planes(const Capabilities& caps, DrmFormat pair) {
  const Format& format = *pair.format;
  if (!has_plane_texels(format)) return false;
  const ModifierSupport* support = caps.find(whole_format(format), pair.modifier);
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

std::optional<Use> export_use(const Capabilities& caps, DrmFormat pair, Extent extent) {
  const Format& format = *pair.format;
  if (!has_plane_texels(format) ||
      (!arranges_plain_bytes(pair.modifier) && !has_native_texels(format))) {
    return std::nullopt;
  }
  const bool multi_planar = format.format_planes() > 1;
  const ModifierSupport* modifier = caps.find(whole_format(format), pair.modifier);
  // Vulkan lets a driver count a tiled image as one memory plane. A consumer needs the fourcc's.
  if (modifier == nullptr || modifier->memory_planes < format.format_planes()) return std::nullopt;
  for (const Use use : {Use::Produce, Use::Render, Use::CopyTo}) {
    // The stock producers cannot render into a multi-planar image.
    if (multi_planar && use == Use::Produce) continue;
    const Support& support = modifier->of(use);
    if (support.exportable && extent.fits_in(support.max_extent)) return use;
  }
  return std::nullopt;
}

Extent export_limit(const Capabilities& caps, DrmFormat pair, Copy allow) {
  return largest_accepted(caps, pair, [&](Extent extent) {
    if (extent.width == 0) return false;
    const std::optional<Use> use = export_use(caps, pair, extent);
    const bool own_layout = pair.modifier == kLinear && caps.exports_buffers;
    if (allow != Copy::None) return use || own_layout;
    return use == Use::Produce || (own_layout && image_refusal(caps, nominal_layout(pair, extent),
                                                               Planes::Separate, Use::Produce)
                                                     .empty());
  });
}

bool fence_suffices(const Quirks& quirks, FenceReader reader, Allocator allocator) {
  if (reader == FenceReader::Itself || quirks.implicit_sync == ImplicitSync::InAnyMemory)
    return true;
  // An atomic commit waits for the fences whatever the object's flags, but only a kernel driver
  // that we know is sure to do so.
  return quirks.implicit_sync == ImplicitSync::InItsOwnMemory &&
         (allocator == Allocator::Consumer || reader == FenceReader::Display);
}

}  // namespace vkdmabuf
