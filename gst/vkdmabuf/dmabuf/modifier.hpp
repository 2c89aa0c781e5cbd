// DRM formats (a fourcc with a modifier), and the tilings that we can address without the driver.
#pragma once

#include <optional>
#include <vector>

#include "base/result.hpp"
#include "video/format.hpp"

namespace vkdmabuf {

inline constexpr uint64_t kLinear = 0;

/// A format and a modifier, as in the `drm-format` field of caps.
struct DrmFormat {
  const Format* format = nullptr;
  uint64_t modifier = kLinear;

  [[nodiscard]] std::string name() const;
  bool operator==(const DrmFormat&) const = default;
};

/// This is stricter than GStreamer's parser, which ignores whatever follows the modifier's digits.
Result<DrmFormat> parse_drm_format(std::string_view name);
/// libdrm's name for a modifier, or its number.
std::string modifier_name(uint64_t modifier);

/// The values are shared with shaders/read_buffer.glsl.
enum class TileOrder : uint8_t {
  None = 0,
  Rows = 1,     ///< Tiles left to right, then top to bottom.
  ZFlip = 2,    ///< Groups of 2x2 tiles, alternately as a Z and as a flipped Z.
  Columns = 3,  ///< Whole columns; the pitch is a column's height in rows.
  Tile4 = 4,    ///< As Rows. A tile is made of blocks of 16 bytes by 4 rows.
  /// As Rows. Each four rows of a tile hold two low bits of all 64 samples, then the high bytes.
  LowBitsByColumn = 5,
  LowBitsByRow = 6,
};

struct Tiling {
  uint64_t modifier;
  uint32_t fourcc;            ///< 0 matches any format whose samples never cross a tile's edge.
  std::string_view gst_name;  ///< GStreamer's name for this fourcc and modifier, if it has one.
  TileOrder order;
  uint32_t tile_bytes;                ///< A tile's width in bytes.
  std::array<uint32_t, 2> tile_rows;  ///< A tile's height in the first plane and in the others.
  uint32_t pitch_multiple;

  [[nodiscard]] uint32_t rows(uint32_t plane) const { return tile_rows[plane == 0 ? 0 : 1]; }
};

/// Returns null if only a driver can read the DRM format. LINEAR is a tiling with TileOrder::None.
const Tiling* find_tiling(DrmFormat drm_format);
/// The modifiers of `format` for which find_tiling() has an answer, LINEAR first.
std::vector<uint64_t> addressable_modifiers(const Format& format);
/// Returns the DRM format for a GStreamer format name, including the names of tiled formats.
std::optional<DrmFormat> drm_format_for_gst_name(std::string_view gst_name);
/// Returns an empty string if GStreamer has no name for the DRM format.
std::string_view gst_name_for_drm_format(DrmFormat drm_format);

/// Whether the modifier arranges bytes without regard to their meaning, so that a plane may be
/// viewed as any format. Compression and most GPU tilings depend on the texel format.
bool arranges_plain_bytes(uint64_t modifier);

/// Whether the modifier can compress a plane of a YUV frame differently from a single-plane image
/// with the same texels. If so, a driver that lists it for R8 may still misread the luma of NV12.
bool compresses_by_format(uint64_t modifier);

}  // namespace vkdmabuf
