// Benchmarks our elements against other implementations. The contenders take turns in one process,
// and get the same frames.
#include <algorithm>
#include <cmath>
#include <format>
#include <functional>
#include <iostream>
#include <thread>

#include "chain.hpp"
#include "contests.hpp"

namespace bench {
namespace {

struct Score {
  std::string name;
  std::string route;
  std::vector<double> times;
  double megabytes = 0;

  [[nodiscard]] double at(double quantile) const {
    return times[static_cast<size_t>(quantile * static_cast<double>(times.size() - 1))];
  }
};

double cpu_milliseconds() {
  timespec now{};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return (static_cast<double>(now.tv_sec) * 1e3) + (static_cast<double>(now.tv_nsec) / 1e6);
}

constexpr int kWarmUpFrames = 8;
constexpr int kFramesPerRound = 20;

using Runners = std::vector<std::unique_ptr<Runner>>;

void run_frames(Runner& runner, int frames) {
  for (int i = 0; i < frames; ++i) runner.time_frame();
}

std::unique_ptr<Runner> start(const Recipe& recipe, const Footage& footage,
                              bool with_layer = false) {
#ifdef WITH_LIBRARIES
  if (recipe.elements.starts_with("libplacebo")) return make_placebo(recipe, footage);
  if (recipe.elements == "scale_vulkan") return make_ffmpeg(recipe, footage);
#endif
  return std::make_unique<Chain>(recipe, footage, with_layer);
}

Runners warm_up(const Contender& contender, const Footage& footage, bool with_layer = false) {
  Runners runners;
  for (int stream = 0; stream < contender.streams; ++stream)
    run_frames(*runners.emplace_back(start(contender.recipe, footage, with_layer)), kWarmUpFrames);
  return runners;
}

/// Returns the Vulkan memory that the elements of one stream allocate. Imported memory and GL
/// memory are not counted.
double megabytes_of(const Contender& contender, const Footage& footage) {
  const uint64_t before = layer::live_memory_bytes();
  const Runners runners = warm_up(contender, footage, true);
  return static_cast<double>(layer::live_memory_bytes() - before) / 1e6 / contender.streams;
}

void run_together(const Runners& runners, int frames) {
  std::vector<std::jthread> threads;
  threads.reserve(runners.size());
  for (const auto& runner : runners)
    threads.emplace_back(run_frames, std::ref(*runner), frames / static_cast<int>(runners.size()));
}

void play_round(Measure measure, const Contender& contender, const Footage& footage,
                const Runners& runners, std::vector<double>& times) {
  const auto begun = Clock::now();
  if (measure == Measure::FrameTime) {
    for (int i = 0; i < kFramesPerRound; ++i) times.push_back(runners[0]->time_frame());
  } else if (measure == Measure::StartTime) {
    // Loading the test layer takes time. Some contenders need the layer, so all of them load it to
    // keep the comparison fair.
    const auto runner = start(contender.recipe, footage, true);
    runner->time_frame();
    times.push_back(since(begun));
  } else if (measure == Measure::TimePerMegapixel) {
    const double megapixels = footage.frame.width * footage.frame.height / 1e6;
    const int frames = 16 * static_cast<int>(std::ceil(2 / megapixels));
    run_together(runners, frames);
    times.push_back(since(begun) / frames / megapixels);
  } else {
    constexpr int kFrames = 3200;
    const double before = cpu_milliseconds();
    run_together(runners, kFrames);
    times.push_back((cpu_milliseconds() - before) / kFrames);
  }
}

std::vector<Score> play(const Contest& contest, int rounds) {
  const size_t count = contest.contenders.size();
  // One window would cover another, and the X server would then draw less of it.
  const bool one_at_a_time = contest.contenders[0].recipe.opens_window();
  std::vector<Score> scores(count);
  std::vector<std::shared_ptr<Footage>> footage(count);
  std::vector<Runners> runners(count);
  for (size_t i = 0; i < count; ++i) {
    const Contender& contender = contest.contenders[i];
    footage[i] = i > 0 && footage[0]->frame.width == contender.recipe.width
                     ? footage[0]
                     : std::make_shared<Footage>(contender.recipe);
    scores[i].name = contender.name;
    scores[i].megabytes = megabytes_of(contender, *footage[i]);
  }
  for (int round = 0; round < rounds; ++round) {
    for (size_t i = 0; i < count; ++i) {
      const Contender& contender = contest.contenders[i];
      if (runners[i].empty()) runners[i] = warm_up(contender, *footage[i]);
      play_round(contest.measure, contender, *footage[i], runners[i], scores[i].times);
      if (round + 1 == rounds) check_pixels(*runners[i][0], contender.recipe, *footage[i]);
      scores[i].route = runners[i][0]->route();
      if (one_at_a_time) runners[i].clear();
    }
  }
  for (Score& score : scores) std::ranges::sort(score.times);
  return scores;
}

/// Removes the contenders that cannot run on this machine, and prints a note for each.
void leave_out_the_missing(Contest& contest) {
  std::erase_if(contest.contenders, [](const Contender& contender) {
    const Recipe& recipe = contender.recipe;
    const char* lack = nullptr;
    if (recipe.opens_window() && g_getenv("VKDMABUF_BENCH_SCREEN") == nullptr) lack = "Xvfb";
#ifndef WITH_LIBRARIES
    if (recipe.elements.starts_with("libplacebo") || recipe.elements == "scale_vulkan")
      lack = "libplacebo and libavfilter";
#endif
    if (lack != nullptr)
      std::cerr << "bench: without " << lack << ", \"" << contender.name << "\" is left out\n";
    return lack != nullptr;
  });
}

Score empty_submit(std::string& driver) {
  const Recipe recipe{"vkdmabufupload", "NV12", 256, 64};
  const Footage footage(recipe);
  const Chain chain(recipe, footage, false);
  VkPhysicalDeviceDriverProperties about{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
  VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &about};
  vkGetPhysicalDeviceProperties2(chain.queue()->device->physical_device->device, &properties);
  driver = std::string(properties.properties.deviceName) + ", " + about.driverInfo;
  Score score{"empty submit"};
  const VkSubmitInfo nothing{VK_STRUCTURE_TYPE_SUBMIT_INFO};
  for (int i = 0; i < 1000; ++i) {
    const auto start = Clock::now();
    vkQueueSubmit(chain.queue()->queue, 1, &nothing, VK_NULL_HANDLE);
    vkQueueWaitIdle(chain.queue()->queue);
    score.times.push_back(since(start));
  }
  std::ranges::sort(score.times);
  return score;
}

std::string report(const std::string& name, const std::vector<Score>& scores, bool json) {
  std::string lines = json ? R"({"work": ")" + name + R"(", "contenders": [)" : name + "\n";
  for (const Score& score : scores) {
    const double ratio = score.at(0.5) / scores[0].at(0.5);
    lines +=
        json
            ? std::format(
                  R"({}{{"name": "{}", "route": "{}", "median-ms": {:.4f}, "q1-ms": {:.4f}, "q3-ms": {:.4f}, )"
                  R"("p99-ms": {:.4f}, "time-ratio": {:.3f}, "vulkan-mb": {:.1f}}})",
                  &score == scores.data() ? "" : ", ", score.name, score.route, score.at(0.5),
                  score.at(0.25), score.at(0.75), score.at(0.99), ratio, score.megabytes)
            : std::format("  {:22}{:8}{:9.3f}{:9.3f}{:9.3f}{:9.3f}{:8.2f}x{:9.1f}\n", score.name,
                          score.route, score.at(0.5), score.at(0.25), score.at(0.75),
                          score.at(0.99), ratio, score.megabytes);
  }
  return json ? lines + "]}" : lines;
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  gboolean json = FALSE;
  gint rounds = 15;
  gchar* only = nullptr;
  gboolean ours = FALSE;
  const std::array<GOptionEntry, 5> entries{{
      {"json", 0, 0, G_OPTION_ARG_NONE, &json, "Print JSON", nullptr},
      {"rounds", 0, 0, G_OPTION_ARG_INT, &rounds, "How many turns each contender gets (default 15)",
       "N"},
      {"only", 0, 0, G_OPTION_ARG_STRING, static_cast<gpointer>(&only),
       "Only the work whose name has this text", "TEXT"},
      {"ours", 0, 0, G_OPTION_ARG_NONE, &ours, "Leave the rivals out", nullptr},
      {},
  }};
  GOptionContext* options = g_option_context_new(nullptr);
  g_option_context_add_main_entries(options, entries.data(), nullptr);
  if (!g_option_context_parse(options, &argc, &argv, nullptr) || argc > 1 || rounds < 1)
    bench::die("see --help");
  g_option_context_free(options);
  g_setenv("VK_ADD_LAYER_PATH", LAYER_DIR, TRUE);
  gst_init(nullptr, nullptr);

  std::string driver;
  const bench::Score floor = bench::empty_submit(driver);
  std::cout << (json ? R"({"driver": ")" + driver + R"(", "results": [)"
                     : "Driver: " + driver +
                           "\nTimes are milliseconds, to the end of the GPU's work. Each ratio is "
                           "a median over the first row's.\n\n" +
                           std::format("  {:22}{:8}{:>9}{:>9}{:>9}{:>9}{:>9}{:>9}\n", "", "route",
                                       "median", "q1", "q3", "p99", "ratio", "Vk MB"))
            << bench::report("The floor", {floor}, json) << std::flush;
  for (bench::Contest& contest : bench::contests()) {
    if (only != nullptr && contest.name.find(only) == std::string::npos) continue;
    std::erase_if(contest.contenders, [&](const bench::Contender& contender) {
      return ours != FALSE && contender.recipe.elements.find("vkdmabuf") == std::string::npos;
    });
    bench::leave_out_the_missing(contest);
    if (contest.contenders.empty()) continue;
    std::cout << (json ? ",\n" : "")
              << bench::report(contest.name, bench::play(contest, rounds), json) << std::flush;
  }
  std::cout << (json ? "]}\n" : "");
}
