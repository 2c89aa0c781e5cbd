// Writes an Outcome to a file and reads it back, because the stock converter runs in its own
// process.
#include <iomanip>
#include <iostream>

#include "outcome.hpp"

namespace test {

void write_outcome(std::ostream& file, const Outcome& outcome) {
  file << std::quoted(outcome.error) << std::quoted(outcome.complaint)
       << std::quoted(outcome.negotiated) << outcome.has_stalled << ' '
       << outcome.may_look_different << ' ' << outcome.spread << ' ' << outcome.step << ' '
       << outcome.shots.size();
  for (const Shot& shot : outcome.shots) {
    file << std::quoted(shot.caps) << shot.time << ' ' << shot.width << ' ' << shot.height << ' '
         << shot.pixel_shape << ' ' << shot.ayuv.size() << ' ';
    file.write(reinterpret_cast<const char*>(shot.ayuv.data()), std::ssize(shot.ayuv));
  }
}

Outcome read_outcome(std::istream& file) {
  Outcome outcome;
  size_t count = 0;
  file >> std::quoted(outcome.error) >> std::quoted(outcome.complaint) >>
      std::quoted(outcome.negotiated) >> outcome.has_stalled >> outcome.may_look_different >>
      outcome.spread >> outcome.step >> count;
  outcome.shots.resize(count);
  for (Shot& shot : outcome.shots) {
    file >> std::quoted(shot.caps) >> shot.time >> shot.width >> shot.height >> shot.pixel_shape >>
        count;
    shot.ayuv.resize(count);
    file.ignore().read(reinterpret_cast<char*>(shot.ayuv.data()), std::ssize(shot.ayuv));
  }
  if (!file) g_error("the outcome of the stock run is cut short");
  return outcome;
}

}  // namespace test
