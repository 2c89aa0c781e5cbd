#include "compositor/layout.hpp"

#include <gst/video/video.h>

#include <algorithm>
#include <cmath>

namespace vkdmabuf {
namespace {

gint scaled_length(gint length, guint numerator, guint denominator) {
  return static_cast<gint>(
      std::min<guint64>(gst_util_uint64_scale(length, numerator, denominator), G_MAXINT));
}

/// Returns the display aspect ratio of a picture, in pixels of the output.
std::optional<std::pair<guint, guint>> ratio_of(Extent size, Ratio own, Ratio output) {
  guint n = 0;
  guint d = 0;
  if (!gst_video_calculate_display_ratio(&n, &d, size.width, size.height, own.n, own.d, output.n,
                                         output.d))
    return std::nullopt;
  return std::pair(n, d);
}

/// Returns the picture's rectangle, counted from the corner of its box.
GstVideoRectangle place_in_box(const PadBox& box, const PadPictureShape& shape, Ratio output) {
  const Extent own = turned(shape.extent, shape.direction);
  const Ratio aspect = turned(shape.pixel_aspect, shape.direction);
  const auto length = [&](gint asked, uint32_t natural) {
    return asked < 0 || (asked == 0 && box.zero_size_is_unscaled) ? static_cast<gint>(natural)
                                                                  : asked;
  };
  GstVideoRectangle room{0, 0, length(box.width, own.width), length(box.height, own.height)};
  if (room.w == 0 || room.h == 0) return {};
  const Extent size = box.keeps_aspect_ratio
                          ? turned(shape.cropped, shape.direction)
                          : Extent{static_cast<uint32_t>(room.w), static_cast<uint32_t>(room.h)};
  const auto ratio = ratio_of(size, aspect, output);
  if (!ratio) return {};
  const auto [n, d] = *ratio;

  if (box.keeps_aspect_ratio) {
    if (guint64{n} * room.h == guint64{d} * room.w) return room;
    const GstVideoRectangle wide{0, 0, room.w, scaled_length(room.w, d, n)};
    GstVideoRectangle centred{};
    if (wide.h != 0) gst_video_center_rect(&wide, &room, &centred, TRUE);
    return centred;
  }
  // The box counts the picture's own pixels, so one side changes if those have another shape.
  if (room.h % n != 0 && room.w % d == 0) {
    room.h = scaled_length(room.w, d, n);
  } else {
    room.w = scaled_length(room.h, n, d);
  }
  return room;
}

}  // namespace

RectF place_picture(const PadBox& box, const PadPictureShape& shape, Ratio output_aspect,
                    Extent subsampling) {
  const GstVideoRectangle inside = place_in_box(box, shape, output_aspect);
  const auto on_chroma = [](double at, uint32_t unit) { return std::ceil(at / unit) * unit; };
  return {on_chroma(1.0 * box.xpos + inside.x, subsampling.width),
          on_chroma(1.0 * box.ypos + inside.y, subsampling.height), 1.0 * inside.w, 1.0 * inside.h};
}

Extent output_size_for(const PadBox& box, const PadPictureShape& shape, Ratio output_aspect) {
  const GstVideoRectangle inside = place_in_box(box, shape, output_aspect);
  if (inside.w == 0 || inside.h == 0) return {};
  const auto end = [](int64_t start, int64_t margin, int64_t length) {
    return static_cast<uint32_t>(
        std::min<int64_t>(std::max<int64_t>(start + (2 * margin), 0) + length, kMaxDimension));
  };
  return {end(box.xpos, inside.x, inside.w), end(box.ypos, inside.y, inside.h)};
}

}  // namespace vkdmabuf
