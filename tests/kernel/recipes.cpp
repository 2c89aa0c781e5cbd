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

// The camera is kept small, and stops unless another process is to read from it. vicodec needs a
// larger picture, and kmssink does not look for vkms. With autoconnect, pipewiresrc waits only 30
// seconds for its link. No recipe may leave the camera busy for the next.
constexpr const char* kPrelude = R"(set -e
trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT
ln -sf "$CLIPS"/* .
gst-launch-1.0() {
  local words=() word frames=num-buffers=4 size=width=320,height=180
  [[ $* != *unixfdsink* && $* != *pipewiresink* ]] || frames=num-buffers=-1
  [[ $* != *fwht* ]] || frames=num-buffers=2 size=width=1280,height=720
  for word; do
    words+=("$word")
    [[ $word != pipewiresrc ]] || words+=(autoconnect=false)
    case $word in
      v4l2src | pipewiresrc) words+=("$frames" ! "video/x-raw(ANY),$size") ;;
      kmssink) words+=(driver-name=vkms) ;;
    esac
  done
  [[ $frames != *-1 ]] || exec gst-launch-1.0 -q --no-fault "${words[@]}"
  command gst-launch-1.0 -q --no-fault "${words[@]}"
}
)";

/// The registry is up to date, and checking it takes seconds in the virtual machine.
const std::string kRun = "env GST_VULKAN_WINDOW=xcb GST_REGISTRY_UPDATE=no timeout 300 ";

/// Runs a recipe, beside whatever it needs that the others would mind.
bool runs(const std::string& recipe) {
  std::ofstream("/run/recipe.sh") << kPrelude << recipe;
  const std::string command = kRun + "bash recipe.sh";
  if (recipe.find("kmssink") != std::string::npos) {
    const VirtualDisplay display;
    return Program(command).succeeds();
  }
  if (recipe.find("pipewiresrc") != std::string::npos) {
    const PipeWire daemon;
    const Program link = PipeWire::link("camera");
    return Program(command).succeeds();
  }
  if (recipe.find("pipewiresink") != std::string::npos) {
    const PipeWire daemon;
    const Program provider(command);
    const Program link = PipeWire::link("filtered");
    // The frames tell of the recipe. How the client ends tells only of PipeWire.
    const Program client(kRun +
                         "gst-launch-1.0 -q --no-fault pipewiresrc autoconnect=false "
                         "num-buffers=3 ! multifilesink location=provided%d");
    return Program(kRun + "sh -c 'until [ -s provided2 ]; do sleep 1; done'").succeeds();
  }
  return Program(command).succeeds();
}

TEST(Recipes, RunToTheirEnd) {
  const Display x = Display::x11();
  const Display wayland = Display::wayland();
  const std::vector<std::string> recipes = tried_recipes();
  EXPECT_GE(recipes.size(), 11);
  for (const std::string& recipe : recipes) EXPECT_TRUE(runs(recipe)) << recipe;
}

}  // namespace
}  // namespace test
