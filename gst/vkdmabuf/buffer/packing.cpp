#include "buffer/packing.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

/// A frame's planes as GstVideoConverter takes them. It owns nothing. Fields need no care, because
/// every row stays where it is.
GstVideoFrame frame_of(GstVideoFormat format, Extent extent) {
  GstVideoFrame frame{};
  gst_video_info_set_format(&frame.info, format, extent.width, extent.height);
  return frame;
}

Status rearrange(const GstVideoFrame& from, GstVideoFrame& to) {
  GstStructure* samples_as_they_are = gst_structure_new(
      "config", GST_VIDEO_CONVERTER_OPT_DITHER_METHOD, GST_TYPE_VIDEO_DITHER_METHOD,
      GST_VIDEO_DITHER_NONE, GST_VIDEO_CONVERTER_OPT_CHROMA_MODE, GST_TYPE_VIDEO_CHROMA_MODE,
      GST_VIDEO_CHROMA_MODE_NONE, GST_VIDEO_CONVERTER_OPT_MATRIX_MODE, GST_TYPE_VIDEO_MATRIX_MODE,
      GST_VIDEO_MATRIX_MODE_NONE, nullptr);
  const std::unique_ptr<GstVideoConverter, FreeWith<gst_video_converter_free>> converter(
      gst_video_converter_new(&from.info, &to.info, samples_as_they_are));
  if (!converter) {
    return fail(Fault::Unsupported, "GStreamer cannot convert {} to {}",
                GST_VIDEO_INFO_NAME(&from.info), GST_VIDEO_INFO_NAME(&to.info));
  }
  gst_video_converter_frame(converter.get(), &from, &to);
  return {};
}

/// A new buffer with the picture of `from`, in the format and the layout of `info`.
Result<BufferPtr> new_frame_from(const GstVideoFrame& from, const GstVideoInfo& info) {
  // At some odd widths GStreamer's pitch for UYVP is shorter than the row that its packer writes.
  GstAllocationParams with_room_to_overrun{.padding = 64};
  BufferPtr buffer(gst_buffer_new_allocate(nullptr, info.size, &with_room_to_overrun));
  GstMapInfo map;
  if (!buffer || !gst_buffer_map(buffer.get(), &map, GST_MAP_WRITE))
    return fail(Fault::Resource, "cannot allocate {} bytes", info.size);
  std::fill_n(map.data, map.size, 0);  // No earlier data may leave in the padding.
  GstVideoFrame to =
      frame_of(GST_VIDEO_INFO_FORMAT(&info),
               {static_cast<uint32_t>(from.info.width), static_cast<uint32_t>(from.info.height)});
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES(&info); ++i) {
    to.data[i] = map.data + info.offset[i];
    to.info.stride[i] = info.stride[i];
  }
  const Status filled = rearrange(from, to);
  gst_buffer_unmap(buffer.get(), &map);
  if (!filled) return filled.failure();
  gst_buffer_add_video_meta_full(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE,
                                 GST_VIDEO_INFO_FORMAT(&info), info.width, info.height,
                                 GST_VIDEO_INFO_N_PLANES(&info), info.offset, info.stride);
  return buffer;
}

}  // namespace

Result<BufferPtr> pack_frame(const Surface& surface, const VideoCaps& caps) {
  const FrameLayout& layout = surface.layout;
  GstVideoFrame from = frame_of(gst_format_of(layout.pair), layout.visible.extent);
  for (size_t i = 0; i < layout.memory_planes.size(); ++i) {
    from.data[i] = &surface.buffers[0].mapped[layout.memory_planes[i].offset];
    from.info.stride[i] = static_cast<gint>(layout.memory_planes[i].pitch);
  }
  // GStreamer leaves out a last tile of these formats that is not full. Our rows are padded
  // further.
  const GstVideoFormat format = GST_VIDEO_INFO_FORMAT(&caps.info);
  if (format == GST_VIDEO_FORMAT_MT2110T || format == GST_VIDEO_FORMAT_MT2110R)
    from.info.width = GST_ROUND_UP_16(from.info.width);
  return new_frame_from(from, caps.info);
}

}  // namespace vkdmabuf
