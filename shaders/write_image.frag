// Renders one plane of the target. This is a fragment shader because drivers allow more formats and
// modifiers for colour attachments than for storage images, including compressed modifiers.
#version 450
#extension GL_GOOGLE_include_directive : require
#include "convert.glsl"

layout(location = 0) out vec4 texel;

float channel_value(uint component, float value) {
  uint channel_bits = of(TARGET_CHANNEL_BITS, component);
  if (channel_bits == of(TARGET_BITS, component) && TARGET_ENCODING != BIG_ENDIAN) return value;
  uint channel = encode(component, value) << of(TARGET_SHIFTS, component);
  return float(int(channel)) * (1.0 / float(largest(channel_bits)));
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  vec4 pixel = vec4(0.0), chroma = vec4(0.0);
  if (HAS_PIXELS) pixel = target_pixel(at);
  if (OVER_BACKGROUND) pixel = mix(uniforms.background, clamp(pixel, 0.0, 1.0), clamp(pixel.a, 0.0, 1.0));
  if (HAS_CHROMA) chroma = target_chroma(ivec2(uint(at.x) / max(of(TARGET_STEPS, 1), 1), at.y));

  float alpha = clamp(HAS_PIXELS ? pixel.a : chroma.a, 0.0, 1.0) * uniforms.alpha;
  if (BLEND == BLEND_SOURCE) pixel.a = alpha;

  vec4 channels = vec4(1.0);
  [[unroll]] for (uint c = 0; c < 4; ++c) {
    if (!in_plane(c)) continue;
    float value = channel_value(c, dithered(c, is_subsampled(c) ? chroma[c] : pixel[c], at));
    bool here = uint(at.x) % of(TARGET_STEPS, c) == of(TARGET_FIRSTS, c);
    channels[of(TARGET_CHANNELS, c)] = here ? value : channels[of(TARGET_CHANNELS, c)];
  }
  // The pipeline blends premultiplied colours over the attachment, by the fourth channel.
  texel = BLEND > BLEND_SOURCE ? vec4(clamp(channels.rgb, 0.0, 1.0), 1.0) * alpha : channels;
}
