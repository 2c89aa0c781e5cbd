// Copies a frame from any kind of memory into a sample that gst_video_convert_sample() accepts.
#pragma once

#include "common/device_share.hpp"

namespace vkdmabuf {

/// Whether the sample's caps have a memory feature. videoconvert takes only plain video/x-raw.
bool needs_snapshot(GstSample* sample);

/// Returns the visible picture in system memory, as 8-bit sRGB, with its overlays. HDR is tone
/// mapped, and an interlaced frame gives its first field. The picture is not rotated, flipped or
/// scaled. This waits for the GPU.
Result<SamplePtr> take_snapshot(GstElement* element, GstSample* sample,
                                std::shared_ptr<const SharedDevice> device, bool keeps_alpha);

}  // namespace vkdmabuf
