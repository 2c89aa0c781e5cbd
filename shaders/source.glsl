// Reads the source's components at a pixel, and interpolates its chroma.

// Returns which of the three source bindings holds a plane.
#ifdef BWDIF
int source_frame;
uint binding_of(uint plane) { return uint(source_frame); }
#else
#define binding_of(plane) (plane)
#endif

#ifdef READ_IMAGE
#include "read_image.glsl"
#else
#include "read_buffer.glsl"
#endif

// The source's chroma sample that covers a pixel.
ivec2 chroma_index(ivec2 pixel) {
  return ivec2(uint(pixel.x) / uint(SOURCE_SUBSAMPLING_X), uint(pixel.y) / uint(SOURCE_SUBSAMPLING_Y));
}

// Here and below, an unrolled loop replaces repeated calls. Mesa unrolls loops after it has folded
// the constants, but inlines calls before, which takes several times as long to compile.
vec2 fetch_chroma(ivec2 at) {
  vec2 chroma = vec2(0.0);
  [[unroll]] for (uint i = 0; i < (of(SOURCE_BITS, 1) == 0 ? 0 : 2); ++i) chroma[i] = fetch(1 + i, at);
  return chroma;
}

// Returns the row in first..last that is nearest to `row`, and in the same field if possible.
int clamp_row(int row, int first, int last) {
  if (INTERLACED) row = clamp(row, first + ((first ^ row) & 1), last - ((last ^ row) & 1));
  return clamp(row, first, last);
}

// Interpolates chroma bilinearly. It uses only the samples of the visible picture, because padding
// may hold anything. `pixel.x` counts from the first pixel of chroma column `column`.
vec2 upsample_chroma(ivec2 pixel, int column) {
  ivec2 first = chroma_index(push.origin);
  ivec2 last = chroma_index(push.origin + push.size - 1);
  ivec2 spacing = ivec2(SOURCE_SUBSAMPLING_X, SOURCE_SUBSAMPLING_Y);
  // The position of the first chroma sample, in half pixels.
  ivec2 site = (spacing - 1) * ivec2(!SOURCE_COSITED_X, !SOURCE_COSITED_Y);
  ivec2 field = ivec2(0), stride = ivec2(1);
  if (INTERLACED && SOURCE_SUBSAMPLING_Y > 1) {
    // Chroma rows alternate between the fields, as luma rows do.
    field.y = pixel.y & 1;
    stride.y = 2;
    site.y += 2 * field.y * (SOURCE_COSITED_Y ? 1 : SOURCE_SUBSAMPLING_Y);
  }
  ivec2 position = 2 * pixel - site, period = 2 * spacing * stride;
  vec2 weight = vec2(position & (period - 1)) * (1.0 / vec2(period));
  ivec2 near = (position >> findLSB(period)) * stride + field + ivec2(column, 0);
#ifdef READ_IMAGE
  if (SOURCE_SUBSAMPLING_Y > 1 && !INTERLACED) {
    // At an edge, the sample inside takes all the weight.
    if (!FILLS_IMAGES) weight = mix(mix(weight, vec2(0.0), greaterThanEqual(near, last)), vec2(1.0), lessThan(near, first));
    vec2 both;
    [[unroll]] for (uint c = 0; c < 2; ++c) {
      vec4 square = gather(1 + c, near);
      vec2 column = mix(square.xz, square.yw, weight.x);
      both[c] = mix(column.x, column.y, weight.y);
    }
    return both;
  }
#endif
  ivec2 far = near + stride;
  near = ivec2(clamp(near.x, first.x, last.x), clamp_row(near.y, first.y, last.y));
  far = ivec2(clamp(far.x, first.x, last.x), clamp_row(far.y, first.y, last.y));

  vec2 value = vec2(0.0);
  [[unroll]] for (int j = 0; j < min(SOURCE_SUBSAMPLING_Y, 2); ++j) {
    vec2 row = vec2(0.0);
    [[unroll]] for (int i = 0; i < min(SOURCE_SUBSAMPLING_X, 2); ++i) {
      vec2 tap = fetch_chroma(ivec2(i == 0 ? near.x : far.x, j == 0 ? near.y : far.y));
      row = i == 0 ? tap : mix(row, tap, weight.x);
    }
    value = j == 0 ? row : mix(value, row, weight.y);
  }
  return value;
}

// Returns the source's components at a pixel of the visible picture. With WHOLE_PAIRS, `pixel` must
// be pixel `offset` of a block that starts at `block_x`, clamped to the picture. The compiler then
// sees which chroma samples the block's pixels share.
vec4 source_pixel(ivec2 pixel, int block_x, int offset) {
  pixel += push.origin;
  vec4 value = vec4(0.0, 0.0, 0.0, 1.0);
  [[unroll]] for (uint c = 0; c < 4; ++c) {
    bool subsampled = SOURCE_SUBSAMPLING_X > 1 && (c == 1 || c == 2);
    if (of(SOURCE_BITS, c) != 0 && !subsampled) value[c] = fetch(c, pixel);
  }
  int column = WHOLE_PAIRS ? int(uint(push.origin.x + block_x) / 2) : 0;
  if (SOURCE_SUBSAMPLING_X > 1) value.yz = upsample_chroma(ivec2(WHOLE_PAIRS ? offset : pixel.x, pixel.y), column);
  return value;
}
