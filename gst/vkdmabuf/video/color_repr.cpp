#include "video/color_repr.hpp"

#include <cmath>
#include <numbers>

namespace vkdmabuf {
namespace {

/// code / largest code = signal * scale + offset, as in ITU-T H.273.
struct Quantisation {
  double scale = 1;
  double offset = 0;
};

Quantisation quantisation(const Format& format, const ColorRepr& colour, uint32_t component) {
  const auto bits = static_cast<int>(format.components[component].bits);
  if (bits == 0 || format.encoding == Encoding::HalfFloat) return {};
  const double step = std::ldexp(1.0, bits - 8) / (std::ldexp(1.0, bits) - 1);
  if (format.model == ColorModel::Yuv && component != 0) {
    return {colour.limited_range ? 224 * step : 1, 128 * step};
  }
  return colour.limited_range ? Quantisation{219 * step, 16 * step} : Quantisation{};
}

ColorMatrix to_rgb(ColorModel model, const ColorRepr& colour) {
  if (model == ColorModel::Grey) return {{{1, 0, 0, 0}, {1, 0, 0, 0}, {1, 0, 0, 0}}};
  if (model == ColorModel::Rgb) return {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}};
  const double kg = 1 - colour.kr - colour.kb;
  const double red = 2 * (1 - colour.kr);
  const double blue = 2 * (1 - colour.kb);
  return {{{1, 0, red, 0}, {1, -blue * colour.kb / kg, -red * colour.kr / kg, 0}, {1, blue, 0, 0}}};
}

ColorMatrix from_rgb(ColorModel model, const ColorRepr& colour) {
  if (model == ColorModel::Rgb) return to_rgb(ColorModel::Rgb, colour);
  const double kg = 1 - colour.kr - colour.kb;
  const double red = 2 * (1 - colour.kr);
  const double blue = 2 * (1 - colour.kb);
  return {{{colour.kr, kg, colour.kb, 0},
           {-colour.kr / blue, -kg / blue, 0.5, 0},
           {0.5, -kg / red, -colour.kb / red, 0}}};
}

}  // namespace

std::optional<Reason> why_repr_changes(const ColorRepr& from, const ColorRepr& to) {
  if (from.kr != to.kr || from.kb != to.kb) return "the colour matrix must be converted";
  if (from.limited_range != to.limited_range) return "the range must be converted";
  if (from.cosited_x != to.cosited_x || from.cosited_y != to.cosited_y)
    return "the chroma must move to another site";
  return {};
}

ColorMatrix compose(const ColorMatrix& second, const ColorMatrix& first) {
  ColorMatrix product{};
  for (size_t row = 0; row < 3; ++row) {
    product[row][3] = second[row][3];
    for (size_t column = 0; column < 4; ++column) {
      for (size_t i = 0; i < 3; ++i) product[row][column] += second[row][i] * first[i][column];
    }
  }
  return product;
}

ColorMatrix balance_matrix(const ColorBalance& balance, const Format& source,
                           const ColorRepr& colour) {
  // videobalance takes RGB through limited BT.601.
  const ColorRepr yuv = source.model == ColorModel::Yuv ? colour : ColorRepr{0.299, 0.114, true};
  // Whatever the range is, contrast pivots on the 8-bit code 16, and brightness counts 255 codes.
  const double pivot = yuv.limited_range ? 0 : 16.0 / 255;
  const double lift = balance.brightness * (yuv.limited_range ? 255.0 / 219 : 1);
  const double cosine = balance.saturation * std::cos(std::numbers::pi * balance.hue);
  const double sine = balance.saturation * std::sin(std::numbers::pi * balance.hue);
  const ColorMatrix in_yuv{{{balance.contrast, 0, 0, (pivot * (1 - balance.contrast)) + lift},
                            {0, cosine, sine, 0},
                            {0, -sine, cosine, 0}}};
  return compose(to_rgb(ColorModel::Yuv, yuv), compose(in_yuv, from_rgb(ColorModel::Yuv, yuv)));
}

ColorMatrix codes_to_rgb(const Format& source, const ColorRepr& colour) {
  ColorMatrix to_signal{};
  for (uint32_t c = 0; c < 3; ++c) {
    const Quantisation in = quantisation(source, colour, c);
    to_signal[c][c] = 1 / in.scale;
    to_signal[c][3] = -in.offset / in.scale;
  }
  return compose(to_rgb(source.model, colour), to_signal);
}

ColorMatrix rgb_to_codes(const Format& source, const ColorRepr& source_colour, const Format& target,
                         const ColorRepr& target_colour) {
  ColorMatrix to_code{};
  for (uint32_t c = 0; c < 3; ++c) {
    const Quantisation out = quantisation(target, target_colour, c);
    to_code[c][c] = out.scale;
    to_code[c][3] = out.offset;
  }
  // A grey target holds luma. It uses a YUV source's own weights, or else those of BT.601, which is
  // GStreamer's default.
  const ColorRepr grey = source.model == ColorModel::Yuv ? source_colour : ColorRepr{0.299, 0.114};
  return compose(to_code,
                 from_rgb(target.model, target.model == ColorModel::Grey ? grey : target_colour));
}

ColorMatrix color_matrix(const Format& source, const ColorRepr& source_colour, const Format& target,
                         const ColorRepr& target_colour) {
  return compose(rgb_to_codes(source, source_colour, target, target_colour),
                 codes_to_rgb(source, source_colour));
}

}  // namespace vkdmabuf
