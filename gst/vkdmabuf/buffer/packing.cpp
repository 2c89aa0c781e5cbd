#include "buffer/packing.hpp"

#include <algorithm>
#include <functional>

namespace vkdmabuf {
namespace {

/// Returns a GstVideoFrame for GstVideoConverter, whose plane pointers the caller fills in. It owns
/// nothing. Interlacing can be ignored, because every row stays where it is.
GstVideoFrame frame_of(GstVideoFormat format, Extent extent) {
  GstVideoFrame frame{};
  gst_video_info_set_format(&frame.info, format, extent.width, extent.height);
  return frame;
}

Status rearrange(const GstVideoFrame& from, GstVideoFrame& to) {
  // A converter would replace a palette with its own.
  if (from.info.finfo == to.info.finfo && gst_video_frame_copy(&to, &from)) return {};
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
  // At some odd widths of formats such as UYVP, GStreamer's default stride is shorter than the row
  // that its packer writes.
  GstAllocationParams with_room_to_overrun{.padding = 64};
  BufferPtr buffer(gst_buffer_new_allocate(nullptr, info.size, &with_room_to_overrun));
  GstMapInfo map;
  if (!buffer || !gst_buffer_map(buffer.get(), &map, GST_MAP_WRITE))
    return fail(Fault::Resource, "cannot allocate {} bytes", info.size);
  std::fill_n(map.data, map.size, 0);  // The padding must not leak old heap contents.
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

/// Returns how many bytes GStreamer's unpacker reads of a plane, or nothing for too short a stride.
std::optional<uint64_t> plane_bytes(const GstVideoInfo& tight, guint plane, gint stride) {
  const GstVideoFormatInfo* format = tight.finfo;
  constexpr uint64_t kPaletteBytes = uint64_t{256} * 4;
  if (GST_VIDEO_FORMAT_INFO_HAS_PALETTE(format) && plane == 1) return kPaletteBytes;
  const gint least = tight.stride[plane];
  if (GST_VIDEO_FORMAT_INFO_IS_TILED(format)) {
    if (GST_VIDEO_TILE_X_TILES(stride) < GST_VIDEO_TILE_X_TILES(least) ||
        GST_VIDEO_TILE_Y_TILES(stride) < GST_VIDEO_TILE_Y_TILES(least))
      return std::nullopt;
    return uint64_t{GST_VIDEO_FORMAT_INFO_TILE_SIZE(format, plane)} *
           GST_VIDEO_TILE_X_TILES(stride) * GST_VIDEO_TILE_Y_TILES(stride);
  }
  // GStreamer's default stride is rounded up to whole words, but a producer's stride need not be.
  const gint row =
      GST_VIDEO_FORMAT_INFO_HAS_PALETTE(format) ? tight.width : divide_up(tight.width, 4) * 6;
  if (stride < row) return std::nullopt;
  return (static_cast<uint64_t>(stride) * (tight.height - 1)) + row;
}

/// Maps `buffer`, checks that its planes lie inside it, and calls `use` with the uncropped frame.
Result<BufferPtr> with_frame(GstBuffer* buffer, const VideoCaps& caps,
                             const std::function<Result<BufferPtr>(const GstVideoFrame&)>& use) {
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  const bool whole = meta != nullptr && caps.interlace_mode != InterlaceMode::Alternate;
  const Extent coded = whole ? Extent{meta->width, meta->height} : caps.buffer_extent();
  if (auto sized = check_extent(coded); !sized) return sized.failure();
  GstVideoFrame frame = frame_of(GST_VIDEO_INFO_FORMAT(&caps.info), coded);
  const GstVideoInfo tight = frame.info;
  GstMapInfo map;
  if (!gst_buffer_map(buffer, &map, GST_MAP_READ))
    return fail(Fault::BadInput, "the buffer cannot be mapped");
  Status fits;
  for (guint i = 0; fits && i < GST_VIDEO_INFO_N_PLANES(&tight); ++i) {
    const gsize offset = meta != nullptr ? meta->offset[i] : caps.info.offset[i];
    const gint stride = meta != nullptr ? meta->stride[i] : caps.info.stride[i];
    const auto bytes = plane_bytes(tight, i, stride);
    if (!bytes) {
      fits = fail(Fault::BadInput, "plane {} has pitch {}, which is too short", i, stride);
    } else if (offset > map.size || *bytes > map.size - offset) {
      fits = fail(Fault::BadInput, "plane {} ends at byte {}, but its memory has {}", i,
                  offset + *bytes, map.size);
    } else {
      frame.data[i] = map.data + offset;
      frame.info.stride[i] = stride;
    }
  }
  auto made = fits ? use(frame) : fits.failure();
  gst_buffer_unmap(buffer, &map);
  return made;
}

void copy_crop(GstBuffer* from, GstBuffer* to) {
  const GstVideoCropMeta* crop = gst_buffer_get_video_crop_meta(from);
  if (crop == nullptr) return;
  GstVideoCropMeta* same = gst_buffer_add_video_crop_meta(to);
  std::tie(same->x, same->y, same->width, same->height) =
      std::tie(crop->x, crop->y, crop->width, crop->height);
}

bool has_default_layout(const GstVideoMeta* meta, const GstVideoInfo& info) {
  const guint planes = GST_VIDEO_INFO_N_PLANES(&info);
  return meta == nullptr || (std::equal(meta->offset, meta->offset + planes, info.offset) &&
                             std::equal(meta->stride, meta->stride + planes, info.stride));
}

}  // namespace

Result<BufferPtr> unpack_frame(GstBuffer* buffer, const VideoCaps& caps) {
  auto unpacked = with_frame(buffer, caps, [&](const GstVideoFrame& frame) {
    GstVideoInfo info;
    gst_video_info_set_format(&info, gst_format_of({find_format(caps.format().unpacked_as)}),
                              frame.info.width, frame.info.height);
    return new_frame_from(frame, info);
  });
  if (unpacked) copy_crop(buffer, unpacked->get());
  return unpacked;
}

BufferPtr with_whole_rows(GstBuffer* buffer, const VideoCaps& caps) {
  const Format& format = caps.format();
  const auto [width, height] = caps.buffer_extent();
  const GstVideoInfo& info = caps.info;
  const guint planes = format.format_planes();
  bool is_short = false;
  for (guint i = 0; i < planes; ++i)
    is_short |= std::cmp_less(info.stride[i], format.row_bytes(i, width));
  if (!is_short || caps.drm_format.modifier != kLinear ||
      gst_format_of(caps.drm_format) != GST_VIDEO_INFO_FORMAT(&info) ||
      !has_default_layout(gst_buffer_get_video_meta(buffer), info) ||
      gst_buffer_get_size(buffer) < info.size) {
    return nullptr;
  }
  const FrameLayout whole = linear_layout(format, {width, height}, 4);
  auto* bytes = static_cast<guint8*>(g_malloc0(whole.padded_bytes()));
  BufferPtr copy(gst_buffer_new_wrapped(bytes, whole.padded_bytes()));
  std::array<gsize, GST_VIDEO_MAX_PLANES> offsets{};
  std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
  for (guint i = 0; i < planes; ++i) {
    const PlaneLayout& plane = whole.memory_planes[i];
    offsets[i] = plane.offset;
    strides[i] = static_cast<gint>(plane.pitch);
    for (gsize y = 0; y < format.rows(i, height); ++y) {
      gst_buffer_extract(buffer, info.offset[i] + (y * info.stride[i]),
                         bytes + plane.offset + (y * plane.pitch), format.row_bytes(i, width));
    }
  }
  gst_buffer_add_video_meta_full(copy.get(), GST_VIDEO_FRAME_FLAG_NONE,
                                 GST_VIDEO_INFO_FORMAT(&info), width, height, planes,
                                 offsets.data(), strides.data());
  copy_crop(buffer, copy.get());
  return copy;
}

Result<BufferPtr> forward_frame(GstBuffer* buffer, const VideoCaps& caps,
                                bool needs_default_layout) {
  return with_frame(buffer, caps, [&](GstVideoFrame frame) -> Result<BufferPtr> {
    const Extent picture = caps.buffer_extent();
    if (!picture.fits_in(
            {static_cast<uint32_t>(frame.info.width), static_cast<uint32_t>(frame.info.height)})) {
      return fail(Fault::BadInput, "the picture is {}x{}, but the frame has {}x{}", picture.width,
                  picture.height, frame.info.width, frame.info.height);
    }
    const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
    if (needs_default_layout && !has_default_layout(meta, caps.info)) {
      frame.info.width = static_cast<gint>(picture.width);
      frame.info.height = static_cast<gint>(picture.height);
      return new_frame_from(frame, caps.info);
    }
    BufferPtr same(gst_buffer_new());
    for (guint i = 0; i < gst_buffer_n_memory(buffer); ++i)
      gst_buffer_append_memory(same.get(), gst_buffer_get_memory(buffer, i));
    gst_buffer_add_parent_buffer_meta(same.get(), buffer);
    if (meta != nullptr) {
      gst_buffer_add_video_meta_full(same.get(), meta->flags, meta->format, meta->width,
                                     meta->height, meta->n_planes, meta->offset, meta->stride);
    }
    return same;
  });
}

Result<BufferPtr> pack_frame(const GpuFrame& gpu_frame, const VideoCaps& caps) {
  const FrameLayout& layout = gpu_frame.layout;
  GstVideoFrame from = frame_of(gst_format_of(layout.drm_format), layout.visible.extent);
  for (size_t i = 0; i < layout.memory_planes.size(); ++i) {
    from.data[i] = &gpu_frame.buffers[0].mapped[layout.memory_planes[i].offset];
    from.info.stride[i] = static_cast<gint>(layout.memory_planes[i].pitch);
  }
  // For these formats GStreamer skips the last tile of a row unless it is full. Rounding the width
  // up is safe, because our rows have more padding than that.
  const GstVideoFormat format = GST_VIDEO_INFO_FORMAT(&caps.info);
  if (format == GST_VIDEO_FORMAT_MT2110T || format == GST_VIDEO_FORMAT_MT2110R)
    from.info.width = GST_ROUND_UP_16(from.info.width);
  return new_frame_from(from, caps.info);
}

}  // namespace vkdmabuf
