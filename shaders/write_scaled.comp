// Scales, rotates and flips planar YUV into one linear buffer, in blocks of 4x4 samples. It writes
// luma if PLANE is 0, and otherwise Cb and Cr. The filter windows of neighbouring samples overlap,
// so a block reads each source sample once, where resample.glsl would read it for every window. The
// result is the same.
//
// The picture must be progressive, and each component must depend only on the same component of the
// source. Every block has the same alignment to the source's rows, so the compiler can compute the
// rows' weights.
#version 450
#extension GL_GOOGLE_include_directive : require
#include "parameters.glsl"
#include "source.glsl"
#include "filter.glsl"

layout(local_size_x = 16, local_size_y = 4) in;
layout(binding = 6) restrict writeonly buffer Target { uint target_words[]; };

const bool CHROMA = PLANE != 0;

vec4 kernels(vec4 distances) {
  [[unroll]] for (int i = 0; i < 4; ++i) distances[i] = kernel(distances[i]);
  return distances;
}

// Returns the weight of source row `tap` in each of the block's four rows.
vec4 row_weights(int tap) {
  vec4 distances = float(tap * BLOCK_ROW_UNIT - BLOCK_ROW_START) - vec4(0, 1, 2, 3) * float(BLOCK_ROW_STEP);
  return kernels(distances / float(max(abs(BLOCK_ROW_STEP), BLOCK_ROW_UNIT)));
}

// Returns 2x2 source samples, by row. Past an edge, the sample at the edge is repeated.
mat2 square_at(uint component, ivec2 at, Axis across, Axis down) {
  ivec2 first = ivec2(across.first, down.first), last = ivec2(across.last, down.last);
  vec4 square;
#ifdef READ_IMAGE
  square = gather(component, FILLS_IMAGES ? at : clamp(at, first, last));
  if (!FILLS_IMAGES) {
    if (at.x < first.x || at.x >= last.x) square = square.xxzz;
    if (at.y < first.y || at.y >= last.y) square = square.xyxy;
  }
#else
  [[unroll]] for (int i = 0; i < 4; ++i) square[i] = fetch(component, clamp(at + ivec2(i % 2, i / 2), first, last));
#endif
  return mat2(square);
}

// Returns the block's samples, by target row. It loops over pairs of source columns, and goes down
// each pair.
mat4 filtered(uint component, ivec2 corner) {
  if (SWAPS_AXES) corner = corner.yx;
  Axis across = uniforms.axes[CHROMA ? 6 : 0], down = uniforms.axes[CHROMA ? 7 : 1];
  Blocks blocks = uniforms.blocks[PLANE];
  Window left = window_of(across, across.step < 0 ? corner.x + 3 : corner.x, false);
  int top = blocks.first_row + (corner.y >> 2) * (4 * BLOCK_ROW_STEP / BLOCK_ROW_UNIT);

  vec4 total_down = vec4(0.0), total_across = vec4(0.0);
  [[unroll]] for (int y = 0; y < BLOCK_ROW_TAPS; ++y) total_down += row_weights(y);
  mat4 sum = mat4(0.0);
  for (int x = 0; x < blocks.columns; x += 2) {
    mat4x2 pair = mat4x2(0.0);
    [[unroll]] for (int y = 0; y < BLOCK_ROW_TAPS; y += 2) {
      mat2 square = square_at(component, ivec2(left.first + x, top + y), across, down);
      [[unroll]] for (int j = 0; j < 2; ++j) pair += outerProduct(square[j], row_weights(y + j) / total_down);
    }
    [[unroll]] for (int i = 0; i < 2; ++i) {
      vec4 weights = kernels((left.distance + float(x + i)) * across.per_stretch - blocks.offsets);
      sum += outerProduct(weights, transpose(pair)[i]);
      total_across += weights;
    }
  }
  [[unroll]] for (int y = 0; y < 4; ++y) sum[y] /= total_across;
  return SWAPS_AXES ? transpose(sum) : sum;
}

// The block's words, by row. If Cb and Cr share words, Cb is kept here until Cr is ready.
uint words[4][4];

void write_block(uint component, uvec2 corner, uvec2 extent) {
  mat4 block = filtered(component, ivec2(corner));
  bool shares_words = CHROMA && of(TARGET_PLANES, 1) == of(TARGET_PLANES, 2);
  uint step = of(TARGET_STEPS, component), per_word = 32 / step;
  uint start = push.target_offsets[component], pitch = push.target_pitches[PLANE];
  vec4 range = push.matrix[component];
  [[unroll]] for (uint k = 0; k < 16; ++k) {
    uint x = k % 4, y = k / 4, word = x / per_word;
    uvec2 at = corner + uvec2(x, y);
    float value = in_border(CHROMA, ivec2(at)) ? uniforms.background[component] : block[y][x] * range[component] + range.w;
    if (x % per_word == 0 && !(shares_words && component == 2)) words[y][word] = 0;
    words[y][word] |= encode(component, value) << (x * step + of(TARGET_FIRSTS, component)) % 32;
    bool whole = (x + 1) % per_word == 0 && !(shares_words && component == 1);
    if (whole && all(lessThan(at - uvec2(per_word - 1, 0), extent)))
      target_words[start + at.y * pitch + corner.x / per_word + word] = words[y][word];
  }
}

void main() {
  uvec2 subsampling = uvec2(CHROMA ? TARGET_SUBSAMPLING_X : 1, CHROMA ? TARGET_SUBSAMPLING_Y : 1);
  uvec2 extent = (target_extent() + subsampling - 1) / subsampling;
  uvec2 corner = gl_GlobalInvocationID.xy * 4;
  if (any(greaterThanEqual(corner, extent))) return;
  // These calls are not a loop, because Mesa 25.0 would not unroll a loop around the filter's loop,
  // and so would not treat the component as a constant.
  write_block(PLANE, corner, extent);
  if (CHROMA) write_block(2, corner, extent);
}
