// Defines target_sample() for a picture that keeps its size and position. It upsamples chroma,
// converts the colour, and downsamples chroma again.

// With BY_BLOCK, x counts from `block_x`, and so is a constant. The compiler can then merge
// repeated reads of the source.
#ifdef BY_BLOCK
int block_x;
#else
const int block_x = 0;
#endif

vec4 nearest_pixel(int x, int y) {
  ivec2 inside = ivec2(clamp(block_x + x, 0, push.size.x - 1), clamp_row(y, 0, push.size.y - 1));
  return source_pixel(inside, block_x, x);
}

// Returns the target's components at a pixel. Blocks at the edge ask for pixels past the picture.
vec4 target_pixel(ivec2 pixel) {
#ifdef BY_BLOCK
  return convert_colour(nearest_pixel(pixel.x, pixel.y));
#else
  return convert_colour(source_pixel(min(pixel, push.size - 1), 0, 0));
#endif
}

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
  vec2 own = vec2(0.0);
  if (SAME_CHROMA_GRID) {
    ivec2 index = at + chroma_index(ivec2(block_x, 0));
    own = fetch_chroma(chroma_index(push.origin) + min(index, chroma_index(push.size - 1)));
    if (!CHANGES_COLOR_SPACE) return convert_colour(vec4(0.0, own, 1.0));
  }
  Taps across = chroma_taps(at.x, TARGET_SUBSAMPLING_X, TARGET_COSITED_X, false);
  Taps down = chroma_taps(at.y, TARGET_SUBSAMPLING_Y, TARGET_COSITED_Y, INTERLACED);
  vec4 sum = vec4(0.0);
  [[unroll]] for (int j = 0; j < 3; ++j) {
    if (TARGET_SUBSAMPLING_Y == 1 ? j != 1 : j == 0 && !TARGET_COSITED_Y) continue;
    [[unroll]] for (int i = 0; i < 3; ++i) {
      if (i == 0 && !TARGET_COSITED_X) continue;
      sum += across.weights[i] * down.weights[j] * nearest_pixel(across.pixels[i], down.pixels[j]);
    }
  }
  if (SAME_CHROMA_GRID) sum.yz = own;
  return convert_colour(sum);
}

vec4 target_sample(bool chroma, ivec2 at) { return chroma ? target_chroma(at) : target_pixel(at); }
