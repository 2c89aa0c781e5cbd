// The self-test's known picture: a grid of flat patches, each of its own colour.
#pragma once

#include "video/color_repr.hpp"
#include "video/geometry.hpp"

namespace vkdmabuf {

inline constexpr Extent kCardExtent{256, 128};

ColorRepr card_colour(const Format& format);
/// A layout for the card that any driver should take. The pair must have a tiling.
FrameLayout card_layout(DrmFormat drm_format, uint64_t& bytes);
void paint_card(const FrameLayout& layout, std::span<uint8_t> bytes);
/// What has happened to the card on its way to tight RGBA pixels.
struct CardTrip {
  ColorModel model = ColorModel::Rgb;  ///< That it was painted in.
  Placement placement{kCardExtent, Direction::Identity, {0, 0, kCardExtent}, kCardExtent};
  bool tone_mapped = false;  ///< It was read as PQ with no metadata.
};

Status check_card(std::span<const uint8_t> rgba, const CardTrip& trip);

}  // namespace vkdmabuf
