// target_sample() for a picture that keeps its size and place: chroma up, colour, chroma down.

// The target's components at a pixel. Blocks at the edge ask for pixels past the picture.
vec4 target_pixel(ivec2 pixel) { return convert_colour(source_pixel(min(pixel, frame.size - 1))); }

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
    own = fetch_chroma(chroma_index(frame.origin) + min(at, chroma_index(frame.size - 1)));
    if (!CHANGES_LIGHT) return convert_colour(vec4(0.0, own, 1.0));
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
  if (SAME_CHROMA_GRID) sum.yz = own;
  return convert_colour(sum);
}

vec4 target_sample(bool chroma, ivec2 at) { return chroma ? target_chroma(at) : target_pixel(at); }
