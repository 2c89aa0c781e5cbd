// The choice of one output among those that both sides allow.
#pragma once

#include "caps/colour_caps.hpp"
#include "caps/video_caps.hpp"
#include "vk/memory/export.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {

/// What is settled before the format is.
struct OutputRequirements {
  Extent extent;
  Copy allow = Copy::Cpu;
  bool only_sdr = false;
  bool may_change_color_space = false;  ///< Further than `only_sdr` does.
  AssumedColorimetry assumed_colorimetry = AssumedColorimetry::AsLabelled;
  bool interlaced = false;

  /// Whether the size is a whole number of the format's chroma samples, in each field.
  [[nodiscard]] bool has_whole_chroma(const Format& format) const {
    const auto [across, down] = format.subsampling;
    return extent.width % across == 0 &&
           extent.height % (down > 1 && interlaced ? 2 * down : down) == 0;
  }
};

/// The Vulkan image caps among `candidates` that lose least and copy least.
Result<CapsPtr> choose_image_caps(const Capabilities& caps, const VideoCaps& source,
                                  const OutputRequirements& requirements,
                                  UploadConfig upload_config, const GstCaps* candidates);

struct ExportHints {
  /// Whether the consumer lists modifiers. One that takes anything can read only LINEAR.
  bool names_modifiers = false;
  /// The pair in which the frames entered Vulkan, if they may leave the same way.
  std::optional<DrmFormat> input_drm_format;
  bool prefers_plain = false;
  bool avoids_422 = false;          ///< Unless the frames are that already.
  bool needs_whole_chroma = false;  ///< The consumer fails on a size that splits a chroma sample.
  bool writes_every_frame = false;  ///< So the source's format counts only if a pass can make it.
};

/// The caps among `candidates` that name the source's own pair in its own way.
Result<CapsPtr> choose_same_caps(const VideoCaps& source, const OutputRequirements& requirements,
                                 const GstCaps* candidates);

bool names_modifiers(const GstCaps* consumer);
/// The memory caps among `candidates` that lose least, with the driver's choice of modifier.
Result<CapsPtr> choose_memory_caps(const DevicePtr& device, const VideoCaps& source,
                                   const OutputRequirements& requirements,
                                   const ExportHints& export_hints, const GstCaps* candidates);

}  // namespace vkdmabuf
