// Does the commonest conversion, from 4:2:0 or 4:2:2 to 32-bit RGB, in blocks of 4x2 pixels. The
// pixels of a block share their chroma fetches, which write_image.frag repeats for each pixel. The
// result is the same.
//
// The picture is progressive, and its origin and size are whole blocks.
#version 450
#extension GL_GOOGLE_include_directive : require
#include "parameters.glsl"
#include "colour.glsl"
#include "source.glsl"

layout(local_size_x = 16, local_size_y = 4) in;
layout(binding = 7, r32ui) restrict writeonly uniform uimage2D target;

// If chroma is sited between the rows, a block starts on an odd row. Both of its rows then lie
// between the same two rows of chroma, so it reads two rows instead of three.
const int ABOVE = SOURCE_SUBSAMPLING_Y > 1 && !SOURCE_COSITED_Y ? 1 : 0;
// A block's chroma columns are the one before it, its own two and the one after it.
const int FIRST_COLUMN = SOURCE_COSITED_X ? 1 : 0;

#ifdef READ_IMAGE

// The block's luma, by column.
mat4x2 luma_at(ivec2 pixel, ivec2 rows) {
  vec4 squares[2];
  [[unroll]] for (int i = 0; i < 2; ++i) squares[i] = gather(0, pixel + ivec2(2 * i, 0));
  return mat4x2(squares[0].xz, squares[0].yw, squares[1].xz, squares[1].yw);
}

// Returns two rows of a chroma column. Columns in the same 2x2 square repeat one gather, and the
// compiler merges the repeats.
vec2 chroma_at(uint component, ivec2 at, int column, ivec2 rows, int first, int last) {
  bool packed = of(SOURCE_STEPS, component) > 1;
  int side = packed ? int(of(SOURCE_FIRSTS, component)) : (column - FIRST_COLUMN) % 2;
  int x = at.x + column - 1;
  vec4 square = gather(component, ivec2(packed ? 2 * x : x - side, at.y));
  return side == 0 ? square.xz : square.yw;
}

#else

mat4x2 luma_at(ivec2 pixel, ivec2 rows) {
  mat4x2 luma;
  [[unroll]] for (int i = 0; i < 8; ++i) luma[i / 2][i % 2] = fetch_in_run(0, ivec2(pixel.x, rows[i % 2]), i / 2);
  return luma;
}

vec2 chroma_at(uint component, ivec2 at, int column, ivec2 rows, int first, int last) {
  bool own = column == 1 || column == 2;
  int x = own ? at.x : clamp(at.x + column - 1, first, last);
  vec2 pair;
  [[unroll]] for (int i = 0; i < 2; ++i) pair[i] = fetch_in_run(component, ivec2(x, rows[i]), own ? column - 1 : 0);
  return pair;
}

#endif

// One component of chroma at the block's pixels, by column.
mat4x2 upsampled(uint component, ivec2 pixel) {
  ivec2 first = chroma_index(push.origin), last = chroma_index(push.origin + push.size - 1);
  ivec2 at = chroma_index(pixel + ivec2(0, ABOVE)) - ivec2(0, ABOVE);
  ivec2 rows = clamp(at.y + ivec2(0, 1), first.y, last.y);
  // The weight of the lower chroma row. A row outside the picture gets no weight.
  vec2 lower = vec2(0.0, 0.5) + 0.25 * float(ABOVE);
  if (!FILLS_IMAGES && rows.x == rows.y) lower = vec2(at.y < first.y);
  mat4x2 c = mat4x2(0.0);
  [[unroll]] for (int i = FIRST_COLUMN; i < 4; ++i) {
    c[i] = chroma_at(component, at, i, rows, first.x, last.x);
    if (SOURCE_SUBSAMPLING_Y > 1) c[i] = mix(c[i].xx, c[i].yy, lower);
  }
  // Past the edge of a packed image, a gather repeats the wrong component.
  if (!FILLS_IMAGES || of(SOURCE_STEPS, component) > 1) {
    if (at.x == first.x) c[0] = c[1];
    if (at.x + 2 > last.x) c[3] = c[2];
  }
  if (SOURCE_COSITED_X) return mat4x2(c[1], mix(c[1], c[2], 0.5), c[2], mix(c[2], c[3], 0.5));
  return mat4x2(mix(c[1], c[0], 0.25), mix(c[1], c[2], 0.25), mix(c[2], c[1], 0.25), mix(c[2], c[3], 0.25));
}

uint pack_pixel(vec4 value) {
  uint word = PADDING;
  [[unroll]] for (uint c = 0; c < 4; ++c) {
    if (of(TARGET_BITS, c) == 0) continue;
    uint shift = of(TARGET_FIRSTS, c);
    word = (word & ~(largest(of(TARGET_BITS, c)) << shift)) | (encode(c, value[c]) << shift);
  }
  return word;
}

void main() {
  ivec2 corner = ivec2(gl_GlobalInvocationID.xy) * ivec2(4, 2) - ivec2(0, ABOVE);
  if (any(greaterThanEqual(corner, push.size))) return;
  ivec2 pixel = push.origin + corner;
  // A row outside the picture is not stored.
  ivec2 rows = clamp(corner.y + ivec2(0, 1), 0, push.size.y - 1);

  mat4x2 luma = luma_at(pixel, push.origin.y + rows);
  mat4x2 chroma[2];
  [[unroll]] for (uint c = 0; c < 2; ++c) chroma[c] = upsampled(1 + c, pixel);
  [[unroll]] for (int y = 0; y < 2; ++y) {
    if (ABOVE == 1 && rows[y] != corner.y + y) continue;
    [[unroll]] for (int x = 0; x < 4; ++x) {
      vec4 value = vec4(luma[x][y], chroma[0][x][y], chroma[1][x][y], 1.0);
      imageStore(target, corner + ivec2(x, y), uvec4(pack_pixel(convert_colour(value))));
    }
  }
}
