// The self-test's known picture: a grid of flat patches, each of its own colour.
#pragma once

#include "drm/colour.hpp"
#include "drm/layout.hpp"

namespace vkdmabuf {

inline constexpr Extent kCardExtent{256, 128};

Colour card_colour(const Format& format);
/// A layout for the card that any driver should take. The pair must have a tiling.
FrameLayout card_layout(DrmFormat pair, uint64_t& bytes);
void paint_card(const FrameLayout& layout, std::span<uint8_t> bytes);
/// Compares tight RGBA pixels with the card as it would be after a trip through `format`.
Status check_card(std::span<const uint8_t> rgba, const Format& format);

}  // namespace vkdmabuf
