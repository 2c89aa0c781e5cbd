// Scaling, borders, directions and fields in double precision, as docs/processing.md defines them.
// It shares no product code.
#pragma once

#include <optional>

#include "reference.hpp"

namespace test {

struct Reshaping {
  Region part;  ///< Of the source.
  int width;    ///< Of the target.
  int height;
  /// These two are the properties' nicknames.
  std::string method = "bilinear";
  std::string direction = "identity";
  bool add_borders = false;
  double source_pixel_aspect = 1;
  double target_pixel_aspect = 1;
  std::optional<int> field;  ///< The only one that is shown. The top one is 0.
};

/// Where the picture lies in a target like `like`. The rest is border.
Region picture_area(const Reshaping& shape, const Picture& like, const Meaning& to);
/// convert(), with a new shape. Alternate fields are given and come back woven into frames.
Picture reshape(const Picture& source, const Meaning& from, const Picture& like, const Meaning& to,
                const Reshaping& shape);
/// The rows of one field, in every component.
Picture one_field(const Picture& frame, int parity);

}  // namespace test
