// Lists the benchmarks: what each one measures, and which implementations it compares.
#pragma once

#include "runner.hpp"

namespace bench {

struct Contender {
  std::string name;
  Recipe recipe;
  int streams = 1;
};

enum class Measure : uint8_t {
  FrameTime,
  CpuTime,           ///< CPU time per frame, with all streams running at once.
  TimePerMegapixel,  ///< Wall-clock time, with all streams running at once.
  StartTime,
};

/// The first contender is the baseline for the ratios of the others.
struct Contest {
  std::string name;
  Measure measure;
  std::vector<Contender> contenders;
};

std::vector<Contest> contests();

}  // namespace bench
