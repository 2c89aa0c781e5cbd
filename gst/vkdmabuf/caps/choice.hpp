// The choice of one output among those that both sides allow.
#pragma once

#include "caps/colour_caps.hpp"
#include "caps/video_caps.hpp"
#include "vk/memory/export.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {

/// What has been decided about the output before its format is chosen.
struct OutputRequirements {
  Extent extent;
  Copy allow = Copy::Cpu;
  bool only_sdr = false;
  /// Allows a change of colour space beyond the one that `only_sdr` asks for.
  bool may_change_color_space = false;
  AssumedColorimetry assumed_colorimetry = AssumedColorimetry::AsLabelled;
  bool interlaced = false;

  /// Whether the size is a whole number of the format's chroma samples, in each field.
  [[nodiscard]] bool has_whole_chroma(const Format& format) const {
    const auto [across, down] = format.subsampling;
    return extent.width % across == 0 &&
           extent.height % (down > 1 && interlaced ? 2 * down : down) == 0;
  }
};

/// Returns the Vulkan image caps among `candidates` that lose least and copy least.
Result<CapsPtr> choose_image_caps(const Capabilities& caps, const VideoCaps& source,
                                  const OutputRequirements& requirements,
                                  UploadConfig upload_config, const GstCaps* candidates);

struct ExportHints {
  /// Whether the consumer lists modifiers. We assume that one that takes any caps can read only
  /// LINEAR.
  bool names_modifiers = false;
  /// The DRM format in which the frames entered Vulkan, if they may leave in the same one.
  std::optional<DrmFormat> input_drm_format;
  bool prefers_plain = false;
  bool avoids_422 = false;          ///< Avoid 4:2:2, unless the frames are 4:2:2 already.
  bool needs_whole_chroma = false;  ///< The consumer fails on a size that splits a chroma sample.
  /// Every frame takes a pass, so the source's format is a choice only if a pass can write it.
  bool writes_every_frame = false;
};

/// Returns the caps among `candidates` that have the source's DRM format and the source's kind of
/// caps.
Result<CapsPtr> choose_same_caps(const VideoCaps& source, const OutputRequirements& requirements,
                                 const GstCaps* candidates);

bool names_modifiers(const GstCaps* consumer);
/// Returns the dmabuf or system memory caps among `candidates` that lose least. The driver chooses
/// the modifier.
Result<CapsPtr> choose_memory_caps(const DevicePtr& device, const VideoCaps& source,
                                   const OutputRequirements& requirements,
                                   const ExportHints& export_hints, const GstCaps* candidates);

}  // namespace vkdmabuf
