// Where a pad's picture goes in the output. The rules and their rounding are those of `compositor`.
#pragma once

#include "video/geometry.hpp"

namespace vkdmabuf {

/// The properties that place a pad's picture.
struct PadBox {
  int32_t xpos = 0;
  int32_t ypos = 0;
  int32_t width = -1;  ///< A negative length stands for the picture's own.
  int32_t height = -1;
  bool keeps_aspect_ratio = false;
  bool zero_size_is_unscaled = true;
};

/// A pad's picture before it is turned.
struct PadPictureShape {
  Extent extent;
  Extent cropped;  ///< What the crop properties leave of `extent`.
  Ratio pixel_aspect;
  Direction direction = Direction::Identity;
};

/// Returns the picture's rectangle in an output with this pixel aspect ratio and chroma
/// subsampling. The rectangle may be empty, or lie outside the output.
RectF place_picture(const PadBox& box, const PadPictureShape& shape, Ratio output_aspect,
                    Extent subsampling);
/// Returns the size of the smallest output that this pad asks for.
Extent output_size_for(const PadBox& box, const PadPictureShape& shape, Ratio output_aspect);

}  // namespace vkdmabuf
