// The filter kernels, and the position in the source of each target sample. video/resampling.hpp
// defines the positions.

// These are the values of Method in video/geometry.hpp.
const uint BILINEAR = 1, CATROM = 2;

// This is a polynomial with the kernel's zeros, times a least-squares fit of the rest. It is within
// 1e-6 of the kernel. It avoids sin(), which Vulkan allows to be 5e-4 out, because near 0 that
// error would be divided by almost nothing.
float lanczos(float x) {
  const float FIT[] = {-1.4983046e-08, 8.2086262e-07, -2.3048824e-05, 0.00044024642,
                       -0.0060919616, 0.058929851, -0.35548056, 0.99999994};
  float square = min(x * x, 9.0), sum = 0.0;
  [[unroll]] for (int i = 0; i < FIT.length(); ++i) sum = sum * square + FIT[i];
  float edge = 1.0 - square * (1.0 / 9.0);
  return sum * (1.0 - square) * (1.0 - 0.25 * square) * edge * edge;
}

float kernel(float x) {
  x = abs(x);
  if (METHOD == BILINEAR) return max(1.0 - x, 0.0);
  if (METHOD != CATROM) return lanczos(x);
  x = min(x, 2.0);
  return x < 1.0 ? (1.5 * x - 2.5) * x * x + 1.0 : ((2.5 - 0.5 * x) * x - 4.0) * x + 2.0;
}

// The first tap along an axis, and how far it is from the position, in source samples.
struct Window {
  int first;
  float distance;
};

// Adding this to a float leaves the nearest integer in its low bits. That avoids a conversion to
// int, which lavapipe does one lane at a time.
const float WHOLE = 12582912.0;

int nearly(float value) { return floatBitsToInt(value + WHOLE) - floatBitsToInt(WHOLE); }

Window window_of(Axis axis, int index, bool one_tap) {
  int position = index * axis.step + axis.start;
  // GPUs divide integers slowly. The float quotient is at most 1 out, and the remainder is exact.
  int whole = nearly(float(position) * axis.per_unit);
  int rest = position - whole * axis.unit;
  if (one_tap) return Window(whole + int(rest >= axis.unit) - int(rest < 0), 0.0);
  float fraction = float(rest) * axis.per_unit;
  float skip = floor(fraction - axis.reach) + 1.0;
  return Window(whole + nearly(skip), skip - fraction);
}

bool in_border(bool chroma, ivec2 at) {
  if (chroma) at *= ivec2(TARGET_SUBSAMPLING_X, TARGET_SUBSAMPLING_Y);
  if (ONE_TARGET_FIELD) at.y *= 2;
  return BORDERS && (any(lessThan(at, uniforms.picture.xy)) || any(greaterThanEqual(at, uniforms.picture.zw)));
}
