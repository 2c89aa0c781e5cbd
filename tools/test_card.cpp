#include "test_card.hpp"

#include <gst/video/video.h>

#include <algorithm>
#include <cmath>

namespace vkdmabuf {
namespace {

constexpr uint32_t kPatch = 32;

/// Returns a patch's colour. The levels are quarters, which every encoding holds exactly or nearly.
/// Neighbouring patches all differ.
std::array<double, 3> colour_at(uint32_t x, uint32_t y, ColorModel model) {
  const uint32_t patch = (y / kPatch * (kCardExtent.width / kPatch)) + (x / kPatch);
  const auto level = [](uint32_t digit) { return 0.25 * (1 + (digit % 3)); };
  if (model == ColorModel::Grey) return {level(patch), level(patch), level(patch)};
  return {level(patch), level(patch / 3), level(patch / 9)};
}

/// Returns the colour after tone mapping. kLight has the card's three levels read as PQ, in cd/m².
/// kRolled has BT.2390's result for each, when it is the largest component.
std::array<double, 3> tone_mapped(std::array<double, 3> colour) {
  constexpr std::array kLight{5.154, 92.25, 983.4};
  constexpr std::array kRolled{5.154, 92.2, 203.0};
  const auto index = [](double level) { return static_cast<size_t>(level * 4) - 1; };
  const size_t top = index(std::ranges::max(colour));
  for (double& level : colour)
    level = std::pow(kLight[index(level)] / kLight[top] * kRolled[top] / 203, 1 / 2.4);
  return colour;
}

/// Returns the expected colour, or nothing near a patch's edge, where scaling and chroma filters
/// blend the patches.
std::optional<std::array<double, 3>> expected_at(Point pixel, const CardTrip& trip) {
  const double margin = trip.placement.is_identity() ? 6 : 11;
  const auto [x, y] = to_source(trip.placement, pixel);
  if (std::min(x, y) < -margin || x > kCardExtent.width + margin || y > kCardExtent.height + margin)
    return std::array<double, 3>{};
  const auto inside = [&](double at, uint32_t length) {
    return at < length &&
           std::abs(std::fmod(at, kPatch) - (kPatch / 2.0)) < (kPatch / 2.0) - margin;
  };
  if (!inside(x, kCardExtent.width) || !inside(y, kCardExtent.height)) return std::nullopt;
  const auto colour = colour_at(static_cast<uint32_t>(x), static_cast<uint32_t>(y), trip.model);
  return trip.tone_mapped ? tone_mapped(colour) : colour;
}

uint64_t address_of(const FrameLayout& layout, uint32_t plane, uint32_t x, uint32_t y) {
  const Tiling& tiling = *find_tiling(layout.drm_format);
  const auto pitch = static_cast<uint64_t>(layout.memory_planes[plane].pitch);
  const uint64_t width = tiling.tile_bytes;
  const uint64_t rows = tiling.rows(plane);
  uint64_t tile = (y / rows * (pitch / width)) + (x / width);
  if (tiling.order == TileOrder::Columns) tile = (x / width * pitch) + y;
  if (tiling.order == TileOrder::ZFlip) {
    tile = gst_video_tile_get_index(GST_VIDEO_TILE_MODE_ZFLIPZ_2X2, static_cast<int>(x / width),
                                    static_cast<int>(y / rows), static_cast<int>(pitch / width),
                                    static_cast<int>(layout.tile_rows(plane)));
  }
  uint64_t inside = (y % rows * width) + (x % width);
  if (tiling.order == TileOrder::Tile4) {
    const uint32_t block = (y % 32 / 8 * 2) + (x % 128 / 64);
    const uint32_t line = (y % 8 / 4 * 4) + (x % 64 / 16);
    inside = (block * 512) + (line * 64) + (y % 4 * 16) + (x % 16);
  }
  return layout.memory_planes[plane].offset + (tile * rows * width) + inside;
}

uint32_t code_for(const Format& format, uint32_t bits, double value) {
  if (format.encoding == Encoding::HalfFloat) {
    int exponent = 0;
    const double fraction = std::frexp(value, &exponent);
    return static_cast<uint32_t>(((exponent + 14) << 10) + std::lround((fraction * 2048) - 1024));
  }
  const auto code = static_cast<uint16_t>(std::lround(value * ((1U << bits) - 1)));
  return format.encoding == Encoding::BigEndian ? GUINT16_SWAP_LE_BE(code) : code;
}

void put_sample(const FrameLayout& layout, const Component& component, uint32_t x, uint32_t y,
                uint32_t code, std::span<uint8_t> bytes) {
  const uint32_t first = component.offset + (x * component.step);
  if (const Tiling& tiling = *find_tiling(layout.drm_format);
      tiling.order >= TileOrder::LowBitsByColumn) {
    // The high byte alone is within the card's tolerance.
    const uint32_t index = first / component.bits;
    const uint64_t block =
        address_of(layout, component.plane, index / 16 * tiling.tile_bytes, y / 4 * 4);
    bytes[block + 16 + (y % 4 * 16UL) + (index % 16)] = static_cast<uint8_t>(code >> 2);
    return;
  }
  for (uint32_t bit = 0; bit < component.bits; ++bit) {
    bytes[address_of(layout, component.plane, (first + bit) / 8, y)] |= ((code >> bit) & 1)
                                                                        << ((first + bit) % 8);
  }
}

}  // namespace

ColorRepr card_colour(const Format& format) {
  return format.model == ColorModel::Yuv ? ColorRepr{0.2126, 0.0722, true} : ColorRepr{};
}

FrameLayout card_layout(DrmFormat drm_format, uint64_t& bytes) {
  const Tiling& tiling = *find_tiling(drm_format);
  FrameLayout layout = linear_layout(*drm_format.format, kCardExtent,
                                     drm_format.modifier == kLinear ? 256 : tiling.pitch_multiple);
  layout.drm_format = drm_format;
  bytes = 0;
  for (uint32_t i = 0; i < layout.memory_planes.size(); ++i) {
    if (tiling.order == TileOrder::Columns) layout.memory_planes[i].pitch = kCardExtent.height;
    layout.memory_planes[i].offset = bytes;
    bytes += round_up(layout.plane_bytes(i), 3 * 4096UL);
  }
  return layout;
}

void paint_card(const FrameLayout& layout, std::span<uint8_t> bytes) {
  const Format& format = layout.format();
  const ColorMatrix matrix = color_matrix(*find_format("RGBA"), {}, format, card_colour(format));
  std::fill(bytes.begin(), bytes.end(), 0);
  for (uint32_t c = 0; c < kComponents; ++c) {
    const Extent step = format.pixels_per_sample(c);
    for (uint32_t y = 0; format.components[c].bits != 0 && y < kCardExtent.height;
         y += step.height) {
      for (uint32_t x = 0; x < kCardExtent.width; x += step.width) {
        const auto [red, green, blue] = colour_at(x, y, format.model);
        const double value = c == 3 ? 1
                                    : (matrix[c][0] * red) + (matrix[c][1] * green) +
                                          (matrix[c][2] * blue) + matrix[c][3];
        put_sample(layout, format.components[c], x / step.width, y / step.height,
                   code_for(format, format.components[c].bits, value), bytes);
      }
    }
  }
}

Status check_card(std::span<const uint8_t> rgba, const CardTrip& trip) {
  constexpr double kTolerance = 6;  // The steps of a 5-bit component are eight levels apart.
  const Extent size = trip.placement.target;
  for (uint32_t pixel = 0; pixel < size.width * size.height; ++pixel) {
    const uint32_t x = pixel % size.width;
    const uint32_t y = pixel / size.width;
    const auto colour = expected_at({x + 0.5, y + 0.5}, trip);
    if (!colour) continue;
    const auto [red, green, blue] = *colour;
    const std::array expected{red * 255, green * 255, blue * 255, 255.0};
    for (uint32_t c = 0; c < kComponents; ++c) {
      const int got = rgba[(pixel * 4) + c];
      if (std::abs(got - expected[c]) <= kTolerance) continue;
      return fail(Fault::Resource, "{} at {},{} is {}, not {:.0f}", std::string_view("RGBA")[c], x,
                  y, got, expected[c]);
    }
  }
  return {};
}

}  // namespace vkdmabuf
