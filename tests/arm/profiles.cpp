// Compares the test layer's profiles with the real drivers, because the pixels of the boards'
// routes are checked only on the profiles. A profile can restrict lavapipe but cannot extend it, so
// it must offer exactly what lavapipe and the real driver have in common.
#include <algorithm>

#include "board.hpp"
#include "driver_report.hpp"

namespace test {
namespace {

DriverReport ask_lavapipe(const layer::Gpu& played) {
  const std::string real = g_getenv("VK_DRIVER_FILES");
  g_setenv("VK_DRIVER_FILES", g_getenv("VKDMABUF_LAVAPIPE"), TRUE);
  layer::play(played);
  const DriverReport report = ask_driver();
  layer::play({});
  g_setenv("VK_DRIVER_FILES", real.c_str(), TRUE);
  return report;
}

/// A profile backs its tiled images with lavapipe's linear ones, so this turns a question about a
/// tiled image into the same question about a linear one.
std::string for_lavapipe(std::string question) {
  const size_t at = question.find("tiled");
  return at == std::string::npos ? question : question.replace(at, 5, "linear");
}

uint64_t common_to(const Answer& real, uint64_t lavapipe) {
  switch (real.kind) {
    case Answer::kAbilities:
      return real.value & lavapipe;
    case Answer::kMaximum:
      return std::min(real.value, lavapipe);
    case Answer::kDemand:
      return std::max(real.value, lavapipe);
    default:
      return real.value;
  }
}

TEST(Profile, AnswersAsTheRealDriverDoes) {
  const DriverReport real = ask_driver();
  const DriverReport lavapipe = ask_lavapipe({});
  DriverReport played = ask_lavapipe(layer::profile(board() == Board::kPi ? "v3dv" : "panvk"));
  ASSERT_GT(real.size(), 100);
  ASSERT_GT(lavapipe.size(), 100);

  for (const auto& [question, answer] : real) {
    const auto limit = lavapipe.find(for_lavapipe(question));
    // No profile can list a format that lavapipe lacks.
    if (limit == lavapipe.end() && !question.starts_with("memory type")) continue;
    const uint64_t expected = common_to(answer, limit != lavapipe.end() ? limit->second.value : 0);
    if (const auto given = played.extract(question); !given) {
      ADD_FAILURE() << "The profile lacks " << question << " = " << expected;
    } else {
      EXPECT_TRUE(given.mapped().value == expected)
          << "The profile has " << question << " = " << given.mapped().value << " for " << expected;
    }
  }
  for (const auto& [question, answer] : played)
    ADD_FAILURE() << "Only the profile has " << question << " = " << answer.value;
}

}  // namespace
}  // namespace test
