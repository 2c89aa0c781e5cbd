// Frames of seeded noise in every format, and what they hold. Wherever GStreamer has the format,
// its unpacker says what the bytes mean.
#pragma once

#include <gst/video/video.h>

#include <cstdint>
#include <span>
#include <utility>

#include "reference.hpp"

namespace test {

struct Kind {
  enum Twist : uint8_t {
    kAsStored,
    kAlphaLow,  ///< Each word is the stored format's, rotated left by two bits.
    kHalfFloat,
    kTenBit422,  ///< NV20.
  };
  enum Tiles : uint8_t { kNone, kSand, kIntelX, kIntelY, kIntel4 };

  std::string drm;
  GstVideoFormat storage = GST_VIDEO_FORMAT_UNKNOWN;
  bool opaque = false;  ///< What the stored format calls alpha is padding.
  Twist twist = kAsStored;
  Tiles tiles = kNone;
};

/// The pairs in the running GStreamer's DRM table.
std::vector<Kind> gstreamer_kinds();
/// Those and the ones that only their written definition describes.
std::vector<Kind> all_kinds();
/// By drm-format or by GStreamer's name.
Kind kind_named(const std::string& name);

struct Plane {
  std::vector<uint8_t> bytes;
  int stride = 0;  ///< As a video meta states it.
  int rows = 0;
  int row_bytes = 0;
};

struct Frame {
  Kind kind;
  int width = 0;
  int height = 0;
  std::vector<Plane> planes;  ///< Before `kind.tiles` is applied.

  [[nodiscard]] Picture picture() const;
  /// The planes as they lie in memory.
  [[nodiscard]] std::vector<Plane> tiled() const;
  /// DMA_DRM caps, and plain ones.
  [[nodiscard]] std::string caps() const;
  [[nodiscard]] std::string plain_caps() const;
};

Frame blank(const Kind& kind, int width, int height);
Frame noise(const std::string& name, int width, int height, unsigned seed = 1);
/// Copies a plane's rows out of memory that has another pitch.
void load_rows(Plane& plane, const uint8_t* from, size_t pitch);
/// The first byte in which two frames' rows differ. Empty if none does.
std::string byte_difference(const Frame& actual, const Frame& expected);
/// `actual` against `source` converted by the reference: within 1 level, or 2 above 8 bits.
std::string converted_difference(const Frame& actual, const Frame& source,
                                 const Meaning& meaning = {});

}  // namespace test
