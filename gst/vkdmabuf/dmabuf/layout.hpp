// Where a frame's planes lie in memory, and the checks that keep every access inside it.
#pragma once

#include "dmabuf/modifier.hpp"
#include "video/geometry.hpp"

namespace vkdmabuf {

inline constexpr uint32_t kMaxMemoryPlanes = 4;
/// Shaders address a plane with 32 bits.
inline constexpr uint64_t kMaxPlaneBytes = INT32_MAX;

struct PlaneLayout {
  uint32_t memory = 0;  ///< The index of the dmabuf or block of system memory that holds the plane.
  uint64_t offset = 0;
  int64_t pitch = 0;
  uint32_t tile_rows = 0;  ///< Rows of tiles, or 0 if unstated. Only TileOrder::ZFlip uses it.

  bool operator==(const PlaneLayout&) const = default;
};

struct FrameLayout {
  DrmFormat drm_format;
  Extent coded;
  Rect visible;
  std::vector<PlaneLayout> memory_planes;  ///< Empty during negotiation, before the first frame.

  [[nodiscard]] const Format& format() const { return *drm_format.format; }
  [[nodiscard]] bool is_linear() const { return drm_format.modifier == kLinear; }
  [[nodiscard]] bool is_cropped() const { return visible != Rect{0, 0, coded}; }
  [[nodiscard]] bool spans_memories() const;
  /// Whether every row starts at a multiple of four bytes, as a shader that writes bytes needs.
  [[nodiscard]] bool has_whole_words() const;
  /// The bytes from the offset of `plane` to its end. find_tiling() must know the DRM format.
  [[nodiscard]] uint64_t plane_bytes(uint32_t plane) const;
  [[nodiscard]] uint32_t tile_rows(uint32_t plane) const;
  /// The size of a linear frame in a single memory, including the padding of every row.
  [[nodiscard]] uint64_t padded_bytes() const;
  /// Returns text such as "NV12 1920x1080 (LINEAR)".
  [[nodiscard]] std::string describe() const;
  bool operator==(const FrameLayout&) const = default;
};

/// An uncropped frame whose planes are not known yet.
FrameLayout nominal_layout(DrmFormat drm_format, Extent extent);
/// Lays the planes out one after another. Pitches are multiples of `pitch_multiple` and of the
/// element size.
FrameLayout linear_layout(const Format& format, Extent extent, uint32_t pitch_multiple,
                          uint32_t row_multiple = 1);

/// Checks that the layout is valid and lies inside memories of the given sizes. For a modifier that
/// only the driver understands, the import also checks the driver's memory requirements.
Status check_layout(const FrameLayout& layout, std::span<const uint64_t> memory_sizes,
                    std::string_view memory_kind = "dmabuf");
/// Checks that no two planes overlap, which matters for frames that we write.
Status check_planes_apart(const FrameLayout& layout);

/// Whether the visible part starts on a chroma sample, so that it is a frame of the same format.
bool crops_whole_samples(const FrameLayout& layout);
/// Whether the visible part can be described as a frame of the same DRM format, without a copy.
bool crops_in_place(const FrameLayout& layout);
/// Returns the layout of the visible part as an uncropped frame. crops_in_place() must be true.
FrameLayout visible_part(const FrameLayout& layout);

}  // namespace vkdmabuf
