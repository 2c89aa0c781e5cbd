#include "buffer/overlays.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

constexpr uint64_t kMostBytes = uint64_t{1} << 27;

Result<GpuFramePtr> stage_overlay(const DevicePtr& device, GstVideoOverlayRectangle* rectangle) {
  // The GLOBAL_ALPHA flag tells GStreamer not to apply the rectangle's own alpha, because the
  // shader applies it.
  GstBuffer* pixels = gst_video_overlay_rectangle_get_pixels_unscaled_argb(
      rectangle,
      static_cast<GstVideoOverlayFormatFlags>(GST_VIDEO_OVERLAY_FORMAT_FLAG_PREMULTIPLIED_ALPHA |
                                              GST_VIDEO_OVERLAY_FORMAT_FLAG_GLOBAL_ALPHA));
  const GstVideoMeta* meta = pixels != nullptr ? gst_buffer_get_video_meta(pixels) : nullptr;
  if (meta == nullptr || meta->width == 0 || meta->height == 0)
    return fail(Fault::BadInput, "it has no pixels");
  // The pixels go into a buffer, so the limits on images do not apply. If an overlay is too large
  // even for a buffer, we keep only every few rows and columns.
  const uint64_t most_pixels =
      std::min({device->caps.max_buffer_range, device->caps.max_buffer_bytes, kMostBytes}) / 4;
  uint32_t step = 1;
  Extent extent{meta->width, meta->height};
  // allocate_buffer() adds one spare row.
  while (extent.width > kMaxPlacedDimension || extent.height > kMaxPlacedDimension ||
         uint64_t{extent.width} * (extent.height + 1) > most_pixels) {
    step *= 2;
    extent = {((meta->width - 1) / step) + 1, ((meta->height - 1) / step) + 1};
  }
  const uint64_t bytes = meta->offset[0] + ((uint64_t{meta->height} - 1) * meta->stride[0]) +
                         (uint64_t{4} * meta->width);
  if (meta->stride[0] < 0 || bytes > gst_buffer_get_size(pixels))
    return fail(Fault::BadInput, "its {}x{} pixels do not fit in its buffer", meta->width,
                meta->height);

  auto gpu_frame = allocate_buffer(device, linear_layout(*find_format("BGRA"), extent, 4),
                                   MemoryUsage::HostWrites);
  if (!gpu_frame) return gpu_frame;
  GstMapInfo map;
  if (!gst_buffer_map(pixels, &map, GST_MAP_READ))
    return fail(Fault::BadInput, "its buffer cannot be mapped");
  uint8_t* to = (*gpu_frame)->buffers[0].mapped.data();
  for (gsize y = 0; y < extent.height; ++y) {
    const uint8_t* row = map.data + meta->offset[0] + (y * step * meta->stride[0]);
    if (step == 1) {
      to = std::copy_n(row, gsize{4} * extent.width, to);
    } else {
      for (gsize x = 0; x < extent.width; ++x) to = std::copy_n(row + (4 * x * step), 4, to);
    }
  }
  gst_buffer_unmap(pixels, &map);
  return gpu_frame;
}

}  // namespace

RectF place_overlay(GstVideoOverlayRectangle* rectangle, const Placement& placement) {
  gint x = 0;
  gint y = 0;
  guint width = 0;
  guint height = 0;
  gst_video_overlay_rectangle_get_render_rectangle(rectangle, &x, &y, &width, &height);
  const Rect& picture = placement.picture;
  const Extent corner = placement.zoom_corner.value_or(Extent{});
  const double left = static_cast<double>(x) - corner.width;
  const double top = static_cast<double>(y) - corner.height;
  const double across = static_cast<double>(picture.extent.width) / placement.source.width;
  const double down = static_cast<double>(picture.extent.height) / placement.source.height;
  // If the picture is rotated by 90 degrees, these two factors would distort the upright overlay.
  const bool swaps = swaps_axes(placement.direction);
  const double wider = swaps ? std::min(across, down) : across;
  const double taller = swaps ? wider : down;
  return {picture.x + (left * across) + (width * (across - wider) / 2),
          picture.y + (top * down) + (height * (down - taller) / 2), width * wider,
          height * taller};
}

Layer overlay_layer(GpuFramePtr pixels, const RectF& destination, double alpha) {
  const FrameInfo info{
      .format = &pixels->format(), .extent = pixels->layout.coded, .color_space = {Transfer::Srgb}};
  // Subtitles come in every size, and `moves` lets all of them share a pipeline.
  return {std::move(pixels),
          info,
          {0, 0, info.extent},
          Field::Frame,
          {.blend = BlendMode::Over,
           .alpha = std::clamp(alpha, 0.0, 1.0),
           .premultiplied = true,
           .destination = destination,
           .moves = true}};
}

Result<std::vector<Layer>> OverlayReader::read(GstBuffer* buffer, const Placement& placement) {
  const auto earlier = std::exchange(by_sequence_number_, {});
  std::vector<Layer> overlays;
  gpointer state = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta_filtered(
             buffer, &state, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE)) {
    GstVideoOverlayComposition* all =
        reinterpret_cast<GstVideoOverlayCompositionMeta*>(meta)->overlay;
    for (guint i = 0; i < gst_video_overlay_composition_n_rectangles(all); ++i) {
      GstVideoOverlayRectangle* rectangle = gst_video_overlay_composition_get_rectangle(all, i);
      const guint number = gst_video_overlay_rectangle_get_seqnum(rectangle);
      const auto known = earlier.find(number);
      const auto pixels =
          known != earlier.end() ? known->second : stage_overlay(device_, rectangle);
      if (!pixels) return pixels.failure().within("Cannot show an overlay");
      by_sequence_number_[number] = *pixels;
      overlays.push_back(overlay_layer(*pixels, place_overlay(rectangle, placement),
                                       gst_video_overlay_rectangle_get_global_alpha(rectangle)));
    }
  }
  return overlays;
}

}  // namespace vkdmabuf
