// Defines fetch() and gather() for a source with one image view per plane.

#extension GL_EXT_samplerless_texture_functions : require

layout(binding = 0) uniform texture2D image0;
layout(binding = 1) uniform texture2D image1;
layout(binding = 2) uniform texture2D image2;
layout(binding = 9) uniform sampler to_edge;

// Extracts a component's values from the values of the channel that holds it.
vec4 from_channel(uint component, vec4 values) {
  uint bits = of(SOURCE_BITS, component);
  uint channel_bits = of(SOURCE_CHANNEL_BITS, component);
  if (bits == channel_bits && SOURCE_ENCODING != BIG_ENDIAN) return values;
  float top = float(largest(channel_bits)), lowest = float(1 << of(SOURCE_SHIFTS, component));
  vec4 codes = floor(values * (top / lowest) + 0.5 / lowest);
  if (SOURCE_ENCODING == BIG_ENDIAN) {
    uvec4 stored = uvec4(values * top + 0.5);
    codes = vec4((stored >> 8 | (stored & 0xff) << 8) >> of(SOURCE_SHIFTS, component));
  }
  float count = float(1 << bits);
  if (of(SOURCE_SHIFTS, component) + bits < channel_bits) codes -= count * floor(codes * (1.0 / count));
  return codes * (1.0 / (count - 1.0));
}

// Components that share a texel repeat the same fetch, and compilers merge those.
float fetch(uint component, ivec2 at) {
  uint plane = binding_of(of(SOURCE_PLANES, component));
  int step = int(of(SOURCE_STEPS, component));
  at.x = at.x * step + int(of(SOURCE_FIRSTS, component));
  // A packed 4:2:2 image of odd width lacks the last chroma sample, so its neighbour stands in.
  if (step > 1 && at.x >= int(push.source_pitches[plane])) at.x = max(at.x - step, 0);

  vec4 texel = plane == 0   ? texelFetch(image0, at, 0)
               : plane == 1 ? texelFetch(image1, at, 0)
                            : texelFetch(image2, at, 0);
  return from_channel(component, vec4(texel[of(SOURCE_CHANNELS, component)])).x;
}

// Returns the component in 2x2 texels, top row first. This takes one operation and is as exact as
// fetch(). Texels outside the picture may hold anything. It works only for texels of one or two
// channels, which all subsampled formats have.
vec4 gather(uint component, ivec2 top_left) {
  uint plane = of(SOURCE_PLANES, component);
  bool second = of(SOURCE_CHANNELS, component) == 1;
  vec2 per_texel = uintBitsToFloat(plane == 0 ? push.source_offsets.xy : push.source_offsets.zw);
  vec2 at = vec2(top_left) * per_texel + per_texel;
  vec4 texels;
  if (plane == 0) {
    texels = second ? textureGather(sampler2D(image0, to_edge), at, 1) : textureGather(sampler2D(image0, to_edge), at, 0);
  } else if (plane == 1) {
    texels = second ? textureGather(sampler2D(image1, to_edge), at, 1) : textureGather(sampler2D(image1, to_edge), at, 0);
  } else {
    texels = textureGather(sampler2D(image2, to_edge), at, 0);
  }
  return from_channel(component, texels.wzxy);
}
