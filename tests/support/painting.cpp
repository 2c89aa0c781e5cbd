#include "painting.hpp"

#include <cmath>

namespace test {

Picture painted(int width, int height, const Brush& brush) {
  Picture picture;
  picture.components.fill({width, height, 16});
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const std::array<double, 4> colour = brush(x, y);
      for (int c = 0; c < 4; ++c) picture.components[c].codes.push_back(colour[c] * 65535);
    }
  }
  return picture;
}

Frame painted(const std::string& name, int width, int height, const Brush& brush,
              const Meaning& meaning) {
  Frame frame = blank(kind_named(name), width, height);
  const Picture picture = convert(painted(width, height, brush),
                                  {.interlaced = meaning.interlaced, .light = meaning.light},
                                  frame.picture(), meaning, {0, 0, width, height});
  const GstVideoFormatInfo* format = gst_video_format_get_info(frame.kind.storage);
  const auto line_bits = static_cast<int>(gst_video_format_get_info(format->unpack_format)->bits);
  std::array<gpointer, GST_VIDEO_MAX_PLANES> data{};
  std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
  for (size_t i = 0; i < frame.planes.size(); ++i) {
    data[i] = frame.planes[i].bytes.data();
    strides[i] = frame.planes[i].stride;
  }
  std::vector<uint16_t> line((static_cast<size_t>(width) + 16) * 4);
  for (int y = 0; y < height; ++y) {
    for (int c = 0; c < 4; ++c) {
      const Samples& samples = picture.components[c];
      for (int x = 0; samples.bits != 0 && x < width; ++x) {
        const auto code = std::lround(samples.at(x >> format->w_sub[c], y >> format->h_sub[c]))
                          << (line_bits - samples.bits);
        const int index = (x * 4) + ((c + 1) % 4);
        if (line_bits == 16) {
          line[index] = static_cast<uint16_t>(code);
        } else {
          reinterpret_cast<uint8_t*>(line.data())[index] = static_cast<uint8_t>(code);
        }
      }
    }
    format->pack_func(format, GST_VIDEO_PACK_FLAG_NONE, line.data(), 0, data.data(), strides.data(),
                      GST_VIDEO_CHROMA_SITE_UNKNOWN, y, width);
  }
  return frame;
}

}  // namespace test
