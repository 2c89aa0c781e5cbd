// Metas and events that name places in the picture, carried across a crop, a turn or a scaling.
#pragma once

#include "caps/negotiation.hpp"

namespace vkdmabuf {

/// Says whether the meta of `input` holds for `output` as it is. If it does not, this adds the one
/// that does, where there is one.
bool carry_meta(GstBuffer* input, GstMeta* meta, GstBuffer* output,
                const NegotiatedCaps& negotiated);

/// Takes a navigation event from downstream, and gives the one for upstream.
GstEvent* map_navigation(GstEvent* event, const Placement& placement);

}  // namespace vkdmabuf
