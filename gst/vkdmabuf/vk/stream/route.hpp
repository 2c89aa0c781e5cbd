// The choice of route: pure functions of what the frame is, what the device can do and what the
// other side wants.
#pragma once

#include "dmabuf/output_formats.hpp"
#include "vk/memory/import_path.hpp"

namespace vkdmabuf {

/// What the receiver of uploaded frames wants.
struct UploadConfig {
  const Format* format = nullptr;
  bool takes_separate = true;
  bool takes_combined = false;
  std::optional<Reason> why_not_direct;  ///< Set when it must not get the producer's memory.
  Copy allow = Copy::Cpu;
  bool makes_images = true;      ///< If not, only how the frame is read is in question.
  std::optional<Extent> extent;  ///< Of its images, if that is known apart from the frame.
  bool srgb_views = false;       ///< Every image must allow one.

  bool operator==(const UploadConfig&) const = default;
};

/// The ways to upload a frame, cheapest first. With a nominal layout only the formats are judged.
std::vector<Candidate> plan_upload(const Capabilities& caps, const FrameLayout& frame,
                                   bool in_dmabufs, const UploadConfig& config);
/// The format that a receiver who takes any would get.
const Format* natural_output(const Capabilities& caps, const FrameLayout& frame,
                             UploadConfig upload_config);
/// The best way to a receiver who takes any format and either arrangement.
Result<ImportPath> cheapest_path(const Capabilities& caps, const FrameLayout& frame,
                                 Refusals& refusals);
/// The largest frame that some way of at most `config.allow` takes. Empty if none does.
Extent upload_limit(const Capabilities& caps, DrmFormat drm_format, const UploadConfig& config);
/// How images of our own are arranged for `config`, or why they cannot be made.
Result<Planes> own_image_planes(const Capabilities& caps, const UploadConfig& config,
                                Extent extent);

/// The ways to write into a dmabuf that already exists, best first.
std::vector<Candidate> plan_target(const Capabilities& caps, const FrameLayout& frame,
                                   bool buffer_first = false);
/// The largest frame that can be exported with at most `allow`. Empty if none can.
Extent export_limit(const Capabilities& caps, DrmFormat drm_format, Copy allow);

/// What is known of how a consumer meets the fence on a dmabuf.
enum class FenceReader : uint8_t {
  Driver,   ///< It leaves that to its GPU driver, as GL, VA and compositors do.
  Display,  ///< It hands the dmabuf to KMS.
  Itself,   ///< It polls the dmabuf.
};
enum class Allocator : uint8_t { Us, Consumer };

/// Whether a frame may leave with a fence, before the GPU has finished it.
bool fence_suffices(const Quirks& quirks, FenceReader reader, Allocator allocator);

}  // namespace vkdmabuf
