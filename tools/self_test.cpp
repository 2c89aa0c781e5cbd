// --self-test: starts workers until every case has a result, and writes the report.
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <iostream>

#include "tool.hpp"

namespace vkdmabuf {
namespace {

struct Outcome {
  std::string name;
  std::string result;  ///< passed, declined, failed or crashed. Empty while the case runs.
  std::string detail;
};

struct Run {
  std::string device;
  std::vector<Outcome> outcomes;
  bool ended = false;

  void read_line(const std::string& line) {
    const size_t tab = line.find('\t');
    if (tab == std::string::npos) return;  // Ignore anything that the driver prints.
    const std::string word = line.substr(0, tab);
    const std::string rest = line.substr(tab + 1, line.find('\n') - tab - 1);
    if (word == "device") device = rest;
    if (word == "end") ended = true;
    if (word == "begin") outcomes.push_back({rest});
    if ((word == "passed" || word == "declined" || word == "failed") && !outcomes.empty()) {
      outcomes.back() = {outcomes.back().name, word, rest};
    }
  }

  [[nodiscard]] size_t count(std::string_view result) const {
    return std::ranges::count(outcomes, result, &Outcome::result);
  }
};

Status run_worker(const Options& options, Run& run) {
  const size_t before = run.outcomes.size();
  std::array<std::string, 3> words{"/proc/self/exe", text("--self-test-worker={}", before),
                                   "--device=" + options.device};
  std::array<gchar*, 4> arguments{words[0].data(), words[1].data(), words[2].data()};
  GPid child = 0;
  int pipe = -1;
  GError* error = nullptr;
  if (!g_spawn_async_with_pipes(nullptr, arguments.data(), nullptr, G_SPAWN_DO_NOT_REAP_CHILD,
                                nullptr, nullptr, &child, nullptr, &pipe, nullptr, &error)) {
    return Failure{Fault::Resource, ErrorPtr(error)->message};
  }
  const std::unique_ptr<FILE, FreeWith<fclose>> lines(fdopen(pipe, "r"));
  const bool shows_progress = isatty(STDERR_FILENO) != 0;
  for (std::array<char, 4096> line{}; fgets(line.data(), line.size(), lines.get()) != nullptr;) {
    run.read_line(line.data());
    if (shows_progress) std::cerr << run.outcomes.size() << " cases\r";
  }
  int status = 0;
  waitpid(child, &status, 0);
  if (!run.ended && run.outcomes.size() == before)
    return fail(Fault::Resource, "the self-test could not start");
  if (!run.outcomes.empty() && run.outcomes.back().result.empty()) {
    Outcome& last = run.outcomes.back();
    last.result = "crashed";
    last.detail = WIFSIGNALED(status) ? g_strsignal(WTERMSIG(status))
                                      : text("exit status {}", WEXITSTATUS(status));
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM) last.detail = "it hung";
  }
  return {};
}

void print_report(const Run& run, bool json) {
  utsname system{};
  uname(&system);
  const std::string kernel =
      text("{} {}", std::string(system.release), std::string(system.machine));
  const StringPtr gstreamer(gst_version_string());
  if (json) {
    std::vector<std::string> items;
    items.reserve(run.outcomes.size());
    for (const Outcome& outcome : run.outcomes) {
      items.push_back(text(R"({{"case": {}, "result": {}, "detail": {}}})",
                           json_string(outcome.name), json_string(outcome.result),
                           json_string(outcome.detail)));
    }
    std::cout << text(
        R"({{"version": "{}", "gstreamer": {}, "kernel": {}, "device": {}, "cases": {}}})"
        "\n",
        VKDMABUF_VERSION, json_string(gstreamer.get()), json_string(kernel),
        json_string(run.device), json_array(items));
    return;
  }
  std::cout << text("gst-vkdmabuf {} self-test\nDevice: {}\n{}, Linux {}\n\n", VKDMABUF_VERSION,
                    run.device, gstreamer.get(), kernel);
  for (const Outcome& outcome : run.outcomes) {
    if (outcome.result != "passed")
      std::cout << text("{:9}{}: {}\n", outcome.result, outcome.name, outcome.detail);
  }
  std::cout << text("{} passed, {} failed, {} crashed, {} declined by the driver\n",
                    run.count("passed"), run.count("failed"), run.count("crashed"),
                    run.count("declined"));
}

}  // namespace

ExitCode self_test(const Options& options) {
  Run run;
  while (!run.ended) {
    const Status started = run_worker(options, run);
    if (started) continue;
    if (!run.outcomes.empty()) print_report(run, options.json);
    return complain(started.failure(), run.outcomes.empty() ? kNoDevice : kNegative);
  }
  print_report(run, options.json);
  return run.count("failed") + run.count("crashed") == 0 && run.count("passed") > 0 ? kOk
                                                                                    : kNegative;
}

}  // namespace vkdmabuf
