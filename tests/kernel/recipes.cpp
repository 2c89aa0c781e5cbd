// The recipes in the manual, as they stand there.
#include <fstream>

#include "programs.hpp"

namespace test {
namespace {

/// The shell blocks of all sections that are not marked untried.
std::vector<std::string> tried_recipes() {
  std::ifstream manual(SOURCE_DIR "/docs/recipes.md");
  std::vector<std::string> recipes;
  bool tried = true;
  bool in_block = false;
  for (std::string line; std::getline(manual, line);) {
    if (line.starts_with("## ")) tried = !line.ends_with("(untried)");
    if (line.starts_with("```")) {
      in_block = !in_block;
      if (in_block && tried) recipes.emplace_back();
    } else if (in_block && tried) {
      recipes.back() += line + "\n";
    }
  }
  return recipes;
}

// The camera is kept small, and stops unless another process is to read from it.
constexpr const char* kPrelude = R"(set -e
gst-launch-1.0() {
  local words=() word frames=num-buffers=4
  [[ $* != *unixfdsink* ]] || frames=num-buffers=-1
  for word; do
    words+=("$word")
    [ "$word" != v4l2src ] || words+=("$frames" ! 'video/x-raw(ANY),width=320,height=180')
  done
  [[ $* != *unixfdsink* ]] || exec gst-launch-1.0 -q --no-fault "${words[@]}"
  command gst-launch-1.0 -q --no-fault "${words[@]}"
}
)";

TEST(Recipes, RunToTheirEnd) {
  const Display x = Display::x11();
  const Display wayland = Display::wayland();
  const std::vector<std::string> recipes = tried_recipes();
  EXPECT_GE(recipes.size(), 6);
  for (const std::string& recipe : recipes) {
    std::ofstream("/run/recipe.sh") << kPrelude << recipe;
    EXPECT_TRUE(Program("env GST_VULKAN_WINDOW=xcb timeout 300 bash recipe.sh").succeeds())
        << recipe;
  }
}

}  // namespace
}  // namespace test
