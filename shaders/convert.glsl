// The target's samples from the source's: chroma up, the colour matrix, chroma down.

#include "parameters.glsl"
#ifdef READ_IMAGE
#include "read_image.glsl"
#else
#include "read_buffer.glsl"
#endif

// The source's chroma sample that covers a pixel.
ivec2 chroma_index(ivec2 pixel) {
  return ivec2(uint(pixel.x) / uint(SOURCE_SUBSAMPLING_X), uint(pixel.y) / uint(SOURCE_SUBSAMPLING_Y));
}

vec2 fetch_chroma(ivec2 at) {
  return of(SOURCE_BITS, 1) == 0 ? vec2(0.0) : vec2(fetch(1, at), fetch(2, at));
}

// The nearest row to `row` in first..last, and in the same field if that has a row there.
int clamp_row(int row, int first, int last) {
  if (INTERLACED) row = clamp(row, first + ((first ^ row) & 1), last - ((last ^ row) & 1));
  return clamp(row, first, last);
}

// Bilinear, from the samples that belong to the visible picture: padding may hold anything.
vec2 upsample_chroma(ivec2 pixel) {
  ivec2 first = chroma_index(frame.origin);
  ivec2 last = chroma_index(frame.origin + frame.size - 1);
  vec2 spacing = vec2(SOURCE_SUBSAMPLING_X, SOURCE_SUBSAMPLING_Y);
  vec2 site = 0.5 * (spacing - 1.0) * vec2(!SOURCE_COSITED_X, !SOURCE_COSITED_Y);
  ivec2 field = ivec2(0), stride = ivec2(1);
  if (INTERLACED && SOURCE_SUBSAMPLING_Y > 1) {
    // Chroma rows alternate between the fields, as luma rows do.
    field.y = pixel.y & 1;
    stride.y = 2;
    site.y += float(field.y * (SOURCE_COSITED_Y ? 1 : SOURCE_SUBSAMPLING_Y));
  }
  vec2 position = (vec2(pixel) - site) * (1.0 / (spacing * vec2(stride)));
  vec2 weight = position - floor(position);
  ivec2 near = ivec2(floor(position)) * stride + field;
  ivec2 far = near + stride;
  near = ivec2(clamp(near.x, first.x, last.x), clamp_row(near.y, first.y, last.y));
  far = ivec2(clamp(far.x, first.x, last.x), clamp_row(far.y, first.y, last.y));

  vec2 top = fetch_chroma(near);
  if (SOURCE_SUBSAMPLING_X > 1) top = mix(top, fetch_chroma(ivec2(far.x, near.y)), weight.x);
  if (SOURCE_SUBSAMPLING_Y == 1) return top;
  vec2 bottom = mix(fetch_chroma(ivec2(near.x, far.y)), fetch_chroma(far), weight.x);
  return mix(top, bottom, weight.y);
}

// The source's components at a pixel of the visible picture.
vec4 source_pixel(ivec2 pixel) {
  pixel += frame.origin;
  vec2 chroma = SOURCE_SUBSAMPLING_X == 1 ? fetch_chroma(pixel) : upsample_chroma(pixel);
  return vec4(fetch(0, pixel), chroma, of(SOURCE_BITS, 3) == 0 ? 1.0 : fetch(3, pixel));
}

vec4 apply_matrix(vec4 value) {
  vec4 result = value;
  [[unroll]] for (int i = 0; i < 3; ++i) {
    vec4 row = frame.matrix[i];
    result[i] = (DIAGONAL ? row[i] * value[i] : dot(row.xyz, value.xyz)) + row.w;
  }
  return result;
}

// The target's components at a pixel. Blocks at the edge ask for pixels past the picture.
vec4 target_pixel(ivec2 pixel) { return apply_matrix(source_pixel(min(pixel, frame.size - 1))); }

// The pixels before, at and after a chroma sample's site, and their weights.
struct Taps {
  ivec3 pixels;
  vec3 weights;
};

Taps chroma_taps(int index, int subsampling, bool cosited, bool fields) {
  if (subsampling == 1) return Taps(ivec3(index), vec3(0.0, 1.0, 0.0));
  int field = fields ? index & 1 : 0;
  int stride = fields ? 2 : 1;
  int pixel = (index - field) * subsampling + field + (cosited ? 0 : subsampling / 2 - 1) * stride;
  float after = fields ? 0.25 + 0.5 * float(field) : 0.5;
  return Taps(pixel + ivec3(-stride, 0, stride),
              cosited ? vec3(0.25, 0.5, 0.25) : vec3(0.0, 1.0 - after, after));
}

// The target's components at one of its chroma samples.
vec4 target_chroma(ivec2 at) {
  if (SAME_CHROMA_GRID) {
    ivec2 last = chroma_index(frame.size - 1);
    ivec2 first = chroma_index(frame.origin);
    return apply_matrix(vec4(0.0, fetch_chroma(first + min(at, last)), 1.0));
  }
  Taps across = chroma_taps(at.x, TARGET_SUBSAMPLING_X, TARGET_COSITED_X, false);
  Taps down = chroma_taps(at.y, TARGET_SUBSAMPLING_Y, TARGET_COSITED_Y, INTERLACED);
  vec4 sum = vec4(0.0);
  [[unroll]] for (int j = 0; j < 3; ++j) {
    if (TARGET_SUBSAMPLING_Y == 1 ? j != 1 : j == 0 && !TARGET_COSITED_Y) continue;
    int y = clamp_row(down.pixels[j], 0, frame.size.y - 1);
    [[unroll]] for (int i = 0; i < 3; ++i) {
      if (i == 0 && !TARGET_COSITED_X) continue;
      int x = clamp(across.pixels[i], 0, frame.size.x - 1);
      sum += across.weights[i] * down.weights[j] * source_pixel(ivec2(x, y));
    }
  }
  return apply_matrix(sum);
}

bool in_plane(uint component) {
  return of(TARGET_BITS, component) != 0 && of(TARGET_PLANES, component) == PLANE;
}

bool is_subsampled(uint component) {
  return TARGET_SUBSAMPLING_X > 1 && (component == 1 || component == 2);
}
