// Defines target_sample() for a picture that is rotated, flipped, scaled or made from one field.

#include "filter.glsl"

// The most columns that unrolled() in vk/render/draw_filters.cpp returns.
const int MOST_COLUMNS = 6;

float weight_of(Axis axis, Window window, int tap) {
  return kernel((window.distance + float(tap)) * axis.per_stretch);
}

vec4 fetch_tap(bool chroma, ivec2 at) {
  if (WEIGHS_BY_ALPHA) return source_pixel(at - push.origin, 0, 0);
  vec4 value = vec4(0.0);
  if (!chroma) value.x = fetch(0, at);
  if (chroma || SOURCE_SUBSAMPLING_X == 1) value.yz = fetch_chroma(at);
  return value;
}

// Divides the alpha-weighted colour by alpha. Where alpha is nearly 0, the unweighted colour makes
// up the difference.
vec4 unweigh(vec4 weighed, vec4 plain) {
  float lack = max(1.0 / 512.0 - plain.a, 0.0);
  return vec4((weighed.rgb + lack * plain.rgb) / (plain.a + lack), plain.a);
}

#ifdef READ_IMAGE
// Whether gathering 2x2 samples at a time at least halves the reads of a small filter. A filter of
// unknown size is usually a small one.
bool gathers(bool chroma, int columns, int rows) {
  if (SOURCE_SUBSAMPLING_X == 1 || INTERLACED || WEIGHS_BY_ALPHA) return false;
  if (chroma && of(SOURCE_STEPS, 1) > 1) return false;
  if (rows == 0) return ANY_GEOMETRY;
  int squares = (columns + 1) / 2 * ((rows + 1) / 2);
  bool share_texels = chroma && of(SOURCE_PLANES, 1) == of(SOURCE_PLANES, 2);
  return 2 * squares * (share_texels ? 2 : 1) <= columns * rows;
}

// Returns the position of two adjacent taps, and sets their weights. Past an edge, the sample at
// the edge takes both weights.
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

// Copies only the members that differ between the fields. The others stay uniform, and so take no
// registers.
void move_to_field(inout Axis axis, Axis other) {
  axis.start = other.start;
  axis.taps = other.taps;
  axis.reach = other.reach;
  axis.phase = other.phase;
  axis.first = other.first;
  axis.last = other.last;
}

// A small filter is unrolled. A wide filter loops over strips of columns, and goes down each strip,
// so that a column's weight is computed only once.
vec4 filtered(bool from_chroma, bool to_chroma, ivec2 at) {
  uint kind = uint(to_chroma) * 2 + uint(from_chroma);
  int columns = int(of(FILTER_COLUMNS, kind)), rows = int(of(FILTER_ROWS, kind));
  Axis across = uniforms.axes[kind * 2], down = uniforms.axes[kind * 2 + 1];
  if (BOTH_FIELDS) {
    if ((at.y & 1) != 0) {
      if (SWAPS_AXES) move_to_field(across, uniforms.axes[kind * 2 + 8]);
      move_to_field(down, uniforms.axes[kind * 2 + 9]);
    }
    at.y >>= 1;
  }
  if (SWAPS_AXES) at = at.yx;
  Window left = window_of(across, at.x, columns == 1), top = window_of(down, at.y, rows == 1);
#ifdef READ_IMAGE
  if (gathers(from_chroma, columns, rows)) {
    return gathered(from_chroma, across, down, left, top, rows != 0 ? columns : across.taps, rows != 0 ? rows : down.taps);
  }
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
  sum /= total;
  if (!WEIGHS_BY_ALPHA) return sum;
  return PREMULTIPLIED ? vec4(min(sum.rgb / max(sum.a, 1e-6), 1.0), sum.a) : unweigh(weighed / total, sum);
}

// `at` counts the target's pixels, or its chroma samples.
vec4 resample(bool to_chroma, ivec2 at) {
  vec4 value = filtered(false, to_chroma, at);
  if (WEIGHS_BY_ALPHA) return value;
  if (SOURCE_SUBSAMPLING_X > 1) value.yz = filtered(true, to_chroma, at).yz;
  return vec4(value.xyz, 1.0);
}

vec4 target_sample(bool chroma, ivec2 at) {
  if (CHECKERBOARD) {
    if (chroma) at *= ivec2(TARGET_SUBSAMPLING_X, TARGET_SUBSAMPLING_Y);
    return ((at.x ^ at.y) & 8) == 0 ? uniforms.background : uniforms.odd_squares;
  }
  if (!in_border(chroma, at)) return convert_colour(resample(chroma, at));
  return uniforms.background;
}

vec4 target_pixel(ivec2 at) { return target_sample(false, at); }
vec4 target_chroma(ivec2 at) { return target_sample(true, at); }
