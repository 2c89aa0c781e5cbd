// The specialisation constants, push constants and uniforms of every shader.
// vk/render/shader_parameters.hpp has the same push constants and uniforms in the same order.

#extension GL_EXT_control_flow_attributes : require

#define CONSTANT(id, type, NAME, name, value) layout(constant_id = id) const type NAME = value;
#define FORMAT_CONSTANT(id, type, NAME, name, value) \
  layout(constant_id = id) const type SOURCE_##NAME = value; \
  layout(constant_id = id + TARGET_FORMAT_IDS) const type TARGET_##NAME = value;
#include "constants.inc"

// The values of BLEND.
const uint FILLS_TARGET = 0, BLEND_SOURCE = 1, BLEND_ADD = 3;

// These are the values of Encoding in video/format.hpp.
const uint BIG_ENDIAN = 1, HALF_FLOAT = 2, THREE_PER_WORD = 3;

layout(push_constant) uniform PushConstants {
  vec4 matrix[3];
  // For buffers, each plane's offset in bytes. For images, the floats 1/width and 1/height of luma,
  // and then of chroma.
  uvec4 source_offsets;
  uvec4 source_pitches;  // Each plane's pitch in bytes, or the width of its image in texels.
  ivec2 origin;          // The corner and the size of the crop.
  ivec2 size;
  uvec2 source_tile_rows;
  // The next three describe a target buffer, in words. For write_buffer.comp they are the plane's
  // pitch followed by the blocks that need no load, its offset followed by the first block to write,
  // and the word and row at which to stop. For the other shaders they are the pitches of luma and
  // chroma, the offsets of Y, Cb and Cr, and the size in pixels.
  uvec2 target_pitches;
  uvec3 target_offsets;
  uint target_extent;  // This holds two values of 16 bits.
} push;

uvec2 target_extent() { return uvec2(push.target_extent & 0xffff, push.target_extent >> 16); }

// AxisFilter in video/resampling.hpp explains these members.
struct Axis {
  int step, start, unit, taps;
  int phase, first, last, unused;
  float per_unit, per_stretch, reach, unused_too;
};

struct Blocks {
  vec4 offsets;
  int columns, first_row;
};

layout(binding = 8, std140) uniform Uniforms {
  uvec4 tail_starts;  // For each plane, the first word that must be read from `tails`.
  uvec4 tails[3][16];
  Axis axes[16];  // Indexed by the parity of the target's row, the kind of filter, and x or y.
  ivec4 picture;  // The picture's first pixel in the target, and the one past its last.
  vec4 from_rgb[3];
  vec4 primaries[3];
  vec4 source_luminance;
  vec4 target_luminance;
  float tone_knee, tone_peak, tone_ceiling;
  float ceiling;
  Blocks blocks[2];
  vec4 background;  // In the target's codes.
  float alpha;      // The opacity of the whole layer.
  // Where a target buffer's plane of alpha starts, and its pitch, in words.
  uint target_alpha_offset, target_alpha_pitch;
  uint field_parity;     // bwdif keeps the rows of this parity.
  bool is_spatial_only;  // bwdif lacks one of the adjacent fields.
  vec4 odd_squares;      // The checkerboard's other colour. Its first is `background`.
} uniforms;

uint of(uint bytes, uint component) { return (bytes >> (8 * component)) & 0xff; }

uint largest(uint bits) { return (1u << bits) - 1; }

uint swap_bytes(uint code) { return (code >> 8) | ((code & 0xff) << 8); }

// Returns a source component's code as a fraction of the largest code.
float decode(uint component, uint code) {
  if (SOURCE_ENCODING == HALF_FLOAT) return unpackHalf2x16(code).x;
  return float(int(code)) * (1.0 / float(largest(of(SOURCE_BITS, component))));
}

uint encode(uint component, float value) {
  float top = float(largest(of(TARGET_BITS, component)));
  // The low bits of a float count 256ths from 2^15 up, and 64ths from 2^17 up. So this rounds to
  // the nearest code in any rounding mode. It also avoids a conversion to int, which lavapipe does
  // one lane at a time.
  uint bits = of(TARGET_BITS, component), fraction = bits > 15 ? 6 : 8;
  float sum = clamp(value, 0.0, 1.0) * top + (float(1 << (23 - fraction)) + 0.5);
  uint code = floatBitsToUint(sum) >> fraction & largest(bits);
  return TARGET_ENCODING == BIG_ENDIAN ? swap_bytes(code) : code;
}
