// Packs one plane of the target into a linear buffer. An invocation writes the smallest block of
// whole words that holds whole samples, so no two invocations share a word.
#version 450
#extension GL_GOOGLE_include_directive : require
#include "convert.glsl"

layout(local_size_x = 16, local_size_y = 4) in;
layout(binding = 6) restrict writeonly buffer Target { uint target_words[]; };

const uint MAX_BLOCK_WORDS = 5;  // Sixteen 10-bit samples.
uint words[MAX_BLOCK_WORDS];

// `words` is never indexed by a variable, which would take it out of the registers.
void put(uint component, uint index, float value) {
  uint bit = index * of(TARGET_STEPS, component) + of(TARGET_FIRSTS, component);
  uint bits = of(TARGET_BITS, component), shift = bit % 32;
  uint code = encode(component, value);
  [[unroll]] for (uint w = 0; w < BLOCK_WORDS; ++w) {
    if (w == bit / 32) words[w] = (words[w] & ~(largest(bits) << shift)) | (code << shift);
    if (w == bit / 32 + 1 && shift + bits > 32) words[w] |= code >> (32 - shift);
  }
}

// Puts the block's samples of those components in this plane that are, or are not, subsampled.
void put_samples(ivec2 block, bool subsampled) {
  uint count = 0;
  [[unroll]] for (uint c = 0; c < 4; ++c) {
    if (in_plane(c) && is_subsampled(c) == subsampled) count = BLOCK_WORDS * 32 / of(TARGET_STEPS, c);
  }
#ifdef RESAMPLE
  [[dont_unroll]]  // A filter is too much code to repeat for each sample.
#else
  [[unroll]]
#endif
  for (uint i = 0; i < count; ++i) {
    ivec2 at = ivec2(uint(block.x) * count + i, block.y);
    vec4 value = target_sample(subsampled, at);
    [[unroll]] for (uint c = 0; c < 4; ++c) {
      if (in_plane(c) && is_subsampled(c) == subsampled) put(c, i, dithered(c, value[c], at));
    }
  }
}

void main() {
  uvec2 block = gl_GlobalInvocationID.xy;
  uint first = block.x * BLOCK_WORDS;
  if (first >= target_extent().x || block.y >= target_extent().y) return;

  [[unroll]] for (uint i = 0; i < MAX_BLOCK_WORDS; ++i) words[i] = PADDING;
  put_samples(ivec2(block), false);
  put_samples(ivec2(block), true);

  uint row = push.target_offsets[0] + block.y * push.target_pitches[0];
  [[unroll]] for (uint i = 0; i < BLOCK_WORDS; ++i) {
    if (i == 0 || first + i < target_extent().x) target_words[row + first + i] = words[i];
  }
}
