#include "dmabuf/layout.hpp"

#include <algorithm>
#include <numeric>

namespace vkdmabuf {
namespace {

Status check_geometry(const FrameLayout& layout) {
  if (auto extent = check_extent(layout.coded); !extent) return extent;
  const auto& [x, y, size] = layout.visible;
  if (size.width == 0 || size.height == 0 || uint64_t{x} + size.width > layout.coded.width ||
      uint64_t{y} + size.height > layout.coded.height) {
    return fail(Fault::BadInput, "the picture is {}x{} at {},{}, but the frame has {}x{}",
                size.width, size.height, x, y, layout.coded.width, layout.coded.height);
  }
  return {};
}

Status check_plane_count(const FrameLayout& layout, const Tiling* tiling) {
  const size_t count = layout.memory_planes.size();
  const uint32_t format_planes = layout.format().format_planes();
  if (tiling != nullptr && count != format_planes) {
    return fail(Fault::BadInput, "the frame has {} planes, but the format has {}", count,
                format_planes);
  }
  if (count == 0 || count > kMaxMemoryPlanes) {
    return fail(Fault::BadInput, "the frame has {} memory planes, not 1 to {}", count,
                kMaxMemoryPlanes);
  }
  return {};
}

Status check_pitch(const FrameLayout& layout, const Tiling& tiling, uint32_t index) {
  const PlaneLayout& plane = layout.memory_planes[index];
  const uint32_t rows = layout.format().rows(index, layout.coded.height);
  const uint32_t least = tiling.order == TileOrder::Columns
                             ? rows
                             : layout.format().row_bytes(index, layout.coded.width);
  if (plane.pitch < least) {
    return fail(Fault::BadInput, "plane {} has pitch {}, but needs at least {}", index, plane.pitch,
                least);
  }
  if (plane.pitch % tiling.pitch_multiple != 0) {
    return fail(Fault::BadInput, "plane {} has pitch {}, but its tiles need a multiple of {}",
                index, plane.pitch, tiling.pitch_multiple);
  }
  if (plane.tile_rows > kMaxDimension || layout.tile_rows(index) * tiling.rows(index) < rows) {
    return fail(Fault::BadInput, "plane {} has {} rows of tiles for {} rows of samples", index,
                plane.tile_rows, rows);
  }
  return {};
}

/// Whether the crop starts on a byte, or on a word for formats like v210. With 10-bit samples it
/// may not.
bool crops_whole_bytes(const FrameLayout& layout) {
  const Format& format = layout.format();
  const uint32_t unit = format.encoding == Encoding::ThreePerWord ? 30 : 8;
  for (uint32_t c = 0; c < kComponents; ++c) {
    const uint32_t samples = layout.visible.x / format.pixels_per_sample(c).width;
    if (samples * format.components[c].step % unit != 0) return false;
  }
  return true;
}

}  // namespace

bool FrameLayout::has_whole_words() const {
  return std::ranges::all_of(memory_planes, [](const PlaneLayout& plane) {
    return plane.offset % 4 == 0 && plane.pitch % 4 == 0;
  });
}

bool FrameLayout::spans_memories() const {
  return std::ranges::any_of(memory_planes, [&](const PlaneLayout& plane) {
    return plane.memory != memory_planes.front().memory;
  });
}

uint32_t FrameLayout::tile_rows(uint32_t plane) const {
  const Tiling& tiling = *find_tiling(drm_format);
  const uint32_t stated = memory_planes[plane].tile_rows;
  if (tiling.order == TileOrder::ZFlip && stated != 0) return stated;
  return divide_up(format().rows(plane, coded.height), tiling.rows(plane));
}

uint64_t FrameLayout::plane_bytes(uint32_t plane) const {
  const Tiling& tiling = *find_tiling(drm_format);
  const auto pitch = static_cast<uint64_t>(memory_planes[plane].pitch);
  const uint64_t rows = format().rows(plane, coded.height);
  const uint64_t row_bytes = format().row_bytes(plane, coded.width);
  switch (tiling.order) {
    case TileOrder::None:
      return ((rows - 1) * pitch) + row_bytes;
    case TileOrder::Columns:
      return (((divide_up(row_bytes, tiling.tile_bytes) - 1) * pitch) + rows) * tiling.tile_bytes;
    default:
      return pitch * tile_rows(plane) * tiling.rows(plane);
  }
}

uint64_t FrameLayout::padded_bytes() const {
  uint64_t end = 0;
  for (uint32_t i = 0; i < memory_planes.size(); ++i) {
    const PlaneLayout& plane = memory_planes[i];
    end = std::max(end, plane.offset + (plane.pitch * format().rows(i, coded.height)));
  }
  return end;
}

std::string FrameLayout::describe() const {
  return text("{} {}x{} ({})", format().name(), visible.extent.width, visible.extent.height,
              modifier_name(drm_format.modifier));
}

FrameLayout nominal_layout(DrmFormat drm_format, Extent extent) {
  return {drm_format, extent, {0, 0, extent}, {}};
}

FrameLayout linear_layout(const Format& format, Extent extent, uint32_t pitch_multiple,
                          uint32_t row_multiple) {
  FrameLayout layout = nominal_layout({&format, kLinear}, extent);
  uint64_t offset = 0;
  for (uint32_t plane = 0; plane < format.format_planes(); ++plane) {
    const uint32_t multiple = std::lcm(pitch_multiple, divide_up(format.element_bits(plane), 8));
    const int64_t pitch = round_up(format.row_bytes(plane, extent.width), multiple);
    layout.memory_planes.push_back({0, offset, pitch});
    offset += pitch * round_up(format.rows(plane, extent.height), row_multiple);
  }
  return layout;
}

Status check_layout(const FrameLayout& layout, std::span<const uint64_t> memory_sizes,
                    std::string_view memory_kind) {
  const Tiling* tiling = find_tiling(layout.drm_format);
  if (auto geometry = check_geometry(layout); !geometry) return geometry;
  if (auto count = check_plane_count(layout, tiling); !count) return count;

  for (uint32_t i = 0; i < layout.memory_planes.size(); ++i) {
    const PlaneLayout& plane = layout.memory_planes[i];
    if (plane.memory >= memory_sizes.size()) {
      return fail(Fault::BadInput, "plane {} has no {}", i, memory_kind);
    }
    const uint64_t size = memory_sizes[plane.memory];
    if (plane.pitch <= 0 || std::cmp_greater(plane.pitch, kMaxPlaneBytes)) {
      return fail(Fault::BadInput, "plane {} has pitch {}, not 1 to {}", i, plane.pitch,
                  kMaxPlaneBytes);
    }
    if (plane.offset >= size) {
      return fail(Fault::BadInput, "plane {} starts at byte {}, but its {} has {}", i, plane.offset,
                  memory_kind, size);
    }
    if (tiling == nullptr) continue;
    if (auto pitch = check_pitch(layout, *tiling, i); !pitch) return pitch;
    const uint64_t bytes = layout.plane_bytes(i);
    if (bytes > size - plane.offset) {
      return fail(Fault::BadInput, "plane {} ends at byte {}, but its {} has {}", i,
                  plane.offset + bytes, memory_kind, size);
    }
    if (bytes > kMaxPlaneBytes) {
      return fail(Fault::BadInput, "plane {} spans {} bytes, and the limit is {}", i, bytes,
                  kMaxPlaneBytes);
    }
  }
  return {};
}

Status check_planes_apart(const FrameLayout& layout) {
  const auto& planes = layout.memory_planes;
  const bool sized = find_tiling(layout.drm_format) != nullptr;
  for (uint32_t i = 0; i < planes.size(); ++i) {
    const uint64_t end = planes[i].offset + (sized ? layout.plane_bytes(i) : 1);
    for (uint32_t j = 0; j < planes.size(); ++j) {
      if (j != i && planes[j].memory == planes[i].memory && planes[j].offset >= planes[i].offset &&
          planes[j].offset < end) {
        return fail(Fault::BadInput, "plane {} starts at byte {}, inside plane {}", j,
                    planes[j].offset, i);
      }
    }
  }
  return {};
}

bool crops_whole_samples(const FrameLayout& layout) {
  const Extent subsampling = layout.format().subsampling;
  return layout.visible.x % subsampling.width == 0 && layout.visible.y % subsampling.height == 0;
}

bool crops_in_place(const FrameLayout& layout) {
  if (layout.is_linear()) return crops_whole_samples(layout) && crops_whole_bytes(layout);
  // In these tilings a byte's address depends on the pitch alone. In UIF and with compression it
  // depends on the height too.
  return arranges_plain_bytes(layout.drm_format.modifier) && layout.visible.x == 0 &&
         layout.visible.y == 0;
}

FrameLayout visible_part(const FrameLayout& layout) {
  FrameLayout part = nominal_layout(layout.drm_format, layout.visible.extent);
  part.memory_planes = layout.memory_planes;
  for (uint32_t i = 0; i < part.memory_planes.size(); ++i) {
    PlaneLayout& plane = part.memory_planes[i];
    plane.offset += (plane.pitch * layout.format().rows(i, layout.visible.y)) +
                    layout.format().row_bytes(i, layout.visible.x);
  }
  return part;
}

}  // namespace vkdmabuf
