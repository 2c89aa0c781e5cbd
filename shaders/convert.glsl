// The target's samples from the source's, as docs/processing.md defines them.

#include "parameters.glsl"
#include "light.glsl"
#include "source.glsl"

// The target's codes for the source's.
vec4 convert_colour(vec4 value) {
  vec4 result = value;
  [[unroll]] for (int i = 0; i < 3; ++i) {
    vec4 row = frame.matrix[i];
    result[i] = (DIAGONAL ? row[i] * value[i] : dot(row.xyz, value.xyz)) + row.w;
  }
  if (!CHANGES_LIGHT) return result;
  vec4 signal = vec4(change_light(result.rgb), 1.0);
  [[unroll]] for (int i = 0; i < 3; ++i) result[i] = dot(more.from_rgb[i], signal);
  return result;
}

// The choice is no specialisation constant, because Mesa inlines every call before it folds those.
// With both in one shader, each pipeline took seconds to compile.
#ifdef RESAMPLE
#include "resample.glsl"
#else
#include "plain.glsl"
#endif

bool in_plane(uint component) {
  return of(TARGET_BITS, component) != 0 && of(TARGET_PLANES, component) == PLANE;
}

bool is_subsampled(uint component) {
  return TARGET_SUBSAMPLING_X > 1 && (component == 1 || component == 2);
}
