// The commonest conversion, 4:2:0 or 4:2:2 to 32-bit RGB, in blocks of 4x2 pixels. The pixels of a
// block share their chroma fetches, which write_image.frag repeats for each. The result is the same.
//
// The picture is progressive, and its origin and size are whole blocks.
#version 450
#extension GL_GOOGLE_include_directive : require
#include "convert.glsl"

layout(local_size_x = 16, local_size_y = 4) in;
layout(binding = 7, r32ui) restrict writeonly uniform uimage2D target;

// One row of chroma at the block's four columns.
mat4x2 chroma_across(ivec2 at, int first, int last) {
  vec2 left = vec2(fetch_in_run(1, at, 0), fetch_in_run(2, at, 0));
  vec2 right = vec2(fetch_in_run(1, at, 1), fetch_in_run(2, at, 1));
  vec2 after = fetch_chroma(ivec2(min(at.x + 2, last), at.y));
  if (SOURCE_COSITED_X) return mat4x2(left, mix(left, right, 0.5), right, mix(right, after, 0.5));
  vec2 before = fetch_chroma(ivec2(max(at.x - 1, first), at.y));
  return mat4x2(mix(left, before, 0.25), mix(left, right, 0.25), mix(right, left, 0.25),
                mix(right, after, 0.25));
}

uint pack_pixel(vec4 value) {
  uint word = PADDING;
  [[unroll]] for (uint c = 0; c < 4; ++c) {
    if (!in_plane(c)) continue;
    uint shift = of(TARGET_FIRSTS, c);
    word = (word & ~(largest(of(TARGET_BITS, c)) << shift)) | (encode(c, value[c]) << shift);
  }
  return word;
}

void main() {
  ivec2 corner = ivec2(gl_GlobalInvocationID.xy) * ivec2(4, 2);
  if (any(greaterThanEqual(corner, frame.size))) return;
  ivec2 pixel = frame.origin + corner;
  ivec2 at = chroma_index(pixel);
  ivec2 first = chroma_index(frame.origin), last = chroma_index(frame.origin + frame.size - 1);

  mat4x2 here = chroma_across(at, first.x, last.x);
  mat4x2 below = chroma_across(ivec2(at.x, min(at.y + 1, last.y)), first.x, last.x);
  mat4x2 chroma[2] = {here, below};
  if (SOURCE_SUBSAMPLING_Y > 1 && SOURCE_COSITED_Y) {
    chroma[1] = 0.5 * (here + below);
  } else if (SOURCE_SUBSAMPLING_Y > 1) {
    mat4x2 above = chroma_across(ivec2(at.x, max(at.y - 1, first.y)), first.x, last.x);
    chroma[0] = 0.75 * here + 0.25 * above;
    chroma[1] = 0.75 * here + 0.25 * below;
  }

  [[unroll]] for (int y = 0; y < 2; ++y) {
    [[unroll]] for (int x = 0; x < 4; ++x) {
      vec4 value = vec4(fetch_in_run(0, pixel + ivec2(0, y), x), chroma[y][x], 1.0);
      imageStore(target, corner + ivec2(x, y), uvec4(pack_pixel(convert_colour(value))));
    }
  }
}
