#include "reference.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <numbers>
#include <sstream>

#include "reference_signal.hpp"

namespace test {
namespace {

/// Returns the code value for a signal of 0, and the number of codes per unit of signal, as ITU-R
/// BT.601 and BT.2100 define them.
std::pair<double, double> levels(const Picture& picture, const Meaning& meaning, int component) {
  const int bits = picture.components[component].bits;
  const double full = (1 << bits) - 1;
  const double unit = (1 << bits) / 256.0;
  const bool yuv = picture.model == Picture::kYuv;
  const bool limited = component < 3 && (yuv ? meaning.limited : meaning.limited_rgb);
  if (yuv && (component == 1 || component == 2)) return {128 * unit, limited ? 224 * unit : full};
  return limited ? std::pair(16 * unit, 219 * unit) : std::pair(0.0, full);
}

/// Returns the position of chroma sample `index`, in pixels. With `fields`, a cosited sample lies
/// on a row of its own field.
double site_of(int index, int subsampling, bool cosited, bool fields) {
  if (!cosited) return (index * subsampling) + ((subsampling - 1) / 2.0);
  return fields ? ((index / 2) * 2 * subsampling) + (index % 2) : index * subsampling;
}

/// Returns the weights that interpolate chroma linearly at `pixel`. It uses only the chroma samples
/// that cover the `length` pixels from `start`.
Weights interpolate(int pixel, int start, int length, int subsampling, bool cosited, bool fields) {
  fields = fields && subsampling > 1;
  std::vector<int> usable;
  for (int index = start / subsampling; index <= (start + length - 1) / subsampling; ++index) {
    if (!fields || index % 2 == pixel % 2) usable.push_back(index);
  }
  if (usable.empty()) return {{start / subsampling, 1}};
  const auto site = [&](int index) { return site_of(index, subsampling, cosited, fields); };
  const auto after = std::ranges::find_if(usable, [&](int index) { return site(index) > pixel; });
  if (after == usable.begin()) return {{usable.front(), 1}};
  if (after == usable.end()) return {{usable.back(), 1}};
  const double share = (pixel - site(after[-1])) / (site(*after) - site(after[-1]));
  return {{after[-1], 1 - share}, {*after, share}};
}

/// Returns the weights of the pixels that are averaged into chroma sample `index`. The filter is a
/// triangle around the sample's site, with a radius of two pixels if the sample is cosited and one
/// if it is centred. With `fields`, only the rows of the sample's own field count.
Weights decimate(int index, int length, int subsampling, bool cosited, bool fields) {
  if (subsampling == 1) return {{index, 1}};
  const int stride = fields ? 2 : 1;
  const double site = site_of(index, subsampling, cosited, fields);
  Weights weights;
  for (int pixel = static_cast<int>(site) - 4; pixel <= site + 4; ++pixel) {
    if (fields && std::abs(pixel % 2) != index % 2) continue;
    const double distance = std::abs(pixel - site) / stride;
    const double weight = cosited ? (2 - distance) / 4 : 1 - distance;
    int inside = pixel;
    while (inside < 0) inside += stride;
    while (inside >= length) inside -= stride;
    if (weight > 0) weights.emplace_back(std::max(inside, 0), weight);
  }
  return weights;
}

Pixel to_rgb(Pixel pixel, Picture::Model model, const Meaning& meaning) {
  const auto [y, cb, cr, alpha] = pixel;
  if (model == Picture::kRgb) return pixel;
  if (model == Picture::kGrey) return {y, y, y, alpha};
  const double red = y + (2 * (1 - meaning.kr) * cr);
  const double blue = y + (2 * (1 - meaning.kb) * cb);
  return {red, (y - (meaning.kr * red) - (meaning.kb * blue)) / (1 - meaning.kr - meaning.kb), blue,
          alpha};
}

Pixel from_rgb(Pixel pixel, Picture::Model model, const Meaning& meaning) {
  if (model == Picture::kRgb) return pixel;
  const auto [red, green, blue, alpha] = pixel;
  const double y =
      (meaning.kr * red) + ((1 - meaning.kr - meaning.kb) * green) + (meaning.kb * blue);
  return {y, (blue - y) / (2 * (1 - meaning.kb)), (red - y) / (2 * (1 - meaning.kr)), alpha};
}

/// Applies the formula of videobalance to 8-bit codes, but clamps nothing.
Pixel balanced(Pixel pixel, Picture::Model model, const Meaning& meaning) {
  const Meaning yuv = model == Picture::kYuv ? meaning : Meaning{};
  const auto [y, u, v, alpha] = from_rgb(pixel, Picture::kYuv, yuv);
  const auto [brightness, contrast, hue, saturation] = meaning.balance;
  const double black = yuv.limited ? 16 : 0;
  const double span = yuv.limited ? 219 : 255;
  const double code = 16 + ((black + (y * span) - 16) * contrast) + (255 * brightness);
  const double angle = std::numbers::pi * hue;
  return to_rgb(
      {(code - black) / span, saturation * ((u * std::cos(angle)) + (v * std::sin(angle))),
       saturation * ((v * std::cos(angle)) - (u * std::sin(angle))), alpha},
      Picture::kYuv, yuv);
}

Pixel average(const std::vector<Pixel>& pixels, int width, const Weights& across,
              const Weights& down) {
  Pixel sum{};
  for (const auto& [y, tall] : down) {
    for (const auto& [x, wide] : across) {
      for (int c = 0; c < 4; ++c) sum[c] += tall * wide * pixels[(y * width) + x][c];
    }
  }
  return sum;
}

}  // namespace

std::string Balance::properties() const {
  return std::format(" brightness={} contrast={} hue={} saturation={}", brightness, contrast, hue,
                     saturation);
}

double signal_of(double code, const Picture& picture, const Meaning& meaning, int component) {
  const auto [zero, unit] = levels(picture, meaning, component);
  return (code - zero) / unit;
}

double code_of(double signal, const Picture& picture, const Meaning& meaning, int component) {
  const auto [zero, unit] = levels(picture, meaning, component);
  return std::clamp(zero + (signal * unit), 0.0, (1 << picture.components[component].bits) - 1.0);
}

Pixel recolour(Pixel pixel, Picture::Model from_model, const Meaning& from, Picture::Model to_model,
               const Meaning& to) {
  pixel = to_rgb(pixel, from_model, from);
  if (from.balance != Balance{}) pixel = balanced(pixel, from_model, from);
  Light light = to.light;
  if (from_model == Picture::kGrey || to_model == Picture::kGrey)
    light.primaries = from.light.primaries;
  const auto [red, green, blue] = relight({pixel[0], pixel[1], pixel[2]}, from.light, light);
  return from_rgb({red, green, blue, pixel[3]}, to_model, to);
}

std::vector<Pixel> upsample(const Picture& source, const Meaning& meaning, Region part) {
  std::vector<Weights> across;
  across.reserve(part.width);
  for (int x = part.x; x < part.x + part.width; ++x) {
    across.push_back(interpolate(x, part.x, part.width, source.sub_x, meaning.cosited_x, false));
  }
  const std::array level{levels(source, meaning, 0), levels(source, meaning, 1),
                         levels(source, meaning, 2), levels(source, meaning, 3)};
  std::vector<Pixel> pixels;
  for (int y = part.y; y < part.y + part.height; ++y) {
    const Weights down =
        interpolate(y, part.y, part.height, source.sub_y, meaning.cosited_y, meaning.interlaced);
    for (int x = 0; x < part.width; ++x) {
      Pixel& pixel = pixels.emplace_back(Pixel{0, 0, 0, 1});
      for (int c = 0; c < 4; ++c) {
        const Samples& samples = source.components[c];
        if (samples.bits == 0) continue;
        double code = 0;
        if (c == 0 || c == 3) {
          code = samples.at(part.x + x, y);
        } else {
          for (const auto& [row, tall] : down) {
            for (const auto& [column, wide] : across[x])
              code += tall * wide * samples.at(column, row);
          }
        }
        pixel[c] = (code - level[c].first) / level[c].second;
      }
    }
  }
  return pixels;
}

Picture convert(const Picture& source, const Meaning& from, const Picture& like, const Meaning& to,
                Region part) {
  const std::vector<Pixel> pixels = upsample(source, from, part);
  std::vector<Pixel> converted = pixels;
  for (Pixel& pixel : converted) pixel = recolour(pixel, source.model, from, like.model, to);
  const bool same_grid = source.model == like.model && source.sub_x == like.sub_x &&
                         source.sub_y == like.sub_y && part.x % source.sub_x == 0 &&
                         part.y % source.sub_y == 0 &&
                         (source.sub_x == 1 || from.cosited_x == to.cosited_x) &&
                         (source.sub_y == 1 || from.cosited_y == to.cosited_y);
  Picture result = like;
  for (int c = 0; c < 4; ++c) {
    Samples& samples = result.components[c];
    if (samples.bits == 0) continue;
    const bool chroma = c == 1 || c == 2;
    const int sub_x = chroma ? like.sub_x : 1;
    const int sub_y = chroma ? like.sub_y : 1;
    samples = {(part.width + sub_x - 1) / sub_x, (part.height + sub_y - 1) / sub_y, samples.bits};
    if (sub_x * sub_y == 1) {
      for (const Pixel& pixel : converted) samples.codes.push_back(code_of(pixel[c], like, to, c));
      continue;
    }
    for (int y = 0; y < samples.height; ++y) {
      const Weights down = decimate(y, part.height, sub_y, to.cosited_y, to.interlaced);
      for (int x = 0; x < samples.width; ++x) {
        Pixel pixel =
            average(pixels, part.width, decimate(x, part.width, sub_x, to.cosited_x, false), down);
        for (int own = 1; same_grid && own <= 2; ++own) {
          const double code = source.components[own].at(x + (part.x / sub_x), y + (part.y / sub_y));
          pixel[own] = signal_of(code, source, from, own);
        }
        samples.codes.push_back(
            code_of(recolour(pixel, source.model, from, like.model, to)[c], like, to, c));
      }
    }
  }
  return result;
}

std::string difference(const Picture& actual, const Picture& expected, double tolerance) {
  std::ostringstream message;
  for (int c = 0; c < 4; ++c) {
    const Samples& got = actual.components[c];
    const Samples& wanted = expected.components[c];
    if (got.width != wanted.width || got.height != wanted.height || got.bits != wanted.bits) {
      message << "component " << c << " is " << got.width << "x" << got.height << " of " << got.bits
              << " bits, not " << wanted.width << "x" << wanted.height << " of " << wanted.bits;
      return message.str();
    }
    for (size_t i = 0; i < got.codes.size(); ++i) {
      if (std::abs(got.codes[i] - wanted.codes[i]) <= tolerance) continue;
      message << "component " << c << " at " << i % got.width << "," << i / got.width << " is "
              << got.codes[i] << ", not " << wanted.codes[i];
      return message.str();
    }
  }
  return actual.width() > 0 ? "" : "there is no picture";
}

}  // namespace test
