#include "reference_bwdif.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace test {
namespace {

/// Returns the sample that lies `rows` below a missing one, in the field that is `fields` later.
using Surroundings = std::function<double(int fields, int rows)>;

double missing_sample(const Surroundings& at, bool has_both_adjacent_fields) {
  const auto own = [&](int k) { return at(0, -k) + at(0, k); };
  const double spatial = ((5077 * own(1)) - (981 * own(3))) / 8192;
  if (!has_both_adjacent_fields) return spatial;

  const auto mean = [&](int row) { return (at(-1, row) + at(1, row)) / 2; };
  const double change = std::abs(at(-1, 0) - at(1, 0));
  double motion = change / 2;
  for (const int field : {-2, 2}) {
    motion = std::max(
        motion, (std::abs(at(field, -1) - at(0, -1)) + std::abs(at(field, 1) - at(0, 1))) / 2);
  }
  if (motion < 1) return mean(0);
  for (const int sign : {1, -1}) {
    const auto sticks_out = [&](int row, int from) { return sign * (mean(row) - at(0, from)); };
    motion = std::max(motion, std::min({sticks_out(0, -1), sticks_out(0, 1),
                                        std::max(sticks_out(-2, -1), sticks_out(2, 1))}));
  }

  const auto adjacent = [&](int k) { return 2 * (k == 0 ? mean(0) : mean(-k) + mean(k)); };
  const double detailed =
      ((((5570 * adjacent(0)) - (3801 * adjacent(2)) + (1016 * adjacent(4))) / 4) +
       (4309 * own(1)) - (213 * own(3))) /
      8192;
  return std::clamp(std::abs(at(0, -1) - at(0, 1)) > change ? detailed : spatial, mean(0) - motion,
                    mean(0) + motion);
}

}  // namespace

Picture bwdif(std::span<const Picture> frames, int number, bool top_field_first) {
  const int count = 2 * static_cast<int>(frames.size());
  const int parity = (number + (top_field_first ? 0 : 1)) % 2;
  Picture result = frames[number / 2];
  for (size_t c = 0; c < result.components.size(); ++c) {
    Samples& samples = result.components[c];
    for (int i = 0; i < samples.width * samples.height; ++i) {
      const int y = i / samples.width;
      if (y % 2 == parity) continue;
      const auto at = [&](int fields, int rows) {
        int row = y + rows;
        while (row < 0) row += 2;
        while (row >= samples.height) row -= 2;
        const int field =
            number + fields >= 0 && number + fields < count ? number + fields : number;
        return frames[field / 2].components[c].at(i % samples.width, std::max(row, 0));
      };
      samples.codes[i] = std::clamp<double>(missing_sample(at, number > 0 && number + 1 < count), 0,
                                            (1 << samples.bits) - 1);
    }
  }
  return result;
}

}  // namespace test
