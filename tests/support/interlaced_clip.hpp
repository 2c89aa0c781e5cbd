// A moving picture, both as its true frames and as an interlaced camera would record it.
#pragma once

#include <algorithm>
#include <cmath>

#include "dmabufs.hpp"
#include "painting.hpp"
#include "reference_bwdif.hpp"

namespace test {

inline constexpr GstClockTime kFieldTime = 20 * GST_MSECOND;
inline const std::string kInterlacedTopFirst =
    ",framerate=25/1,interlace-mode=interleaved,field-order=top-field-first";

/// Returns one field of `frame`, as a buffer with interlace-mode=alternate holds it.
inline Frame field_from(const Frame& frame, int parity) {
  Frame field = blank(frame.kind, frame.width, frame.height / 2);
  for (size_t i = 0; i < field.planes.size(); ++i) {
    const Plane& plane = frame.planes[i];
    load_rows(field.planes[i], &plane.bytes[static_cast<size_t>(parity) * plane.stride],
              2UL * plane.stride);
  }
  return field;
}

/// Gives a buffer the timestamps of frame `number` at 25 frames per second.
inline BufferPtr as_frame(BufferPtr buffer, int number) {
  GST_BUFFER_PTS(buffer.get()) = 2 * kFieldTime * number;
  GST_BUFFER_DURATION(buffer.get()) = 2 * kFieldTime;
  return buffer;
}

struct InterlacedClip {
  /// Waves drift across the left half, and a disc crosses still, fine lines in the right half.
  InterlacedClip(const std::string& format, int width, int height, int count,
                 bool is_top_first = true)
      : top_first(is_top_first) {
    for (int time = 0; time < 2 * count; ++time) {
      truth.push_back(painted(format, width, height, [&](int x, int y) {
        const double wave =
            0.5 + (0.3 * std::sin((0.31 * (x - (1.7 * time))) + (0.9 * (y - (0.6 * time)))));
        const double lines = 0.5 + (0.3 * std::cos((2.4 * y) + (0.1 * x)));
        const double disc = std::clamp(
            (height / 5.0) - std::hypot(x - (0.6 * width) - (3 * time), y - (0.4 * height) - time),
            0.0, 1.0);
        const double grey = x < width / 2 ? wave : lines;
        return std::array{std::lerp(grey, 0.9, disc), std::lerp(1 - grey, 0.2, disc), grey / 2,
                          0.5 + (grey / 2)};
      }));
    }
    for (size_t i = 0; i < truth.size(); i += 2) {
      Frame& frame = frames.emplace_back(truth[i]);
      for (size_t p = 0; p < frame.planes.size(); ++p) {
        Plane& plane = frame.planes[p];
        for (size_t row = top_first ? 1 : 0; row < static_cast<size_t>(plane.rows); row += 2)
          std::copy_n(&truth[i + 1].planes[p].bytes[row * plane.stride], plane.row_bytes,
                      &plane.bytes[row * plane.stride]);
      }
      pictures.push_back(frame.picture());
    }
  }

  /// Returns what bwdif makes of a field, if it sees only `count` frames from frame `first` on.
  [[nodiscard]] Picture deinterlaced(int field, int first = 0,
                                     size_t count = std::dynamic_extent) const {
    return bwdif(std::span(pictures).subspan(first, count), field - (2 * first), top_first);
  }

  bool top_first;
  std::vector<Frame> truth;  ///< One for each field.
  std::vector<Frame> frames;
  std::vector<Picture> pictures;
};

}  // namespace test
