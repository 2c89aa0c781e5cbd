// How a frame's code values represent colour (matrix, range and chroma siting), and the matrices
// that convert between representations.
#pragma once

#include "base/result.hpp"
#include "video/format.hpp"

namespace vkdmabuf {

struct ColorRepr {
  double kr = 0;  ///< The luma weights of red and blue. RGB and grey ignore them.
  double kb = 0;
  bool limited_range = false;
  bool cosited_x = false;  ///< Chroma sits on the first of its pixels, not between them.
  bool cosited_y = false;

  bool operator==(const ColorRepr&) const = default;
};

/// Returns why a change of representation needs a render pass, or nothing if it does not.
std::optional<Reason> why_repr_changes(const ColorRepr& from, const ColorRepr& to);

/// Three rows of three factors and a constant.
using ColorMatrix = std::array<std::array<double, 4>, 3>;

/// `second` applied after `first`.
ColorMatrix compose(const ColorMatrix& second, const ColorMatrix& first);

/// The properties of videobalance, with the same ranges and defaults.
struct ColorBalance {
  double brightness = 0;
  double contrast = 1;
  double hue = 0;
  double saturation = 1;

  [[nodiscard]] bool is_neutral() const { return *this == ColorBalance{}; }
  bool operator==(const ColorBalance&) const = default;
};

/// Returns the matrix that adjusts the R'G'B' of a source as videobalance would adjust its codes.
ColorMatrix balance_matrix(const ColorBalance& balance, const Format& source,
                           const ColorRepr& colour);

/// The two halves of color_matrix(), with R'G'B' from 0 to 1 between them. The source decides
/// what the luma of a grey target is.
ColorMatrix codes_to_rgb(const Format& source, const ColorRepr& colour);
ColorMatrix rgb_to_codes(const Format& source, const ColorRepr& source_colour, const Format& target,
                         const ColorRepr& target_colour);

/// Maps source codes to target codes, each divided by its component's largest code.
ColorMatrix color_matrix(const Format& source, const ColorRepr& source_colour, const Format& target,
                         const ColorRepr& target_colour);

}  // namespace vkdmabuf
