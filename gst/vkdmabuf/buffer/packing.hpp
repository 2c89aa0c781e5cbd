// Packs and unpacks the rare formats that the shaders do not handle. GstVideoConverter only
// rearranges their samples on the CPU. The GPU still does all scaling and colour conversion.
#pragma once

#include "caps/video_caps.hpp"
#include "vk/memory/gpu_frame.hpp"

namespace vkdmabuf {

/// Packs a finished frame into a new buffer with the default layout of `caps`. `gpu_frame` must be
/// a mapped Vulkan buffer, in the format that written_for() returns.
Result<BufferPtr> pack_frame(const GpuFrame& gpu_frame, const VideoCaps& caps);

/// Unpacks `buffer` into a new buffer in the format that Format::unpacked_as names. The new buffer
/// has a video meta and the same crop.
Result<BufferPtr> unpack_frame(GstBuffer* buffer, const VideoCaps& caps);

/// At some odd widths, GStreamer's default pitch ends inside a row's last pair of pixels, as it
/// does for UYVP and NV12_10LE32. For such a frame this returns a copy with room for whole rows.
/// For any other frame it returns null.
BufferPtr with_whole_rows(GstBuffer* buffer, const VideoCaps& caps);

/// Passes through a frame whose format needs unpacking, in a new buffer with only its video meta.
/// The pixels are copied only if `needs_default_layout` is set and the layout differs.
Result<BufferPtr> forward_frame(GstBuffer* buffer, const VideoCaps& caps,
                                bool needs_default_layout);

}  // namespace vkdmabuf
