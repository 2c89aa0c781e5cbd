// Converts a sample's matrix, range and colour space.

#include "color_space.glsl"

// Returns the target's codes for the source's codes.
vec4 convert_colour(vec4 value) {
  vec4 result = value;
  [[unroll]] for (int i = 0; i < 3; ++i) {
    vec4 row = push.matrix[i];
    // A component that is left out of the sum need not be read at all.
    if (DIAGONAL || (ROTATES_CHROMA && i == 0)) {
      result[i] = row[i] * value[i] + row.w;
    } else {
      result[i] = (ROTATES_CHROMA ? dot(row.yz, value.yz) : dot(row.xyz, value.xyz)) + row.w;
    }
  }
  if (!CHANGES_COLOR_SPACE) return result;
  vec4 signal = vec4(change_color_space(result.rgb), 1.0);
  [[unroll]] for (int i = 0; i < 3; ++i) result[i] = dot(uniforms.from_rgb[i], signal);
  return result;
}
