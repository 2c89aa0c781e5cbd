// How rotation, scaling and deinterlacing change caps. Each function leaves unrelated fields as
// they are.
#pragma once

#include <optional>

#include "context/gst_ptr.hpp"
#include "video/geometry.hpp"

namespace vkdmabuf {

inline constexpr const char* kAspect = "pixel-aspect-ratio";

/// Returns the caps with this size, or with any size if `size` is empty.
CapsPtr with_size(const GstCaps* caps, std::optional<Extent> size);
/// Returns the caps with width and height swapped, if the direction swaps them.
CapsPtr rotate_caps(const GstCaps* caps, Direction direction);
/// Returns the structures that limit the size or the pixel aspect ratio, with those limits removed.
CapsPtr without_size_limits(const GstCaps* caps);

/// Keeps only the size, pixel aspect ratio, frame rate and interlace mode of each structure.
CapsPtr geometry_of(const GstCaps* caps);
/// Returns the structures of `caps` that allow no geometry beyond that of `limits`.
CapsPtr within_geometry(const GstCaps* caps, const GstCaps* limits);

/// Returns the interlaced structures as they are after each field, or each pair of fields, has
/// become a progressive frame.
CapsPtr fields_as_frames(const GstCaps* caps);
/// The reverse of fields_as_frames(), for the structures that allow progressive frames. With
/// `alternate`, the result has one field in each buffer, and still needs with_field_feature().
/// Without it, the result has interleaved fields, unless the structure already allowed those.
CapsPtr frames_as_fields(const GstCaps* caps, bool alternate);
Ratio field_rate(Ratio frame_rate);
CapsPtr with_field_feature(const GstCaps* caps);
/// Returns the structures that have the format:Interlaced feature, with interlace-mode=alternate in
/// place of that feature.
CapsPtr without_field_feature(const GstCaps* caps);

/// Intersects `caps` with `fields`, which need not be fixed, whatever their features are.
CapsPtr narrow_caps(const GstCaps* caps, const GstStructure* fields);

}  // namespace vkdmabuf
