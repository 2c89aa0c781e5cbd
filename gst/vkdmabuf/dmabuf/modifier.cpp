#include "dmabuf/modifier.hpp"

#include <drm_fourcc.h>
#include <xf86drm.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdlib>
#include <memory>

namespace vkdmabuf {
namespace {

// MediaTek's modifiers (vendor 0x0b) are newer than libdrm 2.4.124.
constexpr uint64_t kMtk16L32S = 0x0b00000000000001;
constexpr uint64_t kMtkLsbTiled = kMtk16L32S | (1U << 16);
constexpr uint64_t kMtkLsbRaster = kMtk16L32S | (2U << 16);

using enum TileOrder;

// clang-format off
constexpr std::array<Tiling, 12> kTilings{{
  {kLinear,                           0,               "",                None,            1,   {1, 1},   1},
  {DRM_FORMAT_MOD_VIVANTE_TILED,      DRM_FORMAT_NV12, "NV12_4L4",        Rows,            4,   {4, 4},   4},
  {DRM_FORMAT_MOD_VIVANTE_TILED,      DRM_FORMAT_NV15, "NV12_10LE40_4L4", Rows,            5,   {4, 4},   5},
  {DRM_FORMAT_MOD_SAMSUNG_64_32_TILE, DRM_FORMAT_NV12, "NV12_64Z32",      ZFlip,           64,  {32, 32}, 128},
  {kMtk16L32S,                        DRM_FORMAT_NV12, "NV12_16L32S",     Rows,            16,  {32, 16}, 16},
  {kMtkLsbTiled,                      DRM_FORMAT_NV15, "MT2110T",         LowBitsByColumn, 20,  {32, 16}, 20},
  {kMtkLsbRaster,                     DRM_FORMAT_NV15, "MT2110R",         LowBitsByRow,    20,  {32, 16}, 20},
  {DRM_FORMAT_MOD_ALLWINNER_TILED,    DRM_FORMAT_NV12, "NV12_32L32",      Rows,            32,  {32, 32}, 32},
  {DRM_FORMAT_MOD_BROADCOM_SAND128,   DRM_FORMAT_NV12, "",                Columns,         128, {1, 1},   1},
  {I915_FORMAT_MOD_X_TILED,           0,               "",                Rows,            512, {8, 8},   512},
  // A Y tile is eight columns of 16 bytes by 32 rows, so a row of tiles is a row of such columns.
  {I915_FORMAT_MOD_Y_TILED,           0,               "",                Rows,            16,  {32, 32}, 128},
  {I915_FORMAT_MOD_4_TILED,           0,               "",                Tile4,           128, {32, 32}, 128},
}};
// clang-format on

bool applies(const Tiling& tiling, const Format& format) {
  if (tiling.fourcc != 0) return tiling.fourcc == format.fourcc;
  if (tiling.order == None) return true;
  return format.format_planes() <= 2 && format.encoding != Encoding::BigEndian &&
         std::has_single_bit(format.element_bits(0));
}

}  // namespace

std::string DrmFormat::name() const {
  return modifier == kLinear ? format->name() : text("{}:0x{:016x}", format->name(), modifier);
}

Result<DrmFormat> parse_drm_format(std::string_view name) {
  const size_t colon = name.find(':');
  const std::string_view fourcc = name.substr(0, colon);
  const auto format = std::ranges::find(formats(), fourcc, &Format::name);
  if (format == formats().end()) {
    return fail(Fault::BadInput, "drm-format \"{}\" has the unknown fourcc \"{}\"", name, fourcc);
  }
  if (colon == std::string_view::npos) return DrmFormat{&*format, kLinear};

  const std::string_view number = name.substr(colon + 1);
  const char* const end = number.data() + number.size();
  uint64_t modifier = kLinear;
  const bool hexadecimal = number.starts_with("0x") || number.starts_with("0X");
  if (!hexadecimal || std::from_chars(number.data() + 2, end, modifier, 16).ptr != end ||
      modifier == kLinear) {
    return fail(Fault::BadInput,
                "drm-format \"{}\" is malformed: a modifier is 0x and up to 16 hexadecimal digits, "
                "and LINEAR is written with none",
                name);
  }
  if (modifier == DRM_FORMAT_MOD_INVALID) {
    return fail(Fault::BadInput,
                "drm-format \"{}\" has DRM_FORMAT_MOD_INVALID, which does not describe a layout",
                name);
  }
  return DrmFormat{&*format, modifier};
}

std::string modifier_name(uint64_t modifier) {
  if (modifier == kLinear) return "LINEAR";
  using Owned = std::unique_ptr<char, decltype(&std::free)>;
  const Owned vendor(drmGetFormatModifierVendor(modifier), std::free);
  const Owned name(drmGetFormatModifierName(modifier), std::free);
  if (!vendor || !name) return text("0x{:016x}", modifier);
  return text("{}_{}", vendor.get(), name.get());
}

const Tiling* find_tiling(DrmFormat drm_format) {
  const auto* found = std::ranges::find_if(kTilings, [&](const Tiling& tiling) {
    return tiling.modifier == drm_format.modifier && applies(tiling, *drm_format.format);
  });
  return found == kTilings.end() ? nullptr : found;
}

std::vector<uint64_t> addressable_modifiers(const Format& format) {
  std::vector<uint64_t> modifiers;
  for (const Tiling& tiling : kTilings) {
    if (applies(tiling, format)) modifiers.push_back(tiling.modifier);
  }
  return modifiers;
}

std::optional<DrmFormat> drm_format_for_gst_name(std::string_view gst_name) {
  if (const Format* format = find_format(gst_name)) return DrmFormat{format, kLinear};
  const auto* found = std::ranges::find(kTilings, gst_name, &Tiling::gst_name);
  if (gst_name.empty() || found == kTilings.end()) return std::nullopt;
  return DrmFormat{find_format(found->fourcc), found->modifier};
}

std::string_view gst_name_for_drm_format(DrmFormat drm_format) {
  if (drm_format.modifier == kLinear) return drm_format.format->gst_name;
  const Tiling* tiling = find_tiling(drm_format);
  return tiling != nullptr ? tiling->gst_name : "";
}

bool arranges_plain_bytes(uint64_t modifier) {
  return modifier == kLinear || modifier == I915_FORMAT_MOD_X_TILED ||
         modifier == I915_FORMAT_MOD_Y_TILED || modifier == I915_FORMAT_MOD_4_TILED;
}

bool compresses_by_format(uint64_t modifier) {
  const bool afbc_or_afrc = fourcc_mod_is_vendor(modifier, ARM) &&
                            modifier != DRM_FORMAT_MOD_ARM_16X16_BLOCK_U_INTERLEAVED;
  return afbc_or_afrc || modifier == DRM_FORMAT_MOD_QCOM_COMPRESSED ||
         modifier == I915_FORMAT_MOD_4_TILED_DG2_MC_CCS;
}

}  // namespace vkdmabuf
