// What turning, scaling and splitting fields make of caps. Each function leaves the other fields.
#pragma once

#include <optional>

#include "context/gst_ptr.hpp"
#include "video/geometry.hpp"

namespace vkdmabuf {

inline constexpr const char* kAspect = "pixel-aspect-ratio";

/// With that size, or with any if there is none.
CapsPtr with_size(const GstCaps* caps, std::optional<Extent> size);
/// With the axes swapped, if the direction does that.
CapsPtr rotate_caps(const GstCaps* caps, Direction direction);
/// The structures that limit the size or the pixel aspect ratio, without those limits.
CapsPtr without_size_limits(const GstCaps* caps);

/// Keeps only the size, pixel aspect ratio, frame rate and interlace mode of each structure.
CapsPtr geometry_of(const GstCaps* caps);
/// Returns the structures of `caps` that allow no geometry beyond that of `limits`.
CapsPtr within_geometry(const GstCaps* caps, const GstCaps* limits);

/// The interlaced structures, as they are once each field, or each pair, has become a frame.
CapsPtr fields_as_frames(const GstCaps* caps);
/// The other way round, for the structures that allow progressive frames: their fields interleaved,
/// where that adds anything, or one in each buffer. The second still needs with_field_feature().
CapsPtr frames_as_fields(const GstCaps* caps, bool alternate);
Ratio field_rate(Ratio frame_rate);
CapsPtr with_field_feature(const GstCaps* caps);
/// The structures that name the feature of alternate fields, with that mode and without the
/// feature.
CapsPtr without_field_feature(const GstCaps* caps);

/// Those that have all of `fields`, fixed or not, with any features.
CapsPtr narrow_caps(const GstCaps* caps, const GstStructure* fields);

}  // namespace vkdmabuf
