// The rare formats that no shader should learn. GstVideoConverter rearranges their samples on the
// CPU, and the pass still does all the scaling and the colour.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/memory/gpu_frame.hpp"

namespace vkdmabuf {

/// A new buffer with the default layout of `caps`. `gpu_frame` is a mapped buffer with a finished
/// frame, in the format that written_for() gives.
Result<BufferPtr> pack_frame(const GpuFrame& gpu_frame, const VideoCaps& caps);

/// A new buffer with the frame and the crop of `buffer`, in the format that its own is unpacked
/// into. It has a video meta.
Result<BufferPtr> unpack_frame(GstBuffer* buffer, const VideoCaps& caps);

/// At some odd widths, GStreamer's default pitch ends inside a row's last pair of pixels, as it
/// does for UYVP and NV12_10LE32. For such a frame this is a copy with room for whole rows, and for
/// any other it is null.
BufferPtr with_whole_rows(GstBuffer* buffer, const VideoCaps& caps);

/// The same frame in a new buffer with no other meta than the video meta, for a format that needs
/// unpacking. It is copied only if its layout is not the default and `needs_default_layout` is set.
Result<BufferPtr> forward_frame(GstBuffer* buffer, const VideoCaps& caps,
                                bool needs_default_layout);

}  // namespace vkdmabuf
