// Which formats we convert to, and which of them suits a source best.
#pragma once

#include <vector>

#include "drm/format.hpp"

namespace vkdmabuf {

/// Whether `target` is offered for `source`. A format is always offered for itself.
bool converts(const Format& source, const Format& target);
/// All that GStreamer can name of those, the one that loses least first.
std::vector<const Format*> targets_by_preference(const Format& source);

/// Whether a pass can make `target` in memory, for a consumer that takes nothing else.
bool converts_at_need(const Format& source, const Format& target);
/// Those that converts() does not offer, the one that loses least first.
std::vector<const Format*> fallback_targets(const Format& source);

}  // namespace vkdmabuf
