// Packs one plane of the target into a linear buffer. An invocation writes the smallest block of
// whole words that holds whole samples, so no two invocations share a word. For a layer above the
// first, it loads those words and blends the layer into them.
#version 450
#extension GL_GOOGLE_include_directive : require
#include "convert.glsl"

layout(local_size_x = 16, local_size_y = 4) in;
layout(binding = 6) restrict buffer Target { uint target_words[]; };

const uint MAX_BLOCK_WORDS = 5;  // That holds sixteen 10-bit samples.
// This is never indexed by a variable, which would take it out of the registers.
uint words[MAX_BLOCK_WORDS];

void put(uint component, uint index, float value) {
  uint bit = index * of(TARGET_STEPS, component) + of(TARGET_FIRSTS, component);
  uint bits = of(TARGET_BITS, component), shift = bit % 32, mask = largest(bits);
  uint code = encode(component, value);
  [[unroll]] for (uint w = 0; w < BLOCK_WORDS; ++w) {
    if (w == bit / 32) words[w] = (words[w] & ~(mask << shift)) | (code << shift);
    if (w == bit / 32 + 1 && shift + bits > 32) words[w] = (words[w] & ~(mask >> (32 - shift))) | (code >> (32 - shift));
  }
}

#ifdef RESAMPLE
float from_stored(uint code, uint bits) {
  code &= largest(bits);
  return float(int(TARGET_ENCODING == BIG_ENDIAN ? swap_bytes(code) : code)) * (1.0 / float(largest(bits)));
}

// Loads a pixel's alpha from a plane of its own, which is written after the other planes.
float alpha_below(ivec2 pixel) {
  uint bit = uint(pixel.x) * of(TARGET_STEPS, 3) + of(TARGET_FIRSTS, 3);
  uint word = target_words[uniforms.target_alpha_offset + uint(pixel.y) * uniforms.target_alpha_pitch + bit / 32];
  return from_stored(word >> bit % 32, of(TARGET_BITS, 3));
}

float get(uint component, uint index) {
  uint bit = index * of(TARGET_STEPS, component) + of(TARGET_FIRSTS, component);
  uint bits = of(TARGET_BITS, component), shift = bit % 32, code = 0;
  [[unroll]] for (uint w = 0; w < BLOCK_WORDS; ++w) {
    if (w == bit / 32) code |= words[w] >> shift;
    if (w == bit / 32 + 1 && shift + bits > 32) code |= words[w] << (32 - shift);
  }
  return from_stored(code, bits);
}

// Blends the layer into sample `index` of the block, which lies at `at`. Both have straight alpha.
vec4 blend(vec4 layer, uint index, bool subsampled, ivec2 at) {
  layer = clamp(layer, 0.0, 1.0);
  layer.a *= uniforms.alpha;
  if (BLEND == BLEND_SOURCE) return layer;
  vec4 below = vec4(0.0, 0.0, 0.0, 1.0);
  [[unroll]] for (uint c = 0; c < 4; ++c) {
    if (in_plane(c) && is_subsampled(c) == subsampled) below[c] = get(c, index);
  }
  if (of(TARGET_BITS, 3) != 0 && !in_plane(3)) {
    below.a = alpha_below(subsampled ? at * ivec2(TARGET_SUBSAMPLING_X, TARGET_SUBSAMPLING_Y) : at);
  }
  float alpha = mix(below.a, 1.0, layer.a);
  return vec4(mix(below.rgb, layer.rgb, layer.a / max(alpha, 1e-9)), BLEND == BLEND_ADD ? below.a + layer.a : alpha);
}
#endif

void put_sample(uint index, bool subsampled, ivec2 at) {
  vec4 value = target_sample(subsampled, at);
#ifdef RESAMPLE
  if (BLEND != FILLS_TARGET) {
    if (in_border(subsampled, at)) return;
    value = blend(value, index, subsampled, at);
  }
#endif
  [[unroll]] for (uint c = 0; c < 4; ++c) {
    if (in_plane(c) && is_subsampled(c) == subsampled) put(c, index, dithered(c, value[c], at));
  }
}

// Writes this plane's subsampled components into the block, or else its other components.
void put_samples(ivec2 block, bool subsampled) {
  uint count = 0;
  [[unroll]] for (uint c = 0; c < 4; ++c) {
    if (in_plane(c) && is_subsampled(c) == subsampled) count = BLOCK_WORDS * 32 / of(TARGET_STEPS, c);
  }
#if defined(BWDIF) && !defined(READ_IMAGE)
  // The block is one word of the source too, so all its samples share their loads.
  if (WORD_ALIGNED && BLOCK_WORDS == 1) {
    [[unroll]] for (uint i = 0; i < count; ++i) {
      index_in_word = int(i);
      put_sample(i, subsampled, ivec2(uint(block.x) * count + i, block.y));
    }
    return;
  }
#endif
#if defined(RESAMPLE) || defined(BWDIF)
  [[dont_unroll]]  // A filter is too much code to repeat for each sample.
#else
  [[unroll]]
#endif
  for (uint i = 0; i < count; ++i) put_sample(i, subsampled, ivec2(uint(block.x) * count + i, block.y));
}

void main() {
  uvec2 block = gl_GlobalInvocationID.xy;
#ifdef BWDIF
  // A workgroup takes rows of one field, so that its invocations all keep or all interpolate.
  block.y = (gl_WorkGroupID.y / 2 * gl_WorkGroupSize.y + gl_LocalInvocationID.y) * 2 + gl_WorkGroupID.y % 2;
#endif
  if (BLEND != FILLS_TARGET || CHECKERBOARD) block += push.target_offsets.yz;
  uint first = block.x * BLOCK_WORDS;
  if (first >= target_extent().x || block.y >= target_extent().y) return;
  uint row = push.target_offsets[0] + block.y * push.target_pitches[0];

  // Nothing may have been drawn below a block that the layer hides, not even its padding bits.
  uvec2 hidden = uvec2(push.target_pitches[1] & 0xffff, push.target_pitches[1] >> 16);
  bool loads = BLEND != FILLS_TARGET && (block.x < hidden[0] || block.x >= hidden[1]);
  [[unroll]] for (uint i = 0; i < MAX_BLOCK_WORDS; ++i) {
    words[i] = PADDING;
    if (loads && i < BLOCK_WORDS && first + i < target_extent().x) words[i] = target_words[row + first + i];
  }
  if (HAS_PIXELS) put_samples(ivec2(block), false);
  if (HAS_CHROMA) put_samples(ivec2(block), true);

  [[unroll]] for (uint i = 0; i < BLOCK_WORDS; ++i) {
    if (i == 0 || first + i < target_extent().x) target_words[row + first + i] = words[i];
  }
}
