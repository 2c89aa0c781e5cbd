// Chooses a frame's route. These are pure functions of the frame, the device's capabilities and
// what the consumer accepts.
#pragma once

#include "dmabuf/output_formats.hpp"
#include "vk/memory/import_path.hpp"

namespace vkdmabuf {

/// What the consumer of uploaded frames accepts.
struct UploadConfig {
  const Format* format = nullptr;
  bool takes_separate = true;
  bool takes_combined = false;
  /// Why the consumer must not get the producer's memory, if it must not.
  std::optional<Reason> why_not_direct;
  Copy allow = Copy::Cpu;
  /// If this is false, the output is not images, and the plan only decides how the frame is read.
  bool makes_images = true;
  /// The size of the output images. If this is empty, it is the frame's size.
  std::optional<Extent> extent;
  bool srgb_views = false;  ///< Every image must allow an _SRGB view.

  bool operator==(const UploadConfig&) const = default;
};

/// Returns the import paths for a frame, cheapest first. For a nominal layout, which has no planes,
/// offsets and pitches are not checked.
std::vector<Candidate> plan_upload(const Capabilities& caps, const FrameLayout& frame,
                                   bool in_dmabufs, const UploadConfig& config);
/// Returns the format that a consumer gets if it accepts every format.
const Format* natural_output(const Capabilities& caps, const FrameLayout& frame,
                             UploadConfig upload_config);
/// Returns the best path for a consumer that accepts every format, in separate or multi-planar
/// images.
Result<ImportPath> cheapest_path(const Capabilities& caps, const FrameLayout& frame,
                                 Refusals& refusals);
/// Returns the largest frame that can be uploaded within `config.allow`. It is empty if none can.
Extent upload_limit(const Capabilities& caps, DrmFormat drm_format, const UploadConfig& config);
/// Returns whether the images that we allocate are separate or multi-planar, or why the driver has
/// neither.
Result<Planes> own_image_planes(const Capabilities& caps, const UploadConfig& config,
                                Extent extent);

/// Returns the import paths for writing into an existing dmabuf, best first.
std::vector<Candidate> plan_target(const Capabilities& caps, const FrameLayout& frame,
                                   bool buffer_first = false);
/// The largest frame that can be exported with at most `allow`. Empty if none can.
Extent export_limit(const Capabilities& caps, DrmFormat drm_format, Copy allow);

/// How a consumer waits for the fence on a dmabuf.
enum class FenceReader : uint8_t {
  Driver,   ///< It relies on its GPU driver to wait, as GL, VA and compositors do.
  Display,  ///< It hands the dmabuf to KMS.
  Itself,   ///< It polls the dmabuf.
};
enum class Allocator : uint8_t { Us, Consumer };

/// Whether a frame may leave with a fence, before the GPU has finished it.
bool fence_suffices(const Quirks& quirks, FenceReader reader, Allocator allocator);

}  // namespace vkdmabuf
