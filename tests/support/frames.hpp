// Makes frames of seeded noise in every format, and reads their samples back. For each format that
// GStreamer knows, its unpack function defines what the bytes mean.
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
    kAlphaLow,  ///< Each word is a word of `storage`, rotated left by two bits.
    kHalfFloat,
    kTenBit422,  ///< NV20.
  };
  enum Tiles : uint8_t { kNone, kSand, kIntelX, kIntelY, kIntel4 };

  std::string drm;
  GstVideoFormat storage = GST_VIDEO_FORMAT_UNKNOWN;
  bool opaque = false;  ///< The alpha component of `storage` is only padding.
  Twist twist = kAsStored;
  Tiles tiles = kNone;
};

/// Returns the DRM formats that the running GStreamer can map to a video format.
std::vector<Kind> gstreamer_kinds();
/// Returns gstreamer_kinds(), and the DRM formats that the tests describe from their written
/// definitions.
std::vector<Kind> all_kinds();
/// Finds a format by its drm-format string or by its GStreamer name.
Kind kind_named(const std::string& name);

struct Plane {
  std::vector<uint8_t> bytes;
  int stride = 0;  ///< The stride as a GstVideoMeta would state it.
  int rows = 0;
  int row_bytes = 0;
};

struct Frame {
  Kind kind;
  int width = 0;
  int height = 0;
  std::vector<Plane> planes;  ///< The planes before `kind.tiles` is applied.

  [[nodiscard]] Picture picture() const;
  /// Returns the planes as they lie in memory, with `kind.tiles` applied.
  [[nodiscard]] std::vector<Plane> tiled() const;
  /// caps() returns DMA_DRM caps, and plain_caps() returns caps for system memory.
  [[nodiscard]] std::string caps() const;
  [[nodiscard]] std::string plain_caps() const;
};

Frame blank(const Kind& kind, int width, int height);
Frame noise(const std::string& name, int width, int height, unsigned seed = 1);
/// Copies a plane's rows out of memory that has another pitch.
void load_rows(Plane& plane, const uint8_t* from, size_t pitch);
/// Describes the first row in which two frames differ, or returns an empty string if none does.
std::string byte_difference(const Frame& actual, const Frame& expected);
/// Converts `source` with the reference, and describes how `actual` differs from that. It returns
/// an empty string if they agree within 1 level, or within 2 for formats of more than 8 bits.
std::string converted_difference(const Frame& actual, const Frame& source,
                                 const Meaning& meaning = {});

}  // namespace test
