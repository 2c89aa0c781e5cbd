// Matrix, range and light.

#include "light.glsl"

// The target's codes for the source's.
vec4 convert_colour(vec4 value) {
  vec4 result = value;
  [[unroll]] for (int i = 0; i < 3; ++i) {
    vec4 row = frame.matrix[i];
    result[i] = (DIAGONAL ? row[i] * value[i] : dot(row.xyz, value.xyz)) + row.w;
  }
  if (!CHANGES_COLOR_SPACE) return result;
  vec4 signal = vec4(change_light(result.rgb), 1.0);
  [[unroll]] for (int i = 0; i < 3; ++i) result[i] = dot(more.from_rgb[i], signal);
  return result;
}
