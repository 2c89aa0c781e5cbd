// Works out which source samples each target sample is filtered from. Positions are integers over a
// common denominator. A float would be a thousandth of a pixel out in a wide frame, and could not
// decide ties for the nearest neighbour.
#pragma once

#include "video/conversion_plan.hpp"

namespace vkdmabuf {

/// The filter along one axis of the source, from its luma or chroma to the target's luma or chroma.
struct AxisFilter {
  /// Target sample i lies at source sample (i * step + start) / unit. For interlaced frames, both
  /// indices count the rows of one field.
  int32_t step = 1;
  int32_t start = 0;
  int32_t unit = 1;
  /// Sample k of an interleaved field is row 2k + phase. Columns and rows stay within first..last.
  int32_t phase = 0;
  int32_t first = 0;
  int32_t last = 0;
  int32_t taps = 1;
  double stretch = 1;
  double reach = 0.5;  ///< The taps are the samples nearer than this.
};

struct Filter {
  AxisFilter x;
  AxisFilter y;
};

/// Luma stands for every component that is not subsampled.
enum class Samples : uint8_t { Luma, Chroma };

/// The source's crop starts at `corner`. With Field::Both, this returns the filter for the target's
/// rows of the given `parity`.
Filter plan_filter(const ConversionPlan& conversion, Extent corner, Field field, int32_t parity,
                   Samples source, Samples target);

/// The filter for a run of consecutive target samples, when every run has the same alignment to the
/// source's samples.
struct RunFilter {
  /// Sample i of a run lies (i * step + start) / unit source samples past the run's first tap. The
  /// three numbers are in lowest terms, so they are equal for all frames with the same ratio.
  int32_t step = 0;
  int32_t start = 0;
  int32_t unit = 1;
  int32_t taps = 0;

  auto operator<=>(const RunFilter&) const = default;
};

struct Runs {
  RunFilter filter;
  int32_t first_tap;  ///< The source sample at which the first run starts.
};

/// The result is empty unless `length` target samples span a whole number of source samples.
std::optional<Runs> plan_runs(const AxisFilter& axis, int32_t length);

/// Returns the number of taps that a whole progressive frame needs.
uint64_t count_taps(const ConversionPlan& conversion);

}  // namespace vkdmabuf
