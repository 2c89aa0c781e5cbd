// Runs the recipes of docs/recipes.md, exactly as they are written there.
#include <gmock/gmock.h>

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

// This shell code runs before each recipe, and wraps gst-launch-1.0. It keeps the camera's frames
// small, except for vicodec, which needs larger ones. It stops the camera after a few frames,
// unless another process is to read them. It slows a mixer down to what the emulated CPU can keep
// up with. It names vkms, which kmssink does not look for. It turns off pipewiresrc's autoconnect,
// which waits only 30 seconds for a link. At the end it stops all background jobs, so that the
// camera is free for the next recipe.
constexpr const char* kPrelude = R"(set -e
trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT
ln -sf "$CLIPS"/* .
gst-launch-1.0() {
  local words=() word after= frames=num-buffers=4 size=width=320,height=180
  [[ $* != *unixfdsink* && $* != *pipewiresink* ]] || frames=num-buffers=-1
  [[ $* != *fwht* ]] || frames=num-buffers=2 size=width=1280,height=720
  for word; do
    if [[ $word == '!' && $after ]]; then words+=('!' "$after") after=; fi
    words+=("$word")
    case $word in
      pipewiresrc) words+=(autoconnect=false) ;;&
      v4l2src | pipewiresrc) words+=("$frames") after="video/x-raw(ANY),$size" ;;
      vkdmabufcompositor) after='video/x-raw(ANY),framerate=1/2' ;;
      kmssink) words+=(driver-name=vkms) ;;
    esac
  done
  [[ $frames != *-1 ]] || exec gst-launch-1.0 -q --no-fault "${words[@]}"
  command gst-launch-1.0 -q --no-fault "${words[@]}"
}
)";

/// The registry is up to date, and checking it takes seconds in the virtual machine.
const std::string kRun =
    "env GST_VULKAN_WINDOW=xcb GST_REGISTRY_UPDATE=no timeout --kill-after=10 300 ";

/// Waits until a condition of the shell holds, for as long as a recipe may take.
bool comes_true(const std::string& condition) {
  return Program(kRun + "sh -c 'until " + condition + "; do sleep 1; done'").succeeds();
}

/// Reads the provider's timestamps from a log of pipewiresrc, because that element shifts the
/// timestamps of its own buffers.
std::vector<GstClockTime> provided_timestamps(const char* log) {
  std::vector<GstClockTime> timestamps;
  std::ifstream words(log);
  for (std::string word; words >> word;) {
    if (word == "pts") words >> timestamps.emplace_back();
  }
  return timestamps;
}

/// Whether a stock client gets three frames from the PipeWire node that `command` provides. The
/// client must then end by itself, with no error.
bool provides_frames(const std::string& command) {
  const GstClockTime uptime = g_get_monotonic_time() * GST_USECOND;
  const PipeWire daemon;
  const Program provider("env GST_DEBUG=pipewiresink:DEBUG GST_DEBUG_FILE=provider.log " + command);
  Program client("env GST_DEBUG=pipewiresrc:LOG GST_DEBUG_FILE=client.log " + kRun +
                 "gst-launch-1.0 -q --no-fault pipewiresrc autoconnect=false "
                 "num-buffers=3 ! multifilesink location=provided%d");
  if (!comes_true("grep -qs pool_activated provider.log")) return false;
  const Program link = PipeWire::link("filtered");
  EXPECT_TRUE(client.succeeds()) << "the client failed, or did not end within its time limit";
  // On pipewiresink's own clock the timestamps jump by the machine's uptime at the first link. A
  // client that has had a frame from before the jump then waits for that long. The recipes before
  // this one have made the uptime far longer than any true timestamp.
  EXPECT_THAT(provided_timestamps("/run/client.log"),
              testing::AllOf(testing::SizeIs(3), testing::Each(testing::Lt(uptime))));
  return Program("test -s provided2").succeeds();
}

/// Runs a recipe. A display or daemon that would disturb the other recipes runs only for this one.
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
  if (recipe.find("pipewiresink") != std::string::npos) return provides_frames(command);
  if (recipe.find("waylandsink") != std::string::npos)
    return Program("env LD_PRELOAD=" WAYLANDSINK_RACE " " + command).succeeds();
  return Program(command).succeeds();
}

TEST(Recipes, RunToTheirEnd) {
  const Display x = Display::x11();
  const Display wayland = Display::wayland();
  const std::vector<std::string> recipes = tried_recipes();
  EXPECT_GE(recipes.size(), 18);
  for (const std::string& recipe : recipes) EXPECT_TRUE(runs(recipe)) << recipe;
}

}  // namespace
}  // namespace test
