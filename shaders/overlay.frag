// One overlay, for blending over the rendered picture: premultiplied BGRA, scaled bilinearly.
#version 450
#extension GL_GOOGLE_include_directive : require
#define OVERLAY
#include "parameters.glsl"
#include "colour.glsl"

layout(binding = 3) restrict readonly buffer Pixels { uint pixels[]; };
layout(location = 0) out vec4 texel;

vec4 pixel_at(ivec2 at) {
  at = clamp(at, ivec2(0), push.size - 1);
  return unpackUnorm4x8(pixels[push.start + uint(at.y) * push.pitch + uint(at.x)]).bgra;
}

void main() {
  vec2 position = gl_FragCoord.xy * push.scale + push.shift;
  ivec2 near = ivec2(floor(position));
  vec2 weight = position - floor(position);
  vec4 value = mix(mix(pixel_at(near), pixel_at(near + ivec2(1, 0)), weight.x),
                   mix(pixel_at(near + ivec2(0, 1)), pixel_at(near + 1), weight.x), weight.y);
  vec3 colour = convert_colour(vec4(min(value.rgb / max(value.a, 1e-6), 1.0), 1.0)).rgb;
  texel = vec4(colour, 1.0) * value.a * push.alpha;
}
