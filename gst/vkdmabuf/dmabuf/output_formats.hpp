// Which formats we convert to, and which of them suits a source best.
#pragma once

#include <vector>

#include "dmabuf/modifier.hpp"

namespace vkdmabuf {

/// Whether `target` is offered for `source`. A format is always offered for itself.
bool converts(const Format& source, const Format& target);
/// All that GStreamer can name of those, the one that loses least first.
std::vector<const Format*> targets_by_preference(const Format& source);

/// Whether a pass can make `target` in memory, for a consumer that takes nothing else.
bool converts_at_need(const Format& source, const Format& target);
/// Those that converts() does not offer, the one that loses least first.
std::vector<const Format*> fallback_targets(const Format& source);

/// Whether a pass can write the pair as plain bytes.
bool pass_writes_bytes(DrmFormat drm_format);
/// The pairs that GStreamer has a format for and no pass writes, the one that loses least first.
/// The CPU packs those.
std::vector<DrmFormat> packed_targets(const Format& source);
/// What a pass writes for the CPU to pack into `target`. It has the same samples.
const Format& written_for(const Format& target);

}  // namespace vkdmabuf
