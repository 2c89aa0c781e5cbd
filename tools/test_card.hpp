// The self-test's known picture: a grid of flat patches, each of its own colour.
#pragma once

#include "dmabuf/layout.hpp"
#include "video/color_repr.hpp"
#include "video/geometry.hpp"

namespace vkdmabuf {

inline constexpr Extent kCardExtent{256, 128};

ColorRepr card_colour(const Format& format);
/// Returns a layout for the card that any driver should accept. The tiling must be a known one.
FrameLayout card_layout(DrmFormat drm_format, uint64_t& bytes);
void paint_card(const FrameLayout& layout, std::span<uint8_t> bytes);
/// The conversions that the card went through before it was read back as tightly packed RGBA.
struct CardTrip {
  ColorModel model = ColorModel::Rgb;  ///< The model that the card was painted in.
  Placement placement{kCardExtent, Direction::Identity, {0, 0, kCardExtent}, kCardExtent};
  bool tone_mapped = false;  ///< The card was read as PQ with no metadata.
};

Status check_card(std::span<const uint8_t> rgba, const CardTrip& trip);

}  // namespace vkdmabuf
