#include "common/coordinates.hpp"

#include <algorithm>
#include <cmath>

#include "buffer/buffer_reader.hpp"
#include "buffer/overlays.hpp"

namespace vkdmabuf {
namespace {

/// The region's coordinates start at the buffer's corner, but the placement's start at the corner
/// of the visible picture.
void add_region(const GstVideoRegionOfInterestMeta& region, const Rect& visible,
                const Placement& placement, GstBuffer* output) {
  const auto inside = [](uint64_t at, uint32_t start) {
    return static_cast<uint32_t>(
        std::min<uint64_t>(std::max<uint64_t>(at, start) - start, kMaxDimension));
  };
  const uint32_t left = inside(region.x, visible.x);
  const uint32_t top = inside(region.y, visible.y);
  const auto moved =
      to_target(placement, Rect{left,
                                top,
                                {inside(uint64_t{region.x} + region.w, visible.x) - left,
                                 inside(uint64_t{region.y} + region.h, visible.y) - top}});
  if (!moved) return;
  GstVideoRegionOfInterestMeta* added = gst_buffer_add_video_region_of_interest_meta_id(
      output, region.roi_type, moved->x, moved->y, moved->extent.width, moved->extent.height);
  added->id = region.id;
  added->parent_id = region.parent_id;
  for (const GList* item = region.params; item != nullptr; item = item->next) {
    gst_video_region_of_interest_meta_add_param(
        added, gst_structure_copy(static_cast<GstStructure*>(item->data)));
  }
}

void add_overlays(GstVideoOverlayComposition* overlays, const Placement& placement,
                  GstBuffer* output) {
  const std::unique_ptr<GstVideoOverlayComposition, MiniObjectUnref> moved(
      gst_video_overlay_composition_copy(overlays));
  for (guint i = 0; i < gst_video_overlay_composition_n_rectangles(moved.get()); ++i) {
    GstVideoOverlayRectangle* rectangle =
        gst_video_overlay_composition_get_rectangle(moved.get(), i);
    const RectF place = place_overlay(rectangle, placement);
    gst_video_overlay_rectangle_set_render_rectangle(
        rectangle, static_cast<gint>(std::lround(place.x)), static_cast<gint>(std::lround(place.y)),
        std::max(std::lround(place.width), 1L), std::max(std::lround(place.height), 1L));
  }
  gst_buffer_add_video_overlay_composition_meta(output, moved.get());
}

bool has_tag(const GstMeta* meta, const char* tag) {
  return gst_meta_api_type_has_tag(meta->info->api, g_quark_from_static_string(tag)) == TRUE;
}

}  // namespace

bool carry_meta(GstBuffer* input, GstMeta* meta, GstBuffer* output,
                const NegotiatedCaps& negotiated) {
  const GType api = meta->info->api;
  if (api == GST_VIDEO_META_API_TYPE || api == GST_VIDEO_CROP_META_API_TYPE) return false;
  if (negotiated.conversion.color_space_change && has_tag(meta, GST_META_TAG_VIDEO_COLORSPACE_STR))
    return false;
  const Placement& placement = negotiated.conversion.placement;
  const Rect visible = visible_rect(input, negotiated.input);
  const bool shifts = visible.x != 0 || visible.y != 0;
  if (placement.is_identity() && !shifts) return true;

  if (api == GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE) {
    add_region(*reinterpret_cast<GstVideoRegionOfInterestMeta*>(meta), visible, placement, output);
    return false;
  }
  if (api == GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE) {
    add_overlays(reinterpret_cast<GstVideoOverlayCompositionMeta*>(meta)->overlay, placement,
                 output);
    return false;
  }
  const bool turns = placement.direction != Direction::Identity;
  if (!has_tag(meta, GST_META_TAG_VIDEO_SIZE_STR))
    return !(turns && has_tag(meta, GST_META_TAG_VIDEO_ORIENTATION_STR));
  // For any other meta, GStreamer can describe only a scaling of the whole frame.
  if (!turns && !placement.has_borders() && !placement.zoom_corner &&
      visible == Rect{0, 0, negotiated.input.buffer_extent()} &&
      meta->info->transform_func != nullptr) {
    GstVideoInfo from = negotiated.input.info;
    GstVideoInfo to = negotiated.output.info;
    GstVideoMetaTransform scaling{&from, &to};
    meta->info->transform_func(output, meta, input, gst_video_meta_transform_scale_get_quark(),
                               &scaling);
  }
  return false;
}

std::optional<Point> pointer_of(GstEvent* event) {
  // The fields are read directly, because GstNavigation's accessors for coordinates ignore scrolls
  // and double clicks.
  Point point;
  if (!gst_structure_get(gst_event_get_structure(event), "pointer_x", G_TYPE_DOUBLE, &point.x,
                         "pointer_y", G_TYPE_DOUBLE, &point.y, nullptr))
    return std::nullopt;
  return point;
}

// The offset of a crop meta is not added, because videocrop does that itself.
GstEvent* map_navigation(GstEvent* event, const Placement& placement) {
  const auto pointer = pointer_of(event);
  if (placement.is_identity() || !pointer) return event;
  const Point point = to_source(placement, *pointer);
  event = gst_event_make_writable(event);
  gst_structure_set(gst_event_writable_structure(event), "pointer_x", G_TYPE_DOUBLE, point.x,
                    "pointer_y", G_TYPE_DOUBLE, point.y, nullptr);
  return event;
}

}  // namespace vkdmabuf
