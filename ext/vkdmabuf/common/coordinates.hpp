// Maps the coordinates in metas and events across a crop, a rotation or a scaling.
#pragma once

#include "caps/negotiation.hpp"

namespace vkdmabuf {

/// Returns true if this meta of `input` is valid for `output` as it is. Otherwise it adds a
/// corrected meta to `output` where that is possible, and returns false.
bool carry_meta(GstBuffer* input, GstMeta* meta, GstBuffer* output,
                const NegotiatedCaps& negotiated);

/// Returns the position of the pointer in a navigation event, if it has one.
std::optional<Point> pointer_of(GstEvent* event);

/// Takes ownership of a navigation event from downstream, and returns it with the input's
/// coordinates.
GstEvent* map_navigation(GstEvent* event, const Placement& placement);

}  // namespace vkdmabuf
