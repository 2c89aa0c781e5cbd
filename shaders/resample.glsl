// target_sample() for a picture that is turned, scaled or made from one field. drm/resampling.hpp
// says where in the source each sample lies.

// Method in drm/geometry.hpp.
const uint BILINEAR = 1, CATROM = 2;
// kMostColumns in vk/pass/pass_plan.cpp.
const int MOST_COLUMNS = 6;

// The kernel's zeros times a least-squares fit of what is left, which is within 1e-6 of it. Vulkan
// lets sin() be 5e-4 out, and near 0 that would be divided by almost nothing.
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

// From here on a float's low bits are whole numbers, and can be read with no conversion, which
// lavapipe would do one lane at a time.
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

float weight_of(Axis axis, Window window, int tap) {
  return kernel((window.distance + float(tap)) * axis.per_stretch);
}

vec4 fetch_tap(bool chroma, ivec2 at) {
  if (WEIGHS_BY_ALPHA) return source_pixel(at - frame.origin, 0, 0);
  vec4 value = vec4(0.0);
  if (!chroma) value.x = fetch(0, at);
  if (chroma || SOURCE_SUBSAMPLING_X == 1) value.yz = fetch_chroma(at);
  return value;
}

// Where alpha sums to nearly nothing, the unweighted colour makes up the difference.
vec4 unweigh(vec4 weighed, vec4 plain) {
  float lack = max(1.0 / 512.0 - plain.a, 0.0);
  return vec4((weighed.rgb + lack * plain.rgb) / (plain.a + lack), plain.a);
}

#ifdef READ_IMAGE
// Whether squares of 2x2 samples at least halve the reads of a small filter.
bool gathers(bool chroma, int columns, int rows) {
  if (rows == 0 || SOURCE_SUBSAMPLING_X == 1 || INTERLACED || WEIGHS_BY_ALPHA) return false;
  if (chroma && of(SOURCE_STEPS, 1) > 1) return false;
  int squares = (columns + 1) / 2 * ((rows + 1) / 2);
  bool share_texels = chroma && of(SOURCE_PLANES, 1) == of(SOURCE_PLANES, 2);
  return 2 * squares * (share_texels ? 2 : 1) <= columns * rows;
}

// Where two taps start, and their weights. Past an edge, the sample at the edge takes both.
int pair_of(Axis axis, Window window, int tap, int taps, out vec2 weights) {
  weights.x = taps == 1 ? 1.0 : weight_of(axis, window, tap);
  weights.y = tap + 1 < taps ? weight_of(axis, window, tap + 1) : 0.0;
  int at = window.first + tap;
  if (FILLS_IMAGES) return at;
  if (at < axis.first || at >= axis.last) weights = vec2(weights.x + weights.y, 0.0);
  return clamp(at, axis.first, axis.last);
}

vec4 gathered(bool chroma, Axis across, Axis down, Window left, Window top, int columns, int rows) {
  vec2 sum = vec2(0.0);
  float total = 0.0;
  [[unroll]] for (int j = 0; j < rows; j += 2) {
    vec2 by_row, by_column;
    int y = pair_of(down, top, j, rows, by_row);
    [[unroll]] for (int i = 0; i < columns; i += 2) {
      int x = pair_of(across, left, i, columns, by_column);
      total += (by_row.x + by_row.y) * (by_column.x + by_column.y);
      [[unroll]] for (uint c = 0; c < (chroma ? 2 : 1); ++c) {
        vec4 square = gather(uint(chroma) + c, ivec2(x, y));
        sum[c] += dot(square.xz * by_column.x + square.yw * by_column.y, by_row);
      }
    }
  }
  return sum.xxyy / total;
}
#endif

// A small filter is unrolled. A wide one goes down one strip of columns after another, so that a
// column's weight is worked out once.
vec4 filtered(bool from_chroma, bool to_chroma, ivec2 at) {
  uint kind = uint(to_chroma) * 2 + uint(from_chroma);
  int columns = int(of(FILTER_COLUMNS, kind)), rows = int(of(FILTER_ROWS, kind));
  Axis across = more.axes[kind * 2], down = more.axes[kind * 2 + 1];
  if (BOTH_FIELDS) {
    if ((at.y & 1) != 0) {
      across = more.axes[kind * 2 + 8];
      down = more.axes[kind * 2 + 9];
    }
    at.y >>= 1;
  }
  if (SWAPS_AXES) at = at.yx;
  Window left = window_of(across, at.x, columns == 1), top = window_of(down, at.y, rows == 1);
#ifdef READ_IMAGE
  if (gathers(from_chroma, columns, rows)) return gathered(from_chroma, across, down, left, top, columns, rows);
#endif

  vec4 sum = vec4(0.0), weighed = vec4(0.0);
  float total = 0.0;
  for (int strip = 0; strip < (rows != 0 ? 1 : across.taps); strip += columns) {
    int xs[MOST_COLUMNS];
    float weights[MOST_COLUMNS], strip_weight = 0.0;
    [[unroll]] for (int i = 0; i < columns; ++i) {
      xs[i] = clamp(left.first + strip + i, across.first, across.last);
      weights[i] = columns == 1 ? 1.0 : weight_of(across, left, strip + i);
      strip_weight += weights[i];
    }
    [[unroll]] for (int j = 0; j < (rows != 0 ? rows : down.taps); ++j) {
      int y = top.first + j;
      y = clamp(INTERLACED ? y * 2 + down.phase : y, down.first, down.last);
      vec4 row = vec4(0.0), weighed_row = vec4(0.0);
      [[unroll]] for (int i = 0; i < columns; ++i) {
        vec4 value = fetch_tap(from_chroma, ivec2(xs[i], y));
        row += weights[i] * value;
        weighed_row += weights[i] * value.a * value;
      }
      float weight = rows == 1 ? 1.0 : weight_of(down, top, j);
      sum += weight * row;
      weighed += weight * weighed_row;
      total += weight * strip_weight;
    }
  }
  return WEIGHS_BY_ALPHA ? unweigh(weighed / total, sum / total) : sum / total;
}

// `at` counts the target's pixels, or its chroma samples.
vec4 resample(bool to_chroma, ivec2 at) {
  vec4 value = filtered(false, to_chroma, at);
  if (WEIGHS_BY_ALPHA) return value;
  if (SOURCE_SUBSAMPLING_X > 1) value.yz = filtered(true, to_chroma, at).yz;
  return vec4(value.xyz, 1.0);
}

bool in_border(bool chroma, ivec2 at) {
  if (chroma) at *= ivec2(TARGET_SUBSAMPLING_X, TARGET_SUBSAMPLING_Y);
  if (ONE_TARGET_FIELD) at.y *= 2;
  return BORDERS && (any(lessThan(at, more.picture.xy)) || any(greaterThanEqual(at, more.picture.zw)));
}

vec4 target_sample(bool chroma, ivec2 at) {
  if (!in_border(chroma, at)) return convert_colour(resample(chroma, at));
  return vec4(more.from_rgb[0].w, more.from_rgb[1].w, more.from_rgb[2].w, 1.0);
}

vec4 target_pixel(ivec2 at) { return target_sample(false, at); }
vec4 target_chroma(ivec2 at) { return target_sample(true, at); }
