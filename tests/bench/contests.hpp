// What is measured, and against whom.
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
  CpuTime,           ///< Per frame, with all streams running at once.
  TimePerMegapixel,  ///< On the clock, with all streams running at once.
  StartTime,
};

/// The first contender is the one that the others are set against.
struct Contest {
  std::string name;
  Measure measure;
  std::vector<Contender> contenders;
};

std::vector<Contest> contests();

}  // namespace bench
