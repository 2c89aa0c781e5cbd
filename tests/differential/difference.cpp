// Compares the output of our converter with that of the stock one. The two never give the same
// bytes, because their filters and chroma positions differ. So a pixel of ours counts as right if
// it is within the range of values that the stock picture has nearby. An edge may then be softer or
// sharper, but a flat area cannot have another colour.
#include <algorithm>
#include <cmath>
#include <format>

#include "outcome.hpp"

namespace test {
namespace {

/// These are the tolerances in levels, without and with a lossy encoder. For comparison, a wrong
/// matrix is 15 levels off in these pictures, and a wrong range 11.
constexpr int kRounding = 6;
constexpr int kCoding = 12;
/// Filters with negative lobes overshoot beside an edge, by up to a fifth of its height.
constexpr int kOvershoot = 5;
/// This share of the pixels may exceed the tolerance, because encoders ring by more than that.
constexpr double kStrayShare = 0.02;

/// Replaces each value by the least or the greatest within `radius` pixels.
template <class Pick>
std::vector<uint8_t> spread_out(const Shot& shot, int radius, Pick pick) {
  std::vector<uint8_t> values = shot.ayuv;
  for (const bool across : {true, false}) {
    const std::vector<uint8_t> before = values;
    const int length = across ? shot.width : shot.height;
    const ptrdiff_t pitch = across ? 4 : 4 * shot.width;
    for (ptrdiff_t i = 0; i < std::ssize(values); ++i) {
      const auto position = static_cast<int>(i / pitch % length);
      for (int near = std::max(0, position - radius);
           near <= std::min(length - 1, position + radius); ++near)
        values[i] = pick(values[i], before[i + ((near - position) * pitch)]);
    }
  }
  return values;
}

/// Returns, for each pixel of `ours`, by how many levels it lies outside the range of values that
/// `stock` has within `radius` pixels.
std::vector<int> distances(const Shot& stock, const Shot& ours, int radius) {
  const auto least = spread_out(stock, radius, [](uint8_t a, uint8_t b) { return a < b ? a : b; });
  const auto most = spread_out(stock, radius, [](uint8_t a, uint8_t b) { return a > b ? a : b; });
  std::vector<int> all(ours.ayuv.size() / 4);
  for (size_t i = 0; i < ours.ayuv.size(); ++i) {
    const int outside = std::max(least[i] - ours.ayuv[i], ours.ayuv[i] - most[i]);
    all[i / 4] = std::max(all[i / 4], outside - ((most[i] - least[i]) / kOvershoot));
  }
  return all;
}

std::string describe_strays(const std::vector<int>& distances, int tolerance, const Shot& stock,
                            const Shot& ours) {
  const auto strays = std::ranges::count_if(distances, [&](int off) { return off > tolerance; });
  const double share = static_cast<double>(strays) / static_cast<double>(distances.size());
  if (share <= kStrayShare) return {};
  const ptrdiff_t worst = std::ranges::max_element(distances) - distances.begin();
  const auto colour = [&](const Shot& shot) {
    const uint8_t* at = &shot.ayuv[4 * worst];
    return std::format("{},{},{},{}", at[0], at[1], at[2], at[3]);
  };
  return std::format("{:.0f}% of the pixels are off, by up to {} levels: {} for {} at {},{}",
                     100 * share, distances[worst], colour(ours), colour(stock), worst % ours.width,
                     worst / ours.width);
}

bool have_one_size(const Shot& a, const Shot& b) {
  return a.width == b.width && a.height == b.height;
}

std::string frame_difference(const Shot& stock, const Shot& ours, bool shapes_count) {
  if (ours.ayuv.empty()) return "it cannot be read";
  if (ours.time != stock.time) return std::format("its time is {}, not {}", ours.time, stock.time);
  if (!have_one_size(ours, stock)) return "its size differs";
  return shapes_count && std::abs((ours.pixel_shape / stock.pixel_shape) - 1) > 0.001
             ? "its shape differs"
             : "";
}

}  // namespace

std::string difference(const Scenario& scenario, const Outcome& stock, const Outcome& ours,
                       const std::function<Outcome()>& second_opinion) {
  if (!ours.error.empty()) return "it fails: " + ours.error;
  if (!ours.complaint.empty() && stock.complaint.empty())
    return "GLib complains: " + ours.complaint;
  // After a caps change, an encoder can silently drop the stock converter's frames.
  const bool stock_lost_frames =
      stock.shots.size() < ours.shots.size() && ours.shots.size() == ours.frames_in;
  if (ours.shots.size() != stock.shots.size() && !stock_lost_frames)
    return std::format("{} frames arrive, not {}", ours.shots.size(), stock.shots.size());
  // The pictures cannot be compared here. The tests that use the exact reference cover these cases.
  if (stock.may_look_different || ours.may_look_different) return {};

  const int radius = 1 + static_cast<int>(std::ceil(std::max(stock.spread, ours.spread)));
  const int tolerance = (scenario.is_lossy ? kCoding : kRounding) + stock.step - 1;
  std::optional<Outcome> second;
  for (size_t i = 0; i < stock.shots.size(); ++i) {
    const Shot& theirs = stock.shots[i];
    const Shot& shot = ours.shots[i];
    if (theirs.ayuv.empty()) continue;
    const std::string frame = std::format("frame {} is {} for {}: ", i, shot.caps, theirs.caps);
    // Some codecs keep the first frame's pixel aspect ratio until the format or the size changes.
    const bool shapes_count = i == 0 || scenario.codec.empty();
    if (const std::string found = frame_difference(theirs, shot, shapes_count); !found.empty())
      return frame + found;
    std::vector<int> off = distances(theirs, shot, radius);
    if (describe_strays(off, tolerance, theirs, shot).empty()) continue;

    if (!second) second = second_opinion();
    const bool has_second = i < second->shots.size() && have_one_size(second->shots[i], shot);
    if (has_second)
      std::ranges::transform(off, distances(second->shots[i], shot, radius), off.begin(),
                             std::ranges::min);
    if (const std::string found = describe_strays(off, tolerance, theirs, shot); !found.empty())
      return frame + found + (has_second ? "" : ", and there is no second opinion");
  }
  return {};
}

}  // namespace test
