// Runs one scenario with videoconvertscale: stock-run SEED plain|careful FILE. This is a separate
// program because that element corrupts the heap at some odd sizes.
#include <fstream>

#include "outcome.hpp"

int main(int argc, char** argv) {
  gst_init(nullptr, nullptr);
  if (argc != 4) return 2;
  const test::Scenario scenario(static_cast<unsigned>(g_ascii_strtoull(argv[1], nullptr, 10)));
  const bool careful = std::string_view(argv[2]) == "careful";
  std::ofstream file(argv[3], std::ios::binary);
  write_outcome(file, run(careful ? scenario.with_care() : scenario, "videoconvertscale"));
  return file.flush() ? 0 : 2;
}
