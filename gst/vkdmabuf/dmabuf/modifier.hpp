// Format and modifier pairs, and the tilings that we can address without the driver's help.
#pragma once

#include <optional>
#include <vector>

#include "base/result.hpp"
#include "video/format.hpp"

namespace vkdmabuf {

inline constexpr uint64_t kLinear = 0;

/// What `drm-format` names.
struct DrmFormat {
  const Format* format = nullptr;
  uint64_t modifier = kLinear;

  [[nodiscard]] std::string name() const;
  bool operator==(const DrmFormat&) const = default;
};

/// Stricter than GStreamer's parser, which ignores whatever follows the modifier's digits.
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
  uint32_t fourcc;            ///< 0: any format whose samples never cross a tile's edge.
  std::string_view gst_name;  ///< GStreamer's format for the pair, if it has one.
  TileOrder order;
  uint32_t tile_bytes;                ///< A tile's width.
  std::array<uint32_t, 2> tile_rows;  ///< A tile's height in the first plane and in the others.
  uint32_t pitch_multiple;

  [[nodiscard]] uint32_t rows(uint32_t plane) const { return tile_rows[plane == 0 ? 0 : 1]; }
};

/// Null when only a driver can read the pair. LINEAR is a tiling with TileOrder::None.
const Tiling* find_tiling(DrmFormat drm_format);
/// The modifiers of `format` for which find_tiling() has an answer, LINEAR first.
std::vector<uint64_t> addressable_modifiers(const Format& format);
/// The pair for a GStreamer format name, tiled ones included.
std::optional<DrmFormat> drm_format_for_gst_name(std::string_view gst_name);
/// Empty when GStreamer has no format for the pair.
std::string_view gst_name_for_drm_format(DrmFormat drm_format);

/// Whether the modifier arranges bytes without regard to their meaning, so that a plane may be
/// viewed as any format. Compression and most GPU tilings depend on the texel format.
bool arranges_plain_bytes(uint64_t modifier);

/// Whether the compression of a YUV frame's plane can differ from that of a lone plane with the
/// same texels. A driver that lists the modifier for R8 then says nothing about the luma of NV12.
bool compresses_by_format(uint64_t modifier);

}  // namespace vkdmabuf
