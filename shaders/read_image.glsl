// fetch() for a source with one image view per plane.

#extension GL_EXT_samplerless_texture_functions : require

layout(binding = 0) uniform texture2D image0;
layout(binding = 1) uniform texture2D image1;
layout(binding = 2) uniform texture2D image2;

// Components that share a texel repeat the same fetch, and compilers merge those.
float fetch(uint component, ivec2 at) {
  uint plane = of(SOURCE_PLANES, component);
  int step = int(of(SOURCE_STEPS, component));
  at.x = at.x * step + int(of(SOURCE_FIRSTS, component));
  // A packed 4:2:2 image of odd width lacks the last chroma sample, so its neighbour stands in.
  if (step > 1 && at.x >= int(frame.source_pitches[plane])) at.x = max(at.x - step, 0);

  vec4 texel = plane == 0   ? texelFetch(image0, at, 0)
               : plane == 1 ? texelFetch(image1, at, 0)
                            : texelFetch(image2, at, 0);
  float value = texel[of(SOURCE_CHANNELS, component)];

  uint bits = of(SOURCE_BITS, component);
  uint channel_bits = of(SOURCE_CHANNEL_BITS, component);
  if (bits == channel_bits && SOURCE_ENCODING != BIG_ENDIAN) return value;
  uint channel = uint(int(value * float(largest(channel_bits)) + 0.5));
  if (SOURCE_ENCODING == BIG_ENDIAN) channel = swap_bytes(channel);
  return decode(component, (channel >> of(SOURCE_SHIFTS, component)) & largest(bits));
}

float fetch_in_run(uint component, ivec2 start, int index) {
  return fetch(component, start + ivec2(index, 0));
}
