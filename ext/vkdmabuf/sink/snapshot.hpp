// A frame in any memory, as a picture that gst_video_convert_sample() can take.
#pragma once

#include "common/device_share.hpp"

namespace vkdmabuf {

/// Whether the sample's caps are other than plain video/x-raw, which is all that videoconvert
/// takes.
bool needs_snapshot(GstSample* sample);

/// The visible picture in system memory, as 8-bit sRGB, with its overlays. HDR is tone mapped, and
/// an interlaced frame gives its first field. It is neither turned nor scaled. This waits for the
/// GPU.
Result<SamplePtr> take_snapshot(GstElement* element, GstSample* sample,
                                std::shared_ptr<const SharedDevice> device, bool keeps_alpha);

}  // namespace vkdmabuf
