// The reference for scaling, borders, rotating, flipping and fields. It follows docs/processing.md
// in double precision, and shares no code with the plugin.
#pragma once

#include <optional>

#include "reference.hpp"

namespace test {

struct Reshaping {
  Region part;  ///< The visible rectangle of the source.
  int width;    ///< `width` and `height` are the size of the target.
  int height;
  /// These two hold nicks of the "method" and "video-direction" properties.
  std::string method = "bilinear";
  std::string direction = "identity";
  bool add_borders = false;
  double source_pixel_aspect = 1;
  double target_pixel_aspect = 1;
  std::optional<int> field;  ///< If set, only this field is shown. The top field is 0.
  /// R', G', B' and alpha of the borders, in sRGB.
  std::array<double, 4> background{0, 0, 0, 1};
  /// Chroma is resampled with `method` even if the picture keeps its size, as in a mix.
  bool always_filters = false;
};

/// Returns the rectangle that the picture fills in a target with the subsampling of `like`. The
/// rest of the target is border.
Region picture_area(const Reshaping& shape, const Picture& like, const Meaning& to);
/// Converts as convert() does, and also applies `shape`. For interlace-mode=alternate, both the
/// source and the result hold the two fields woven into one frame.
Picture reshape(const Picture& source, const Meaning& from, const Picture& like, const Meaning& to,
                const Reshaping& shape);
/// Returns the rows of one field, for every component.
Picture one_field(const Picture& frame, int parity);

}  // namespace test
