// Checks on a random layout that whatever check_layout() accepts lies inside its memory. The
// property test and the fuzzer share this code.
#pragma once

#include <functional>

#include "dmabuf/layout.hpp"

namespace vkdmabuf {

/// Returns a random number from 0 up to and including its argument.
using Draw = std::function<uint64_t(uint64_t)>;

/// Usually returns `plausible` or a value near it, and sometimes an extreme value.
inline uint64_t draw_near(const Draw& draw, uint64_t plausible) {
  constexpr std::array<uint64_t, 8> kExtremes{0,          1,          INT32_MAX,       1ULL << 31,
                                              UINT32_MAX, 1ULL << 63, UINT64_MAX - 99, UINT64_MAX};
  const uint64_t kind = draw(15);
  if (kind == 0) return kExtremes[draw(kExtremes.size() - 1)];
  return kind < 3 ? plausible + draw(8) - 4 : plausible;
}

/// Returns the offset just past the last byte that `component` occupies. It works from the position
/// of the last sample, and uses long double so that the result cannot wrap around.
inline long double reach_of(const FrameLayout& layout, uint32_t component) {
  const Component& c = layout.format().components[component];
  const PlaneLayout& plane = layout.memory_planes[c.plane];
  const Tiling& tiling = *find_tiling(layout.drm_format);
  const Extent pixels = layout.format().pixels_per_sample(component);
  const uint64_t x =
      (((layout.coded.width - 1) / pixels.width * c.step) + c.offset + c.bits - 1) / 8;
  const uint64_t y = (layout.coded.height - 1) / pixels.height;
  const auto pitch = static_cast<long double>(plane.pitch);
  const uint64_t column = x / tiling.tile_bytes;
  const uint64_t tile_row = y / tiling.rows(c.plane);
  if (tiling.order == TileOrder::None) return plane.offset + (y * pitch) + x + 1;
  if (tiling.order == TileOrder::Columns)
    return plane.offset + (((column * pitch) + y + 1) * tiling.tile_bytes);
  return plane.offset + ((tile_row + 1) * tiling.rows(c.plane) * pitch);
}

enum class Verdict : uint8_t { Refused, Inside, OutOfBounds };

inline Verdict judge_random_layout(const Draw& draw) {
  const Format& format = formats()[draw(formats().size() - 1)];
  const std::vector<uint64_t> modifiers = addressable_modifiers(format);
  const Extent extent{static_cast<uint32_t>(draw_near(draw, 1 + draw(300))),
                      static_cast<uint32_t>(draw_near(draw, 1 + draw(300)))};
  FrameLayout layout = nominal_layout({&format, modifiers[draw(modifiers.size() - 1)]}, extent);
  layout.visible.x = static_cast<uint32_t>(draw_near(draw, 0));
  const uint32_t multiple = find_tiling(layout.drm_format)->pitch_multiple;
  uint64_t end = 0;
  for (uint32_t i = 0, count = draw_near(draw, format.format_planes()) % 6; i < count; ++i) {
    const uint32_t plane = std::min(i, format.format_planes() - 1);
    const uint64_t pitch = round_up(format.row_bytes(plane, extent.width), multiple);
    layout.memory_planes.push_back({static_cast<uint32_t>(draw_near(draw, 0)), draw_near(draw, end),
                                    static_cast<int64_t>(draw_near(draw, pitch)),
                                    static_cast<uint32_t>(draw_near(draw, 0))});
    end += pitch * round_up(format.rows(plane, extent.height), draw(1) == 0 ? 1 : 32);
  }
  const std::array<uint64_t, 2> sizes{draw_near(draw, end), draw_near(draw, end)};
  if (!check_layout(layout, sizes)) return Verdict::Refused;

  if (uint64_t{layout.visible.x} + layout.visible.extent.width > extent.width)
    return Verdict::OutOfBounds;
  for (uint32_t c = 0; c < kComponents; ++c) {
    if (format.components[c].bits == 0) continue;
    const PlaneLayout& plane = layout.memory_planes.at(format.components[c].plane);
    const long double reach = reach_of(layout, c);
    if (plane.pitch <= 0 || reach > sizes.at(plane.memory) || reach - plane.offset > UINT32_MAX)
      return Verdict::OutOfBounds;
  }
  return Verdict::Inside;
}

}  // namespace vkdmabuf
