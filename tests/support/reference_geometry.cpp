#include "reference_geometry.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "reference_signal.hpp"

namespace test {
namespace {

/// This is added before rounding, so that a tie goes the way it would in exact arithmetic.
constexpr double kTie = 1e-9;

struct Turn {
  bool swaps;
  /// These two refer to the axes of the source.
  bool reverses_across;
  bool reverses_down;
};

Turn turn_of(const std::string& direction) {
  static const std::map<std::string, Turn> kTurns{
      {"identity", {false, false, false}}, {"90r", {true, false, true}},
      {"180", {false, true, true}},        {"90l", {true, true, false}},
      {"horiz", {false, true, false}},     {"vert", {false, false, true}},
      {"ul-lr", {true, false, false}},     {"ur-ll", {true, true, true}}};
  return kTurns.at(direction);
}

struct Kernel {
  double radius;
  double (*weight)(double distance);  ///< This is null for nearest-neighbour.
};

double sinc(double x) {
  return x == 0 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
}

double catrom(double x) {
  return x < 1 ? (1.5 * x * x * x) - (2.5 * x * x) + 1
               : (-0.5 * x * x * x) + (2.5 * x * x) - (4 * x) + 2;
}

Kernel kernel_of(const std::string& method) {
  static const std::map<std::string, Kernel> kKernels{
      {"nearest-neighbour", {0, nullptr}},
      {"bilinear", {1, [](double x) { return 1 - x; }}},
      {"catrom", {2, catrom}},
      {"lanczos", {3, [](double x) { return sinc(x) * sinc(x / 3); }}}};
  return kKernels.at(method);
}

/// Describes where one component's samples lie along one axis. If `field` is set, only the samples
/// of that field count.
struct Grid {
  int subsampling;
  bool cosited;
  std::optional<int> field;

  [[nodiscard]] int step() const { return field ? 2 : 1; }
  [[nodiscard]] int spacing() const { return subsampling * step(); }
  [[nodiscard]] double position(int index) const {
    const int parity = field.value_or(0);
    return cosited ? ((index - parity) * subsampling) + parity + 0.5 : (index + 0.5) * subsampling;
  }
  auto operator<=>(const Grid&) const = default;
};

/// The position of a target sample along one axis of the source, and the length that it covers
/// there, both in source pixels.
struct Look {
  double at;
  double footprint;
  int first_visible;
  int last_visible;

  auto operator<=>(const Look&) const = default;
};

Weights taps(const Kernel& kernel, const Grid& grid, const Look& look) {
  int first = look.first_visible / grid.subsampling;
  int last = look.last_visible / grid.subsampling;
  if (grid.field && first < last) {
    first += first % 2 != *grid.field ? 1 : 0;
    last -= last % 2 != *grid.field ? 1 : 0;
  }
  const int origin = grid.field.value_or(0);
  const auto index = [&](int n) { return std::clamp(origin + (n * grid.step()), first, last); };
  const double centre = (look.at - grid.position(origin)) / grid.spacing();
  if (kernel.weight == nullptr)
    return {{index(static_cast<int>(std::floor(centre + 0.5 + kTie))), 1}};

  const double stretch = std::max(1.0, look.footprint / grid.spacing());
  const double reach = kernel.radius * stretch;
  Weights weights;
  double sum = 0;
  for (auto n = static_cast<int>(std::ceil(centre - reach)); n <= centre + reach; ++n)
    sum += weights.emplace_back(index(n), kernel.weight(std::abs(n - centre) / stretch)).second;
  for (auto& tap : weights) tap.second /= sum;
  return weights;
}

/// Computes the filtered value of the source at any position.
class Sampler {
 public:
  Sampler(const Picture& source, const Meaning& meaning, const Reshaping& shape, bool by_alpha)
      : source_(source), meaning_(meaning), part_(shape.part), kernel_(kernel_of(shape.method)) {
    if (by_alpha) pixels_ = upsample(source, meaning, part_);
  }

  [[nodiscard]] Pixel at(const Look& across, const Look& down, std::optional<int> field) const {
    if (!pixels_.empty())
      return weighted(taps_of({1, false}, across), taps_of({1, false, field}, down));
    Pixel pixel{0, 0, 0, 1};
    for (int c = 0; c < 3; ++c) {
      if (source_.components[c].bits == 0) continue;
      const Grid columns{c == 0 ? 1 : source_.sub_x, meaning_.cosited_x};
      const Grid rows{c == 0 ? 1 : source_.sub_y, meaning_.cosited_y, field};
      const Weights& horizontal = taps_of(columns, across);
      double code = 0;
      for (const auto& [y, tall] : taps_of(rows, down)) {
        for (const auto& [x, wide] : horizontal)
          code += tall * wide * source_.components[c].at(x, y);
      }
      pixel[c] = signal_of(code, source_, meaning_, c);
    }
    return pixel;
  }

 private:
  /// A whole row or column has the same taps, and allocating them anew is slow under a sanitizer.
  const Weights& taps_of(const Grid& grid, const Look& look) const {
    const auto [found, is_new] = known_taps_.try_emplace({look, grid});
    if (is_new) found->second = taps(kernel_, grid, look);
    return found->second;
  }

  [[nodiscard]] Pixel weighted(const Weights& across, const Weights& down) const {
    Pixel plain{};
    Pixel covered{};
    for (const auto& [y, tall] : down) {
      for (const auto& [x, wide] : across) {
        const Pixel& pixel = pixels_[((y - part_.y) * part_.width) + x - part_.x];
        for (int c = 0; c < 4; ++c) {
          plain[c] += tall * wide * pixel[c];
          covered[c] += tall * wide * pixel[3] * pixel[c];
        }
      }
    }
    const double alpha = plain[3];
    const double lack = std::max(0.0, (1.0 / 512) - alpha);
    for (int c = 0; c < 3; ++c) plain[c] = (covered[c] + (lack * plain[c])) / (alpha + lack);
    return plain;
  }

  const Picture& source_;
  const Meaning& meaning_;
  Region part_;
  Kernel kernel_;
  std::vector<Pixel> pixels_;
  mutable std::map<std::pair<Look, Grid>, Weights> known_taps_;
};

/// The position and spacing of a target sample along one axis, as fractions of the picture's
/// length.
struct Place {
  double at;
  double spacing;

  [[nodiscard]] Look in(int first, int length, bool reversed) const {
    return {first + ((reversed ? 1 - at : at) * length), spacing * length, first,
            first + length - 1};
  }
};

Place place_of(const Grid& grid, int index, int start, int length) {
  return {(grid.position(index) - start) / length, 1.0 * grid.spacing() / length};
}

/// Centres a picture of the ideal length `exact` in `room` pixels, and returns its start and
/// length. If there are borders, both are multiples of `unit`.
std::pair<int, int> fit(double exact, int room, int unit) {
  if (room - exact + kTie < unit) return {0, room};
  const int length = unit * std::max(1, static_cast<int>((exact / unit) + 0.5 + kTie));
  return {unit * ((room - length) / (2 * unit)), length};
}

}  // namespace

Region picture_area(const Reshaping& shape, const Picture& like, const Meaning& to) {
  if (!shape.add_borders) return {0, 0, shape.width, shape.height};
  double aspect = shape.part.width * shape.source_pixel_aspect / shape.part.height;
  if (turn_of(shape.direction).swaps) aspect = 1 / aspect;
  aspect /= shape.target_pixel_aspect;
  const auto [x, width] = fit(shape.height * aspect, shape.width, like.sub_x);
  const auto [y, height] =
      fit(shape.width / aspect, shape.height, like.sub_y * (to.interlaced ? 2 : 1));
  return {x, y, width, height};
}

Picture reshape(const Picture& source, const Meaning& from, const Picture& like, const Meaning& to,
                const Reshaping& shape) {
  const Region& part = shape.part;
  const Region area = picture_area(shape, like, to);
  if (!shape.always_filters && shape.direction == "identity" && !shape.field &&
      shape.width == part.width && shape.height == part.height && area.width == part.width &&
      area.height == part.height) {
    return convert(source, from, like, to, part);
  }
  const Turn turn = turn_of(shape.direction);
  const Sampler sampler(source, from, shape,
                        source.components[3].bits != 0 && like.components[3].bits != 0);
  const auto signal = [&](int x, int y, int sub_x, int sub_y) -> Pixel {
    if (x * sub_x < area.x || x * sub_x >= area.x + area.width || y * sub_y < area.y ||
        y * sub_y >= area.y + area.height) {
      return recolour(shape.background, Picture::kRgb, {.light = {Light::kSrgb}}, like.model, to);
    }
    Grid rows{shape.height == 1 ? 1 : sub_y, to.cosited_y};
    std::optional<int> field = shape.field;
    if (to.interlaced) rows.field = y % 2;
    if (to.interlaced && !field) field = (y + part.y) % 2;
    Place a = place_of({shape.width == 1 ? 1 : sub_x, to.cosited_x}, x, area.x, area.width);
    Place b = place_of(rows, y, area.y, area.height);
    if (turn.swaps) std::swap(a, b);
    return recolour(sampler.at(a.in(part.x, part.width, turn.reverses_across),
                               b.in(part.y, part.height, turn.reverses_down), field),
                    source.model, from, like.model, to);
  };

  Picture result = like;
  std::map<std::pair<int, int>, std::vector<Pixel>> by_subsampling;
  for (int c = 0; c < 4; ++c) {
    Samples& samples = result.components[c];
    if (samples.bits == 0) continue;
    const int sub_x = c == 1 || c == 2 ? like.sub_x : 1;
    const int sub_y = c == 1 || c == 2 ? like.sub_y : 1;
    samples = {(shape.width + sub_x - 1) / sub_x, (shape.height + sub_y - 1) / sub_y, samples.bits};
    std::vector<Pixel>& pixels = by_subsampling[{sub_x, sub_y}];
    for (auto i = static_cast<int>(pixels.size()); i < samples.width * samples.height; ++i)
      pixels.push_back(signal(i % samples.width, i / samples.width, sub_x, sub_y));
    for (const Pixel& pixel : pixels) samples.codes.push_back(code_of(pixel[c], like, to, c));
  }
  return result;
}

Picture one_field(const Picture& frame, int parity) {
  Picture field = frame;
  for (int c = 0; c < 4; ++c) {
    const Samples& all = frame.components[c];
    Samples& kept = field.components[c];
    kept = {all.width, 0, all.bits};
    for (int y = parity; y < all.height; y += 2, ++kept.height) {
      for (int x = 0; x < all.width; ++x) kept.codes.push_back(all.at(x, y));
    }
  }
  return field;
}

}  // namespace test
