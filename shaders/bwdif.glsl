// Defines target_sample() for the bwdif deinterlacer, which docs/processing.md defines. It keeps
// the rows of one field, and works out those between them from five fields in three frames.
//
// The target has the source's planes and codes. A pipeline writes one plane, so the three source
// bindings hold that plane of each frame.

// The frame that holds the field is CURRENT. NEAR is the frame that is next in time on the field's
// own side: the previous frame for a first field, and the next frame for a second field. The filter
// is symmetric in time, so one shader serves both.
const int NEAR = 0, CURRENT = 1, FAR = 2;

// The frame and the row offset of each sample that a missing sample depends on.
const ivec2 TAPS[18] = ivec2[](
  // The field's own rows.
  ivec2(CURRENT, -1), ivec2(CURRENT, 1), ivec2(CURRENT, -3), ivec2(CURRENT, 3),
  // The fields two away, which have the same rows.
  ivec2(NEAR, -1), ivec2(NEAR, 1), ivec2(FAR, -1), ivec2(FAR, 1),
  // The two adjacent fields, which have the missing rows.
  ivec2(NEAR, 0), ivec2(CURRENT, 0), ivec2(NEAR, -2), ivec2(CURRENT, -2), ivec2(NEAR, 2), ivec2(CURRENT, 2),
  ivec2(NEAR, -4), ivec2(CURRENT, -4), ivec2(NEAR, 4), ivec2(CURRENT, 4));

// write_buffer.comp sets this to a sample's index in its word, if it unrolls the word's samples.
int index_in_word = -1;

float fetch_from(int frame, uint component, ivec2 at, ivec2 first, ivec2 last) {
  source_frame = frame;
  at.y = clamp_row(at.y, first.y, last.y);
#ifndef READ_IMAGE
  if (index_in_word >= 0) return fetch_in_run(component, at - ivec2(index_in_word, 0), index_in_word);
#endif
  return fetch(component, ivec2(min(at.x, last.x), at.y));
}

float interpolate(float s[18], float code) {
  float above = s[0], below = s[1];
  float own1 = above + below, own3 = s[2] + s[3];
  float spatial = (5077.0 * own1 - 981.0 * own3) / 8192.0;

  float adjacent0 = s[8] + s[9], adjacent_above = s[10] + s[11], adjacent_below = s[12] + s[13];
  float adjacent4 = s[14] + s[15] + s[16] + s[17];
  float mean = 0.5 * adjacent0, change = abs(s[8] - s[9]);
  float motion = 0.5 * max(change, max(abs(s[4] - above) + abs(s[5] - below), abs(s[6] - above) + abs(s[7] - below)));

  // The bound widens by as much as the mean sticks out of both rows around it like a comb's tooth.
  vec2 inner = mean - vec2(above, below);
  vec2 outer = 0.5 * vec2(adjacent_above, adjacent_below) - vec2(above, below);
  float comb = max(min(min(inner.x, inner.y), max(outer.x, outer.y)), -max(max(inner.x, inner.y), min(outer.x, outer.y)));
  // Each comparison has its threshold between two possible values, where rounding cannot tip it.
  float bound = motion < 0.75 * code ? 0.0 : max(motion, comb);

  float detail = 0.25 * (5570.0 * adjacent0 - 3801.0 * (adjacent_above + adjacent_below) + 1016.0 * adjacent4);
  float detailed = (detail + 4309.0 * own1 - 213.0 * own3) / 8192.0;
  float value = clamp(abs(above - below) > change + 0.5 * code ? detailed : spatial, mean - bound, mean + bound);
  return uniforms.is_spatial_only ? spatial : value;
}

vec4 target_sample(bool chroma, ivec2 at) {
  ivec2 first = push.origin, last = push.origin + push.size - 1;
  if (chroma) first = chroma_index(first), last = chroma_index(last);
  vec4 value = vec4(0.0, 0.0, 0.0, 1.0);
  [[unroll]] for (uint c = 0; c < 4; ++c) {
    if (!in_plane(c) || is_subsampled(c) != chroma) continue;
    if (uint(at.y & 1) == uniforms.field_parity) {
      value[c] = fetch_from(CURRENT, c, at, first, last);
      continue;
    }
    float samples[18];
    [[unroll]] for (int i = 0; i < 18; ++i) samples[i] = fetch_from(TAPS[i].x, c, at + ivec2(0, TAPS[i].y), first, last);
    value[c] = interpolate(samples, 1.0 / float(largest(of(SOURCE_BITS, c))));
  }
  return value;
}

vec4 target_pixel(ivec2 at) { return target_sample(false, at); }

vec4 target_chroma(ivec2 at) { return target_sample(true, at); }
