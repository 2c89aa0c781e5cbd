// Computes the target's samples from the source's, as docs/processing.md defines them.

#include "parameters.glsl"
#include "colour.glsl"
#include "source.glsl"

bool in_plane(uint component) {
  return of(TARGET_BITS, component) != 0 && of(TARGET_PLANES, component) == PLANE;
}

bool is_subsampled(uint component) {
  return TARGET_SUBSAMPLING_X > 1 && (component == 1 || component == 2);
}

#if defined(BWDIF)
#include "bwdif.glsl"
#elif defined(RESAMPLE)
#include "resample.glsl"
#else
#include "plain.glsl"
#endif

// Changes the value by less than one level, by an 8x8 Bayer matrix. A value that is a whole code
// stays that code.
float dithered(uint component, float value, ivec2 at) {
  if (!DITHERS || component == 3 || TARGET_ENCODING == HALF_FLOAT) return value;
  int rank = 0;
  [[unroll]] for (int bit = 0; bit < 3; ++bit) {
    rank = rank << 2 | ((at.x ^ at.y) >> bit & 1) << 1 | at.y >> bit & 1;
  }
  float top = float(largest(of(TARGET_BITS, component)));
  return floor(value * top + (float(rank) + 0.5) / 64.0) / top;
}
