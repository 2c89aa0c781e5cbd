// Our elements beside the stock ones: in one run, interleaved, on the same frames.
#include <algorithm>
#include <format>
#include <functional>
#include <iostream>
#include <thread>

#include "chain.hpp"
#include "layer.hpp"

namespace bench {
namespace {

struct Contender {
  std::string name;
  Recipe recipe;
  int streams = 1;
};

enum class Measure : uint8_t { FrameTime, CpuTime, StartTime };

/// The first contender is the one that the others are set against.
struct Contest {
  std::string name;
  Measure measure;
  std::vector<Contender> contenders;
};

struct Score {
  std::string name;
  std::string route;
  std::vector<double> times;
  double megabytes = 0;

  [[nodiscard]] double at(double quantile) const {
    return times[static_cast<size_t>(quantile * static_cast<double>(times.size() - 1))];
  }
};

Recipe smooth(const std::string& elements, const char* format, bool from_dmabuf,
              std::optional<layer::Driver> driver = {}) {
  return {elements, format, 1920, 1080, from_dmabuf, 256, driver, true};
}

Recipe tone_mapped(std::optional<layer::Driver> driver = {}) {
  return {
      .elements =
          "vkdmabufupload name=ours ! video/x-raw(memory:VulkanImage),format=RGBA,colorimetry=sRGB",
      .format = "P010",
      .width = 1920,
      .height = 1080,
      .driver = driver,
      .tone_mapped = true};
}

std::vector<Contest> contests() {
  const std::string up = "vkdmabufupload name=ours";
  const std::string down = "vkdmabufdownload name=ours";
  const std::string rgba = " ! video/x-raw(memory:VulkanImage),format=RGBA";
  const std::string drawn = "vulkanupload" + rgba + " ! identity name=start ! ";
  const std::string gl = "video/x-raw(memory:GLMemory),format=";
  const std::string small = ",width=1280,height=720";
  using enum Measure;
  return {
      {"NV12 4K dmabuf to a Vulkan image",
       FrameTime,
       {{"ours", {up, "NV12", 3840, 2160}},
        {"vulkanupload", {"vulkanupload", "NV12", 3840, 2160}}}},
      {"The same at 360p and at 8K",
       FrameTime,
       {{"360p", {up, "NV12", 640, 360}}, {"8K", {up, "NV12", 7680, 4320}}}},
      {"RGBA 4K Vulkan image out",
       FrameTime,
       {{"ours", {drawn + down, "AB24", 3840, 2160, false}},
        {"vulkandownload", {drawn + "vulkandownload", "AB24", 3840, 2160, false}}}},
      {"NV12 1080p to RGBA",
       FrameTime,
       {{"ours", smooth(up + rgba, "NV12", true)},
        {"ours, as images", smooth(up + rgba, "NV12", true, {{.hides_dmabuf_buffers = true}})},
        {"ours, as a buffer", smooth(up + rgba, "NV12", true, {{.pitch_multiple = 1U << 20}})},
        {"vulkancolorconvert", smooth("vulkanupload ! vulkancolorconvert" + rgba, "NV12", true)},
        {"glcolorconvert",
         smooth("glupload ! glcolorconvert ! video/x-raw(memory:GLMemory),format=RGBA", "NV12",
                true)}}},
      {"RGBA 1080p to NV12",
       FrameTime,
       {{"ours",
         smooth(drawn + down + " ! video/x-raw(memory:DMABuf),drm-format=NV12", "AB24", false)},
        {"vulkancolorconvert",
         smooth(
             drawn +
                 "vulkancolorconvert ! vulkandownload ! video/x-raw,format=NV12,colorimetry=bt709",
             "AB24", false)}}},
      {"NV12 1080p to NV12 720p, bilinear",
       FrameTime,
       {{"ours",
         smooth("vkdmabufconvert name=ours ! video/x-raw(memory:DMABuf),drm-format=NV12" + small,
                "NV12", true)},
        {"videoconvertscale",
         smooth("videoconvertscale ! video/x-raw,format=NV12" + small, "NV12", true)},
        {"glcolorscale", smooth("glupload ! glcolorconvert ! " + gl + "RGBA ! glcolorscale ! " +
                                    gl + "RGBA" + small + " ! glcolorconvert ! " + gl + "NV12",
                                "NV12", true)}}},
      {"P010 PQ 1080p to sRGB",
       FrameTime,
       {{"ours", tone_mapped()},
        {"ours, as images", tone_mapped({{.hides_dmabuf_buffers = true}})},
        {"ours, as a buffer", tone_mapped({{.pitch_multiple = 1U << 20}})}}},
      {"NV12 4K system memory in",
       FrameTime,
       {{"ours", {up, "NV12", 3840, 2160, false}},
        {"vulkanupload", {"vulkanupload", "NV12", 3840, 2160, false}}}},
      {"CPU time per imported frame",
       CpuTime,
       {{"1 stream", {up, "NV12", 1280, 720}}, {"16 streams", {up, "NV12", 1280, 720}, 16}}},
      {"Start to first frame, NV12 1080p to RGBA",
       StartTime,
       {{"ours", smooth(up + rgba, "NV12", true)},
        {"vulkancolorconvert", smooth("vulkanupload ! vulkancolorconvert" + rgba, "NV12", true)}}},
  };
}

double cpu_milliseconds() {
  timespec now{};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return (static_cast<double>(now.tv_sec) * 1e3) + (static_cast<double>(now.tv_nsec) / 1e6);
}

double since(Clock::time_point start) {
  return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

constexpr int kWarmUpFrames = 8;
constexpr int kFramesPerRound = 20;

void run_frames(Chain& chain, int frames) {
  for (int i = 0; i < frames; ++i) chain.time_frame();
}

/// Vulkan memory that the chain allocates for itself. Imports are not counted, and nor is GL.
double megabytes_of(const Contender& contender, const Footage& footage) {
  const uint64_t before = layer::live_memory_bytes();
  uint64_t peak = 0;
  Chain chain(contender.recipe, footage, true);
  for (int i = 0; i < kWarmUpFrames; ++i) {
    chain.time_frame();
    peak = std::max(peak, layer::live_memory_bytes() - before);
  }
  return static_cast<double>(peak) / 1e6;
}

void play_round(Measure measure, const Contender& contender, const Footage& footage,
                const std::vector<std::unique_ptr<Chain>>& chains, std::vector<double>& times) {
  if (measure == Measure::FrameTime) {
    for (int i = 0; i < kFramesPerRound; ++i) times.push_back(chains[0]->time_frame());
  } else if (measure == Measure::StartTime) {
    const auto start = Clock::now();
    Chain chain(contender.recipe, footage, false);
    chain.time_frame();
    times.push_back(since(start));
  } else {
    constexpr int kFrames = 3200;
    const double start = cpu_milliseconds();
    {
      std::vector<std::jthread> threads;
      threads.reserve(chains.size());
      for (const auto& chain : chains)
        threads.emplace_back(run_frames, std::ref(*chain), kFrames / contender.streams);
    }
    times.push_back((cpu_milliseconds() - start) / kFrames);
  }
}

std::vector<Score> play(const Contest& contest, int rounds) {
  const size_t count = contest.contenders.size();
  std::vector<Score> scores(count);
  std::vector<std::shared_ptr<Footage>> footage(count);
  std::vector<std::vector<std::unique_ptr<Chain>>> chains(count);
  for (size_t i = 0; i < count; ++i) {
    const Contender& contender = contest.contenders[i];
    footage[i] = i > 0 && footage[0]->frame.width == contender.recipe.width
                     ? footage[0]
                     : std::make_shared<Footage>(contender.recipe);
    scores[i].name = contender.name;
    scores[i].megabytes = megabytes_of(contender, *footage[i]);
    for (int stream = 0; stream < contender.streams; ++stream) {
      run_frames(
          *chains[i].emplace_back(std::make_unique<Chain>(contender.recipe, *footage[i], false)),
          kWarmUpFrames);
    }
  }
  for (int round = 0; round < rounds; ++round) {
    for (size_t i = 0; i < count; ++i)
      play_round(contest.measure, contest.contenders[i], *footage[i], chains[i], scores[i].times);
  }
  for (size_t i = 0; i < count; ++i) {
    chains[i][0]->check_pixels();
    scores[i].route = chains[i][0]->route();
    std::ranges::sort(scores[i].times);
  }
  return scores;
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
  const std::array<GOptionEntry, 4> entries{{
      {"json", 0, 0, G_OPTION_ARG_NONE, &json, "Print JSON", nullptr},
      {"rounds", 0, 0, G_OPTION_ARG_INT, &rounds, "How many turns each contender gets (default 15)",
       "N"},
      {"only", 0, 0, G_OPTION_ARG_STRING, static_cast<gpointer>(&only),
       "Only the work whose name has this text", "TEXT"},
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
  for (const bench::Contest& contest : bench::contests()) {
    if (only != nullptr && contest.name.find(only) == std::string::npos) continue;
    std::cout << (json ? ",\n" : "")
              << bench::report(contest.name, bench::play(contest, rounds), json) << std::flush;
  }
  std::cout << (json ? "]}\n" : "");
}
