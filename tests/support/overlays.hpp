// Attaches overlays to buffers, and blends them into the reference's pictures.
#pragma once

#include "dmabufs.hpp"

namespace test {

struct Overlay {
  Frame pixels;  ///< BGRA with straight alpha.
  int x = 0;
  int y = 0;
  float alpha = 1;

  /// Adds a meta with one new rectangle of the pixels' own size.
  void attach_to(const BufferPtr& buffer) const;
  [[nodiscard]] GstVideoOverlayComposition* new_composition() const;
  /// Blends the overlay into `below`, as docs/processing.md defines it. Its corner must lie on a
  /// chroma sample.
  [[nodiscard]] Picture over(Picture below, const Meaning& meaning = {}) const;
};

/// A logo of many colours, whose left half is opaque and whose right half is translucent.
Overlay logo_at(int x, int y, int width = 24, int height = 16);

}  // namespace test
