// Which formats we convert to, and which of them suits a source best.
#pragma once

#include <vector>

#include "drm/format.hpp"

namespace vkdmabuf {

/// Whether `target` is offered for `source`. A format is always offered for itself.
bool converts(const Format& source, const Format& target);
/// All that GStreamer can name of those, the one that loses least first.
std::vector<const Format*> targets_by_preference(const Format& source);

}  // namespace vkdmabuf
