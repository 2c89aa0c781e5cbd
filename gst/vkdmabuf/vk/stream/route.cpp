#include "vk/stream/route.hpp"

#include <algorithm>

#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

std::optional<Reason> direct_refusal(const FrameLayout& frame, const UploadConfig& config) {
  if (config.format != &frame.format()) {
    return text("{} must be converted to {}", frame.format().name(), config.format->gst_name);
  }
  if (frame.is_cropped() && !crops_in_place(frame)) return "the frame must be cropped";
  return config.why_not_direct;
}

/// GStreamer's Vulkan elements hold packed 4:2:2 in one texel per pixel, so an odd width would
/// lose the last chroma sample.
std::optional<Reason> odd_width_refusal(const Format& format, Extent extent) {
  if (!format.is_packed_422() || extent.width % 2 == 0) return {};
  return text("a {} image cannot have an odd width", format.gst_name);
}

std::optional<Reason> path_refusal(const Capabilities& caps, const FrameLayout& frame,
                                   bool in_dmabufs, const UploadConfig& config,
                                   const ImportPath& path) {
  if (cost_of(path.route) > config.allow) {
    return text("allow-copy={} forbids it", name_of(config.allow));
  }
  if (path.route != Route::Cpu && frame.format().needs_unpacking())
    return text("only the CPU can unpack {}", frame.format().name());
  if (path.route != Route::Cpu && !in_dmabufs) return "the frame is in system memory";
  if (path.route == Route::Direct) {
    std::optional<Reason> refusal = direct_refusal(frame, config);
    if (!refusal) refusal = odd_width_refusal(frame.format(), frame.visible.extent);
    if (refusal) return refusal;
  } else if (config.makes_images && !converts(frame.format(), *config.format)) {
    return text("{} cannot be converted to {}", frame.format().name(), config.format->gst_name);
  } else if (auto planes =
                 own_image_planes(caps, config, config.extent.value_or(frame.visible.extent));
             config.makes_images && !planes) {
    return planes.failure().reason;
  }
  if (path.route == Route::Cpu) return range_refusal(caps, frame);
  if (path.route == Route::Buffer) return buffer_refusal(caps, frame);
  return image_refusal(caps, imported_layout(frame, path), path.planes, path.use);
}

/// Returns the largest of the driver's size limits for which `accepts` is true.
template <class Accepts>
Extent largest_accepted(const Capabilities& caps, DrmFormat drm_format, Accepts accepts) {
  if (!accepts(Extent{2, 2})) return {};
  std::vector<Extent> limits{kMaxExtent};
  if (has_plane_texels(*drm_format.format)) {
    for (const VkFormat format :
         {plane_texel(*drm_format.format, 0)->format, combined_format(*drm_format.format)}) {
      const ModifierSupport* modifier = caps.find(format, drm_format.modifier);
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

Result<Planes> own_image_planes(const Capabilities& caps, const UploadConfig& config,
                                Extent extent) {
  const Format& format = *config.format;
  const auto supports = [&](VkFormat image_format) {
    const auto found = caps.optimal.find(image_format);
    return found != caps.optimal.end() && extent.fits_in(found->second.max_extent);
  };
  if (auto odd = odd_width_refusal(format, extent)) {
    return Failure{Fault::Unsupported, std::move(*odd)};
  }
  bool separate =
      has_plane_texels(format) && (config.takes_separate || format.format_planes() == 1);
  for (uint32_t plane = 0; separate && plane < format.format_planes(); ++plane) {
    separate = supports(plane_texel(format, plane)->format);
  }
  if (separate) return Planes::Separate;
  if (config.takes_combined && supports(combined_format(format))) return Planes::Combined;
  return fail(Fault::Unsupported, "the driver has no {}{} image of {}x{}",
              config.takes_separate ? "" : "multi-planar ", format.gst_name, extent.width,
              extent.height);
}

std::vector<Candidate> plan_upload(const Capabilities& caps, const FrameLayout& frame,
                                   bool in_dmabufs, const UploadConfig& config) {
  using enum Planes;
  constexpr std::array<ImportPath, 8> kPaths{{
      {Route::Direct, Separate, Use::Show},
      {Route::Direct, Combined, Use::Show},
      {Route::Image, Separate, Use::Sample},
      {Route::Image, Combined, Use::Sample},
      {Route::Buffer},
      // These two need a transfer before any conversion, so Route::Buffer is cheaper.
      {Route::Image, Separate, Use::CopyFrom},
      {Route::Image, Combined, Use::CopyFrom},
      {Route::Cpu},
  }};
  const bool multi_planar = frame.format().format_planes() > 1;
  const bool has_combined = combined_format(frame.format()) != VK_FORMAT_UNDEFINED;
  std::vector<Candidate> plan;
  for (ImportPath path : kPaths) {
    if (path.use == Use::Show && path.route == Route::Direct && config.srgb_views)
      path.use = Use::ShowSrgb;
    if (path.planes == Combined && !has_combined) continue;
    if (path.route == Route::Direct && !config.makes_images) continue;
    std::optional<Reason> refusal = path_refusal(caps, frame, in_dmabufs, config, path);
    const bool taken = path.planes == Separate ? config.takes_separate : config.takes_combined;
    if (path.route == Route::Direct && multi_planar && !taken) {
      // The path fails anyway, so downstream's needs are not worth reporting.
      if (refusal) continue;
      refusal = path.planes == Separate ? "downstream needs one multi-planar image"
                                        : "downstream needs one image per plane (see \"planes\")";
    }
    plan.push_back({path, std::move(refusal)});
  }
  if (caps.quirks.slow_texel_fetch && frame.format().subsampling.width > 1 &&
      config.format->model == ColorModel::Rgb) {
    std::ranges::stable_partition(plan, [](const Candidate& c) {
      return c.path.route == Route::Direct || c.path.route == Route::Buffer;
    });
  }
  return plan;
}

const Format* natural_output(const Capabilities& caps, const FrameLayout& frame,
                             UploadConfig upload_config) {
  for (const Format* format : targets_by_preference(frame.format())) {
    upload_config.format = format;
    Refusals refusals;
    if (best_path(plan_upload(caps, frame, true, upload_config), refusals)) return format;
  }
  return find_format("RGBA");
}

Result<ImportPath> cheapest_path(const Capabilities& caps, const FrameLayout& frame,
                                 Refusals& refusals) {
  UploadConfig config{nullptr, true, true};
  config.format = natural_output(caps, frame, config);
  return best_path(plan_upload(caps, frame, true, config), refusals);
}

Extent upload_limit(const Capabilities& caps, DrmFormat drm_format, const UploadConfig& config) {
  return largest_accepted(caps, drm_format, [&](Extent extent) {
    return extent.width != 0 &&
           std::ranges::any_of(plan_upload(caps, nominal_layout(drm_format, extent), true, config),
                               [](const Candidate& path) { return !path.refusal; });
  });
}

std::vector<Candidate> plan_target(const Capabilities& caps, const FrameLayout& frame,
                                   bool buffer_first) {
  using enum Planes;
  constexpr std::array<ImportPath, 5> kPaths{{
      {Route::Image, Separate, Use::Render},
      {Route::Image, Combined, Use::Render},
      {Route::Buffer, Separate, Use::Render},
      {Route::Image, Separate, Use::CopyTo},
      {Route::Image, Combined, Use::CopyTo},
  }};
  std::vector<Candidate> plan;
  for (const ImportPath& path : kPaths) {
    if (path.planes == Combined && combined_format(frame.format()) == VK_FORMAT_UNDEFINED) continue;
    if (path.route == Route::Image) {
      plan.push_back(
          {path, image_refusal(caps, imported_layout(frame, path), path.planes, path.use)});
    } else if (frame.is_linear() && frame.has_whole_words()) {
      plan.push_back({path, buffer_refusal(caps, frame)});
    } else {
      plan.push_back({path, "only linear rows that start on whole words can be written"});
    }
  }
  if (buffer_first)
    std::ranges::stable_partition(plan,
                                  [](const Candidate& c) { return c.path.route == Route::Buffer; });
  return plan;
}

Extent export_limit(const Capabilities& caps, DrmFormat drm_format, Copy allow) {
  return largest_accepted(caps, drm_format, [&](Extent extent) {
    if (extent.width == 0) return false;
    const std::optional<Use> use = export_use(caps, drm_format, extent);
    const bool own_layout = drm_format.modifier == kLinear && caps.exports_buffers;
    if (allow != Copy::None) return use || own_layout;
    return use == Use::Produce ||
           (own_layout && !image_refusal(caps, nominal_layout(drm_format, extent), Planes::Separate,
                                         Use::Produce));
  });
}

bool fence_suffices(const Quirks& quirks, FenceReader reader, Allocator allocator) {
  if (reader == FenceReader::Itself || quirks.implicit_sync == ImplicitSync::InAnyMemory)
    return true;
  // A KMS atomic commit waits for the fences whatever the buffer object's flags are. We rely on
  // that only with kernel drivers that we know.
  return quirks.implicit_sync == ImplicitSync::InItsOwnMemory &&
         (allocator == Allocator::Consumer || reader == FenceReader::Display);
}

}  // namespace vkdmabuf
