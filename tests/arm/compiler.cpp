// Checks that the Arm drivers compile the common shaders without spilling registers. meson.build
// sets the environment variables that make each compiler print its statistics.
#include <regex>

#include "../vendor/shaders.hpp"
#include "board.hpp"

namespace test {
namespace {

std::vector<Shader> shaders() {
  std::vector<Shader> all = main_shaders();
  // These two make Writer::Planes write its largest blocks, first without and then with a change of
  // colour space.
  all.push_back({"BGRA to I420", "AR24", "vkdmabufconvert ! " + dmabufs("YU12"), 256});
  all.push_back({"P010 PQ to NV12",
                 "P010",
                 "vkdmabufconvert ! " + dmabufs("NV12") + ",colorimetry=bt709",
                 256,
                 {},
                 {},
                 ",colorimetry=bt2100-pq"});
  // Each field has its own filter, so some filter parameters differ between shader invocations.
  // v3dv has no 24-bit image formats, so there this case also uses the heavier Writer::Buffer.
  all.push_back({"Interlaced YUYV to BGR between borders, catrom",
                 "YUYV",
                 "vkdmabufconvert method=catrom ! " + dmabufs("RG24") +
                     ",width=1024,height=768,pixel-aspect-ratio=1/1",
                 256,
                 {},
                 {},
                 ",interlace-mode=interleaved"});
  return all;
}

/// PowerVR's compiler prints to the standard output, and the others to the standard error.
std::string statistics_of(const Shader& shader) {
  testing::internal::CaptureStdout();
  const std::string errors = compiler_log(shader, Pipeline::kShared);
  return errors + testing::internal::GetCapturedStdout();
}

using Compiler = testing::TestWithParam<Shader>;

TEST_P(Compiler, SpillsNothing) {
  // Each pattern captures the number of spills. The first one skips v3dv's internal shaders, whose
  // names have several words.
  const ByBoard<const char*> patterns{
      R"(DB-\w+ - MESA_SHADER_(?:COMPUTE|FRAGMENT) shader: \d+ inst,[^\n]* (\d+):\d+ spills:fills)",
      R"((?:COMPUTE|FRAGMENT) shader: \d+ instrs,[^\n]* (\d+):\d+ spills:fills)",
      R"([CF]S shader: \d+ code size, \d+ scratch size, (\d+) spill count)"};
  const std::regex pattern(patterns.here());
  std::istringstream log(statistics_of(GetParam()));
  int compiled = 0;
  for (std::string line; std::getline(log, line);) {
    std::smatch match;
    if (line.find(" shader: ") == std::string::npos || !std::regex_search(line, match, pattern))
      continue;
    ++compiled;
    std::cout << line << '\n';
    EXPECT_EQ(match[1], "0") << GetParam().name;
  }
  EXPECT_GT(compiled, 0) << log.str();
}

INSTANTIATE_TEST_SUITE_P(MainShaders, Compiler, testing::ValuesIn(shaders()), [](const auto& test) {
  return std::regex_replace(test.param.name, std::regex(R"(\W+)"), "_");
});

}  // namespace
}  // namespace test
