// What a pass is told. vk/render/pass_parameters.hpp has the same fields in the same order.
//
// Formats are specialisation constants, so the driver folds every branch on them and each pipeline
// holds only the code for its own pair of formats.

#extension GL_EXT_control_flow_attributes : require

// Each of these holds one byte per component. In a buffer, STEPS and FIRSTS count bits. In an
// image they count texels, and the component lies SHIFTS bits up in one of the texel's CHANNELS.
layout(constant_id = 0) const uint SOURCE_PLANES = 0;
layout(constant_id = 1) const uint SOURCE_BITS = 0;
layout(constant_id = 2) const uint SOURCE_STEPS = 0;
layout(constant_id = 3) const uint SOURCE_FIRSTS = 0;
layout(constant_id = 4) const uint SOURCE_CHANNELS = 0;
layout(constant_id = 5) const uint SOURCE_CHANNEL_BITS = 0;
layout(constant_id = 6) const uint SOURCE_SHIFTS = 0;
layout(constant_id = 7) const uint SOURCE_ENCODING = 0;
layout(constant_id = 8) const int SOURCE_SUBSAMPLING_X = 1;
layout(constant_id = 9) const int SOURCE_SUBSAMPLING_Y = 1;
layout(constant_id = 10) const bool SOURCE_COSITED_X = false;
layout(constant_id = 11) const bool SOURCE_COSITED_Y = false;

layout(constant_id = 12) const uint TARGET_PLANES = 0;
layout(constant_id = 13) const uint TARGET_BITS = 0;
layout(constant_id = 14) const uint TARGET_STEPS = 0;
layout(constant_id = 15) const uint TARGET_FIRSTS = 0;
layout(constant_id = 16) const uint TARGET_CHANNELS = 0;
layout(constant_id = 17) const uint TARGET_CHANNEL_BITS = 0;
layout(constant_id = 18) const uint TARGET_SHIFTS = 0;
layout(constant_id = 19) const uint TARGET_ENCODING = 0;
layout(constant_id = 20) const int TARGET_SUBSAMPLING_X = 1;
layout(constant_id = 21) const int TARGET_SUBSAMPLING_Y = 1;
layout(constant_id = 22) const bool TARGET_COSITED_X = false;
layout(constant_id = 23) const bool TARGET_COSITED_Y = false;

layout(constant_id = 24) const uint TILE_ORDER = 0;
layout(constant_id = 25) const uint TILE_BYTES = 1;
layout(constant_id = 26) const uint TILE_ROWS_LUMA = 1;
layout(constant_id = 27) const uint TILE_ROWS_CHROMA = 1;
// No source sample crosses a 32-bit word, and every row starts on one.
layout(constant_id = 28) const bool WORD_ALIGNED = false;
// The source's rows alternate between two fields.
layout(constant_id = 29) const bool INTERLACED = false;
// The matrix only scales each component.
layout(constant_id = 30) const bool DIAGONAL = false;
// Each chroma sample of the target is one of the source.
layout(constant_id = 31) const bool SAME_CHROMA_GRID = false;
// The target plane that this pipeline writes.
layout(constant_id = 32) const uint PLANE = 0;
// For a target buffer: the words that one invocation writes, and what padding bits hold.
layout(constant_id = 33) const uint BLOCK_WORDS = 1;
layout(constant_id = 34) const uint PADDING = 0;
// The last bytes of a source buffer are in `more.tails`.
layout(constant_id = 35) const bool TAILS = false;

// Id 36 picks the shaders that are compiled with RESAMPLE.
layout(constant_id = 37) const uint METHOD = 0;
layout(constant_id = 38) const bool SWAPS_AXES = false;
layout(constant_id = 39) const bool BORDERS = false;
layout(constant_id = 40) const bool WEIGHS_BY_ALPHA = false;
// The target's rows alternate between the fields, or are those of one.
layout(constant_id = 41) const bool BOTH_FIELDS = false;
layout(constant_id = 42) const bool ONE_TARGET_FIELD = false;
// One byte for each kind of filter: luma and chroma to the target's luma, then to its chroma. With 0
// rows, the filter loops over strips of that many columns.
layout(constant_id = 43) const uint FILTER_COLUMNS = 0x01010101;
layout(constant_id = 44) const uint FILTER_ROWS = 0x01010101;

layout(constant_id = 45) const bool CHANGES_LIGHT = false;
layout(constant_id = 46) const uint SOURCE_TRANSFER = 0;
layout(constant_id = 47) const uint TARGET_TRANSFER = 0;
layout(constant_id = 48) const bool TONE_MAPS = false;
layout(constant_id = 49) const bool CHANGES_PRIMARIES = false;
layout(constant_id = 50) const bool DITHERS = false;
// The picture is all of the source's images, so a gather past its edge repeats that edge.
layout(constant_id = 51) const bool FILLS_IMAGES = false;
// The picture's columns are whole pairs, which each have one chroma sample in the source.
layout(constant_id = 52) const bool WHOLE_PAIRS = false;

// RunFilter in video/resampling.hpp, for the rows of write_scaled.comp's blocks.
layout(constant_id = 53) const int LUMA_ROW_STEP = 0;
layout(constant_id = 54) const int LUMA_ROW_START = 0;
layout(constant_id = 55) const int LUMA_ROW_UNIT = 1;
layout(constant_id = 56) const int LUMA_ROW_TAPS = 0;
layout(constant_id = 57) const int CHROMA_ROW_STEP = 0;
layout(constant_id = 58) const int CHROMA_ROW_START = 0;
layout(constant_id = 59) const int CHROMA_ROW_UNIT = 1;
layout(constant_id = 60) const int CHROMA_ROW_TAPS = 0;

// The picture is blended over black. Only write_image.frag does that, for an RGB target.
layout(constant_id = 61) const bool BLENDS_ALPHA = false;

// Encoding in video/format.hpp.
const uint BIG_ENDIAN = 1, HALF_FLOAT = 2, THREE_PER_WORD = 3;

#ifdef OVERLAY
layout(push_constant) uniform OverlayFrame {
  vec4 matrix[3];
  vec2 scale;  // From the target's pixels to the overlay's.
  vec2 shift;
  ivec2 size;
  uint start;  // Words.
  uint pitch;
  float alpha;
} frame;
#else
layout(push_constant) uniform Frame {
  vec4 matrix[3];
  uvec4 source_offsets;  // Bytes, per plane. For images, the floats 1/width and 1/height of luma, then of chroma.
  uvec4 source_pitches;  // Bytes in a buffer; an image's width in texels.
  ivec2 origin;          // The visible part of the source.
  ivec2 size;
  uvec2 source_tile_rows;
  uvec2 target_pitches;  // Words: of the one plane or of luma, then of chroma.
  uvec3 target_offsets;  // Words: of the one plane, or of those that hold Y, Cb and Cr.
  uint target_extent;    // 16 bits each: words and rows of the one plane, or pixels.
} frame;

uvec2 target_extent() { return uvec2(frame.target_extent & 0xffff, frame.target_extent >> 16); }
#endif

// AxisFilter in video/resampling.hpp.
struct Axis {
  int step, start, unit, taps;
  int phase, first, last, unused;
  float per_unit, per_stretch, reach, unused_too;
};

struct Blocks {
  vec4 offsets;
  int columns, first_row;
};

layout(binding = 8, std140) uniform More {
  uvec4 tail_starts;  // Per plane, the first word that its binding lacks.
  uvec4 tails[3][16];
  Axis axes[16];  // By the parity of the target's row, the kind of filter, and x or y.
  ivec4 picture;  // Its first pixel in the target, and the one past its last.
  vec4 from_rgb[3];
  vec4 primaries[3];
  vec4 source_luminance;
  vec4 target_luminance;
  float tone_knee, tone_peak, tone_ceiling;
  float ceiling;
  Blocks blocks[2];
} more;

vec4 black() { return vec4(more.from_rgb[0].w, more.from_rgb[1].w, more.from_rgb[2].w, 1.0); }

uint of(uint bytes, uint component) { return (bytes >> (8 * component)) & 0xff; }

uint largest(uint bits) { return (1u << bits) - 1; }

uint swap_bytes(uint code) { return (code >> 8) | ((code & 0xff) << 8); }

// A source component's code, as a fraction of its largest.
float decode(uint component, uint code) {
  if (SOURCE_ENCODING == HALF_FLOAT) return unpackHalf2x16(code).x;
  return float(int(code)) * (1.0 / float(largest(of(SOURCE_BITS, component))));
}

uint encode(uint component, float value) {
  float top = float(largest(of(TARGET_BITS, component)));
  // A float from 2^15 up has whole 256ths in its low bits, and from 2^17 whole 64ths. So this rounds to
  // the nearest code in any rounding mode, with no conversion, which lavapipe does one lane at a time.
  uint bits = of(TARGET_BITS, component), fraction = bits > 15 ? 6 : 8;
  float sum = clamp(value, 0.0, 1.0) * top + (float(1 << (23 - fraction)) + 0.5);
  uint code = floatBitsToUint(sum) >> fraction & largest(bits);
  return TARGET_ENCODING == BIG_ENDIAN ? swap_bytes(code) : code;
}
