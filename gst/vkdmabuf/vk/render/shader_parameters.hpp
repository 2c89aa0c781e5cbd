// The specialisation constants, push constants and uniforms of the shaders.
// shaders/parameters.glsl has the same push constants and uniforms in the same order.
#pragma once

#include <array>
#include <compare>
#include <cstdint>

#include "dmabuf/dmabuf.hpp"
#include "video/format.hpp"
#include "video/resampling.hpp"
#include "vk/render/writer.hpp"

namespace vkdmabuf {

/// The C++ types of the GLSL types in shaders/constants.inc. A bool is a VkBool32.
namespace glsl {
using uint_type = uint32_t;
using int_type = int32_t;
using bool_type = uint32_t;
}  // namespace glsl

/// The specialisation constants that describe one pixel format.
struct FormatConstants {
#define FORMAT_CONSTANT(id, type, NAME, name, value) glsl::type##_type name = value;
#include "constants.inc"
#undef FORMAT_CONSTANT

  auto operator<=>(const FormatConstants&) const = default;
};

struct ShaderConstants {
  FormatConstants source;
  FormatConstants target;
#define CONSTANT(id, type, NAME, name, value) glsl::type##_type name = value;
#include "constants.inc"
#undef CONSTANT

  auto operator<=>(const ShaderConstants&) const = default;
};

using FloatRows = std::array<std::array<float, 4>, 3>;

/// The push constants.
struct PushConstants {
  FloatRows matrix{};
  std::array<uint32_t, 4> source_offsets{};
  std::array<uint32_t, 4> source_pitches{};
  std::array<uint32_t, 2> origin{};
  std::array<uint32_t, 2> size{};
  std::array<uint32_t, 2> source_tile_rows{};
  std::array<uint32_t, 2> target_pitches{};
  std::array<uint32_t, 3> target_offsets{};
  uint32_t target_extent = 0;
};
static_assert(sizeof(PushConstants) <= 128, "Vulkan promises no more");

/// The start of the uniform buffer. It holds the last bytes of each source plane, if the driver
/// could not import them (see Buffer::tail).
struct TailUniforms {
  std::array<uint32_t, 4> starts{};
  std::array<std::array<uint8_t, DmabufTail::kBytes>, kMaxFormatPlanes> bytes{};
};

struct AxisUniforms {
  int32_t step = 0;
  int32_t start = 0;
  int32_t unit = 0;
  int32_t taps = 0;
  int32_t phase = 0;
  int32_t first = 0;
  int32_t last = 0;
  int32_t unused = 0;
  float per_unit = 0;
  float per_stretch = 0;
  float reach = 0;
  float unused_too = 0;
};

/// The side of the square of samples that one invocation of Writer::Scaled makes.
inline constexpr int32_t kScaledBlock = 4;

/// Where the blocks of Writer::Scaled lie in the source.
struct BlockUniforms {
  /// How far each column of a block lies past the leftmost, in widths of the kernel.
  std::array<float, kScaledBlock> offsets{};
  int32_t columns = 0;
  int32_t first_row = 0;
  std::array<int32_t, 2> unused{};
};

/// The rest of the uniform buffer, which only some draws need.
struct Uniforms {
  std::array<AxisUniforms, 16> axes{};
  std::array<uint32_t, 4> picture{};
  FloatRows from_rgb{};
  FloatRows primaries{};
  std::array<float, 4> source_luminance{};
  std::array<float, 4> target_luminance{};
  std::array<float, 3> tone{};
  float ceiling = 0;
  std::array<BlockUniforms, 2> blocks{};  ///< For luma and for chroma.
  std::array<float, 4> background{};
  float alpha = 1;
  uint32_t target_alpha_offset = 0;
  uint32_t target_alpha_pitch = 0;
  uint32_t field_parity = 0;
  uint32_t is_spatial_only = 0;
  std::array<uint32_t, 3> unused{};
  std::array<float, 4> odd_squares{};
};

inline constexpr size_t kUniformBytes = sizeof(TailUniforms) + sizeof(Uniforms);

inline constexpr uint32_t kSourceImageBinding = 0;
inline constexpr uint32_t kSourceBufferBinding = 3;
inline constexpr uint32_t kTargetBufferBinding = 6;
inline constexpr uint32_t kTargetImageBinding = 7;
inline constexpr uint32_t kUniformBinding = 8;
inline constexpr uint32_t kSamplerBinding = 9;
inline constexpr std::array<uint32_t, 2> kWorkgroupSize{16, 4};

/// The pixels that one invocation of Writer::Blocks writes. The first row of blocks can start one
/// row above the picture.
inline constexpr Extent kBlock{4, 2};

}  // namespace vkdmabuf
