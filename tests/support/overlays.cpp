#include "overlays.hpp"

#include <algorithm>

#include "painting.hpp"
#include "reference_geometry.hpp"

namespace test {

GstVideoOverlayComposition* Overlay::new_composition() const {
  const BufferPtr buffer = in_system_memory(pixels);
  gst_buffer_add_video_meta(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_BGRA,
                            pixels.width, pixels.height);
  GstVideoOverlayRectangle* rectangle = gst_video_overlay_rectangle_new_raw(
      buffer.get(), x, y, pixels.width, pixels.height, GST_VIDEO_OVERLAY_FORMAT_FLAG_NONE);
  gst_video_overlay_rectangle_set_global_alpha(rectangle, alpha);
  GstVideoOverlayComposition* composition = gst_video_overlay_composition_new(rectangle);
  gst_video_overlay_rectangle_unref(rectangle);
  return composition;
}

void Overlay::attach_to(const BufferPtr& buffer) const {
  GstVideoOverlayComposition* composition = new_composition();
  gst_buffer_add_video_overlay_composition_meta(buffer.get(), composition);
  gst_video_overlay_composition_unref(composition);
}

Picture Overlay::over(Picture below, const Meaning& meaning) const {
  const Picture source = pixels.picture();
  // A flip that is undone again takes the reference through its filter, as every layer goes.
  const auto filtered = [&](Picture picture, const Meaning& from, const Picture& like,
                            const Meaning& to) {
    for (Samples& samples : picture.components) {
      for (int row = 0; row < samples.height; ++row) {
        const auto start = samples.codes.begin() + (static_cast<ptrdiff_t>(row) * samples.width);
        std::reverse(start, start + samples.width);
      }
    }
    return reshape(
        picture, from, like, to,
        {{0, 0, pixels.width, pixels.height}, pixels.width, pixels.height, "bilinear", "horiz"});
  };
  Picture like = below;
  like.components[3].bits = 8;
  const Picture colours = filtered(source, {.light = {Light::kSrgb}}, like, meaning);

  // The overlay's alpha takes the place of each component, to be filtered at that one's samples.
  Picture opacity{.model = Picture::kYuv};
  like.model = Picture::kYuv;
  for (int c = 0; c < 3; ++c) {
    opacity.components[c] = source.components[3];
    like.components[c].bits = 8;
  }
  like.components[3] = {};
  const Meaning full{
      .limited = false, .cosited_x = meaning.cosited_x, .cosited_y = meaning.cosited_y};
  const Picture alphas = filtered(opacity, {.limited = false}, like, full);

  const Samples behind = below.components[3];
  for (int c = 0; c < 4; ++c) {
    Samples& samples = below.components[c];
    const int sub_x = c == 1 || c == 2 ? below.sub_x : 1;
    const int sub_y = c == 1 || c == 2 ? below.sub_y : 1;
    for (int i = 0; i < samples.width * samples.height; ++i) {
      const int frame_x = i % samples.width * sub_x;
      const int frame_y = i / samples.width * sub_y;
      if (frame_x < x || frame_y < y || frame_x >= x + pixels.width || frame_y >= y + pixels.height)
        continue;
      const int column = (frame_x - x) / sub_x;
      const int row = (frame_y - y) / sub_y;
      const double top = alpha * alphas.components[c % 3].at(column, row) / 255;
      const double bottom =
          behind.bits == 0 ? 1 : behind.at(frame_x, frame_y) / ((1 << behind.bits) - 1);
      const double shows = bottom * (1 - top);
      double& code = samples.codes[i];
      code = c == 3
                 ? (top + shows) * ((1 << behind.bits) - 1)
                 : ((colours.components[c].at(column, row) * top) + (code * shows)) / (top + shows);
    }
  }
  return below;
}

Overlay logo_at(int x, int y, int width, int height) {
  // GStreamer premultiplies in 8 bits, which is exact for thirds at an opacity of three fifths.
  const auto brush = [&](int column, int row) {
    return std::array{(column % 4) / 3.0, (row % 4) / 3.0, 1.0, column < width / 2 ? 1 : 0.6};
  };
  return {painted("BGRA", width, height, brush), x, y};
}

}  // namespace test
