// The formats that we convert to, and their order of preference for each source format.
#pragma once

#include <vector>

#include "dmabuf/modifier.hpp"

namespace vkdmabuf {

/// Whether `target` is offered for `source`. A format is always offered for itself.
bool converts(const Format& source, const Format& target);
/// Returns the formats that converts() offers and GStreamer can name, with the least lossy first.
std::vector<const Format*> targets_by_preference(const Format& source);

/// Whether a render pass can write `target` to memory, as a fallback for a consumer that takes
/// nothing else.
bool converts_at_need(const Format& source, const Format& target);
/// Returns the formats that only converts_at_need() allows, with the least lossy first.
std::vector<const Format*> fallback_targets(const Format& source);

/// Whether a render pass can write the DRM format as plain bytes.
bool pass_writes_bytes(DrmFormat drm_format);
/// Returns the DRM formats that GStreamer can name but no render pass can write, with the least
/// lossy first. The CPU packs these.
std::vector<DrmFormat> packed_targets(const Format& source);
/// Returns the format that a render pass writes for the CPU to pack into `target`. Both have the
/// same samples.
const Format& written_for(const Format& target);

/// Returns a format that a render pass can write, and that has the same planes and codes as
/// `format`. For most formats that is the format itself.
const Format* gpu_copy_format(const Format& format);

}  // namespace vkdmabuf
