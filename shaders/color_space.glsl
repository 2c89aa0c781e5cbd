// Converts R'G'B' from the source's colour space to the target's, through linear light in cd/m².

// These are the values of Transfer in video/color_space.hpp.
const uint SRGB = 1, LINEAR_LIGHT = 2, PQ = 3, HLG = 4;
const float SDR_WHITE = 203.0, HLG_PEAK = 1000.0, PQ_PEAK = 10000.0;
// ITU-R BT.2100.
const float PQ_M1 = 2610.0 / 16384.0, PQ_M2 = 2523.0 / 32.0;
const float PQ_C1 = 107.0 / 128.0, PQ_C2 = 2413.0 / 128.0, PQ_C3 = 2392.0 / 128.0;
const float HLG_A = 0.17883277, HLG_B = 0.28466892, HLG_C = 0.55991073;
const float TINY = 1e-20;

// The standard's formula takes two powers and subtracts nearly equal numbers, which leaves a float
// with four good digits. That is too few for a dark component after the primaries' matrix. So this
// is a minimax fit of the light's fourth root, divided by the signal's square root. Above 203 cd/m²
// its relative error is below 3e-6. Everywhere, its error as a PQ signal is below 3e-5, and 0 is
// exact. The factor 10 is the fourth root of PQ_PEAK.
vec3 pq_to_light(vec3 signal) {
  const float FIT[] = {141.437067, 76.2484172, -22.592828, -1.99053089, 16.3981679, 8.35159721, 4.66015522,
                       3.49421785, 2.65153014, 1.73131388, 1.20075767, 0.693741545, 0.372130216};
  vec3 root = sqrt(signal), sum = vec3(FIT[0] * 10.0);
  [[unroll]] for (int i = 1; i < FIT.length(); ++i) sum = sum * (root - 0.625) + FIT[i] * 10.0;
  vec3 fourth_root = sum * root, square_root = fourth_root * fourth_root;
  return square_root * square_root;
}

vec3 light_to_pq(vec3 light) {
  vec3 power = pow(light * (1.0 / PQ_PEAK), vec3(PQ_M1));
  return pow((PQ_C1 + PQ_C2 * power) / (1.0 + PQ_C3 * power), vec3(PQ_M2));
}

vec3 hlg_to_light(vec3 signal) {
  vec3 scene = mix((exp((signal - HLG_C) * (1.0 / HLG_A)) + HLG_B) * (1.0 / 12.0),
                   signal * signal * (1.0 / 3.0), lessThanEqual(signal, vec3(0.5)));
  return HLG_PEAK * pow(max(dot(uniforms.source_luminance.rgb, scene), TINY), 0.2) * scene;
}

vec3 light_to_hlg(vec3 light) {
  light *= 1.0 / HLG_PEAK;
  float luminance = max(dot(uniforms.target_luminance.rgb, light), TINY);
  vec3 scene = min(light * pow(luminance, -0.2 / 1.2), 1.0);
  return mix(HLG_A * log(max(12.0 * scene - HLG_B, TINY)) + HLG_C, sqrt(3.0 * scene),
             lessThanEqual(scene, vec3(1.0 / 12.0)));
}

vec3 to_light(vec3 signal) {
  if (SOURCE_TRANSFER == PQ) return pq_to_light(signal);
  if (SOURCE_TRANSFER == HLG) return hlg_to_light(signal);
  if (SOURCE_TRANSFER == LINEAR_LIGHT) return SDR_WHITE * signal;
  if (SOURCE_TRANSFER != SRGB) return SDR_WHITE * pow(signal, vec3(2.4));
  return SDR_WHITE * mix(pow((signal + 0.055) * (1.0 / 1.055), vec3(2.4)), signal * (1.0 / 12.92),
                         lessThanEqual(signal, vec3(0.04045)));
}

vec3 to_signal(vec3 light) {
  if (TARGET_TRANSFER == PQ) return light_to_pq(light);
  if (TARGET_TRANSFER == HLG) return light_to_hlg(light);
  light *= 1.0 / SDR_WHITE;
  if (TARGET_TRANSFER == LINEAR_LIGHT) return light;
  vec3 power = pow(light, vec3(1.0 / 2.4));
  if (TARGET_TRANSFER != SRGB) return power;
  return mix(1.055 * power - 0.055, 12.92 * light, lessThanEqual(light, vec3(0.0031308)));
}

float largest_of(vec3 v) { return max(v.r, max(v.g, v.b)); }

// Applies BT.2390's curve to the largest component. The curve works on a PQ signal, which a PQ
// source already provides.
vec3 tone_map(vec3 light, vec3 signal) {
  float top = largest_of(light);
  float level = SOURCE_TRANSFER == PQ ? largest_of(signal) : light_to_pq(vec3(top)).x;
  float span = uniforms.tone_peak - uniforms.tone_knee;
  float t = clamp((level - uniforms.tone_knee) / span, 0.0, 1.0);
  float rolled = mix(uniforms.tone_knee, uniforms.tone_ceiling, t * t * (3.0 - 2.0 * t)) +
                 span * t * (1.0 - t) * (1.0 - t);
  return light * (level > uniforms.tone_knee ? pq_to_light(vec3(rolled)).x / top : 1.0);
}

vec3 change_primaries(vec3 light) {
  light = vec3(dot(uniforms.primaries[0].rgb, light), dot(uniforms.primaries[1].rgb, light),
               dot(uniforms.primaries[2].rgb, light));
  float least = -largest_of(-light);
  float luminance = max(dot(uniforms.target_luminance.rgb, light), 0.0);
  // In this form the smallest component becomes exactly 0. That matters because the transfer
  // functions are steepest there.
  return least < 0.0 ? (light - least) * (luminance / (luminance - least)) : light;
}

vec3 change_color_space(vec3 signal) {
  signal = clamp(signal, 0.0, 1.0);
  vec3 light = to_light(signal);
  if (TONE_MAPS) light = tone_map(light, signal);
  if (CHANGES_PRIMARIES) light = change_primaries(light);
  return to_signal(light * (uniforms.ceiling / max(largest_of(light), uniforms.ceiling)));
}
