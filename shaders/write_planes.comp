// Packs all planes of a YUV target into one linear buffer, so that the source is read from memory
// once and not once for each plane. An invocation writes one word of each chroma plane, and the luma
// of the same pixels. No sample crosses a word.
#version 450
#extension GL_GOOGLE_include_directive : require
#define BY_BLOCK
#include "convert.glsl"

layout(local_size_x = 16, local_size_y = 4) in;
layout(binding = 6) restrict writeonly buffer Target { uint target_words[]; };

#ifdef RESAMPLE
#define EACH_SAMPLE [[dont_unroll]]  // A filter is too much code to repeat for each sample.
#else
#define EACH_SAMPLE [[unroll]]
#endif

// Returns the component's code, shifted to its place in the word that holds sample `index` of the
// block.
uint placed(uint component, uint index, float value, ivec2 at) {
  uint bit = index * of(TARGET_STEPS, component) + of(TARGET_FIRSTS, component);
  return encode(component, dithered(component, value, at)) << bit % 32;
}

void main() {
  uint chroma_samples = 32 / of(TARGET_STEPS, 1), per_word = 32 / of(TARGET_STEPS, 0);
  uvec2 block = gl_GlobalInvocationID.xy;
  uvec2 size = uvec2(chroma_samples * TARGET_SUBSAMPLING_X, TARGET_SUBSAMPLING_Y);
  uvec2 corner = block * size;
  if (any(greaterThanEqual(corner, target_extent()))) return;
#ifdef RESAMPLE
  uvec2 first = uvec2(corner.x, block.x * chroma_samples);
#else
  uvec2 first = uvec2(0);
  block_x = int(corner.x);
#endif

  uint word = 0;
  EACH_SAMPLE for (uint i = 0; i < size.x * size.y; ++i) {
    uvec2 at = corner + uvec2(i % size.x, i / size.x);
    word |= placed(0, i, target_pixel(ivec2(first[0] + i % size.x, at.y)).x, ivec2(at));
    if ((i + 1) % per_word != 0) continue;
    if (i < per_word || all(lessThan(at - uvec2(per_word - 1, 0), target_extent()))) {
      uint column = (block.x * size.x + i % size.x) / per_word;
      target_words[push.target_offsets[0] + at.y * push.target_pitches[0] + column] = word;
    }
    word = 0;
  }

  uvec2 words = uvec2(0);
  EACH_SAMPLE for (uint i = 0; i < chroma_samples; ++i) {
    ivec2 at = ivec2(block.x * chroma_samples + i, block.y);
    vec4 value = target_sample(TARGET_SUBSAMPLING_X > 1, ivec2(first[1] + i, at.y));
    words |= uvec2(placed(1, i, value[1], at), placed(2, i, value[2], at));
  }
  uint place = block.y * push.target_pitches[1] + block.x;
  if (of(TARGET_PLANES, 1) == of(TARGET_PLANES, 2)) {
    target_words[push.target_offsets[1] + place] = words.x | words.y;
  } else {
    target_words[push.target_offsets[1] + place] = words.x;
    target_words[push.target_offsets[2] + place] = words.y;
  }
}
