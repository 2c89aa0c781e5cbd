#include "buffer/overlays.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

Result<SurfacePtr> stage_overlay(const DevicePtr& device, GstVideoOverlayRectangle* rectangle) {
  // With the second flag, the rectangle's own alpha is left to us.
  GstBuffer* pixels = gst_video_overlay_rectangle_get_pixels_unscaled_argb(
      rectangle,
      static_cast<GstVideoOverlayFormatFlags>(GST_VIDEO_OVERLAY_FORMAT_FLAG_PREMULTIPLIED_ALPHA |
                                              GST_VIDEO_OVERLAY_FORMAT_FLAG_GLOBAL_ALPHA));
  const GstVideoMeta* meta = pixels != nullptr ? gst_buffer_get_video_meta(pixels) : nullptr;
  if (meta == nullptr) return fail(Fault::BadInput, "it has no pixels");
  const Extent extent{meta->width, meta->height};
  if (auto sized = check_extent(extent); !sized) return sized.failure();
  const FrameLayout layout = linear_layout(*find_format("BGRA"), extent, 4);
  auto surface = allocate_buffer(device, layout, BufferHome::HostWrites);
  const auto row = static_cast<gsize>(layout.memory_planes[0].pitch);
  for (gsize y = 0; surface && y < extent.height; ++y) {
    if (gst_buffer_extract(pixels, meta->offset[0] + (y * meta->stride[0]),
                           &(*surface)->buffers[0].mapped[y * row], row) != row)
      return fail(Fault::BadInput, "its buffer ends before row {} does", y);
  }
  return surface;
}

}  // namespace

Overlay place_overlay(GstVideoOverlayRectangle* rectangle, const Placement& placement) {
  gint x = 0;
  gint y = 0;
  guint width = 0;
  guint height = 0;
  gst_video_overlay_rectangle_get_render_rectangle(rectangle, &x, &y, &width, &height);
  const Rect& picture = placement.picture;
  const double across = static_cast<double>(picture.extent.width) / placement.source.width;
  const double down = static_cast<double>(picture.extent.height) / placement.source.height;
  // On a picture that lies on its side, those two would distort it.
  const bool swaps = swaps_axes(placement.direction);
  const double wider = swaps ? std::min(across, down) : across;
  const double taller = swaps ? wider : down;
  return {nullptr,
          picture.x + (x * across) + (width * (across - wider) / 2),
          picture.y + (y * down) + (height * (down - taller) / 2),
          width * wider,
          height * taller,
          gst_video_overlay_rectangle_get_global_alpha(rectangle)};
}

Result<std::vector<Overlay>> OverlayReader::read(GstBuffer* buffer, const Placement& placement) {
  const auto earlier = std::exchange(by_sequence_number_, {});
  std::vector<Overlay> overlays;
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
      overlays.push_back(place_overlay(rectangle, placement));
      overlays.back().pixels = *pixels;
    }
  }
  return overlays;
}

}  // namespace vkdmabuf
