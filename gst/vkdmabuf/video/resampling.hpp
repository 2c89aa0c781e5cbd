// Which source samples each target sample is filtered from. Positions are whole numbers over a
// common denominator: a float is a thousandth of a pixel out in a wide frame, and cannot decide the
// ties of the nearest neighbour.
#pragma once

#include "video/conversion_plan.hpp"

namespace vkdmabuf {

/// One axis of the source, for one kind of its samples and one kind of the target's.
struct AxisFilter {
  /// Target sample i lies at source sample (i * step + start) / unit. Both count within a field.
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

/// Luma stands for all that is not subsampled.
enum class Samples : uint8_t { Luma, Chroma };

/// For a source whose visible part starts at `corner`. With Field::Both it is the filter for the
/// target's rows of that `parity`.
Filter plan_filter(const ConversionPlan& conversion, Extent corner, Field field, int32_t parity,
                   Samples source, Samples target);

/// The taps of a run of target samples, where every run lies on the source's samples in the same
/// way.
struct RunFilter {
  /// Sample i of a run lies (i * step + start) / unit source samples past the run's first tap. The
  /// three are in lowest terms, so frames of one ratio have the same.
  int32_t step = 0;
  int32_t start = 0;
  int32_t unit = 1;
  int32_t taps = 0;

  auto operator<=>(const RunFilter&) const = default;
};

struct Runs {
  RunFilter filter;
  int32_t first_tap;  ///< Of the first run.
};

/// Empty unless `length` target samples span a whole number of the source's.
std::optional<Runs> plan_runs(const AxisFilter& axis, int32_t length);

/// The taps that a whole progressive frame needs.
uint64_t count_taps(const ConversionPlan& conversion);

}  // namespace vkdmabuf
