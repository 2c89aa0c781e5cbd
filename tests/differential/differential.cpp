// Checks that a random pipeline that works with videoconvertscale also works with vkdmabufconvert,
// and gives the same picture. VKDMABUF_SEEDS=FIRST-LAST selects the pipelines to try.
#include <glib/gstdio.h>

#include <fstream>
#include <sstream>

#include "outcome.hpp"
#include "pipeline.hpp"

namespace test {
namespace {

constexpr const char* kStock = "videoconvertscale";

std::pair<unsigned, unsigned> seeds() {
  const char* range = g_getenv("VKDMABUF_SEEDS");
  std::istringstream words(range != nullptr ? range : "1-100");
  unsigned first = 0;
  unsigned last = 0;
  char dash = 0;
  words >> first;
  if (!(words >> dash >> last)) last = first;
  return {first, last};
}

Outcome run_stock(unsigned seed, const char* way) {
  gchar* raw = nullptr;
  g_close(g_file_open_tmp(nullptr, &raw, nullptr), nullptr);
  const vkdmabuf::StringPtr path(raw);
  const std::string number = std::to_string(seed);
  std::array<const char*, 5> words{STOCK_RUN, number.c_str(), way, path.get(), nullptr};
  int status = 0;
  EXPECT_TRUE(g_spawn_sync(nullptr, const_cast<gchar**>(words.data()), nullptr,
                           G_SPAWN_STDERR_TO_DEV_NULL, nullptr, nullptr, nullptr, nullptr, &status,
                           nullptr));
  std::ifstream file(path.get(), std::ios::binary);
  g_unlink(path.get());
  return status == 0 ? read_outcome(file) : Outcome{.error = "it crashes", .has_crashed = true};
}

TEST(Differential, OursWorksWhereverTheStockConverterDoes) {
  // This keeps the device open, so that each shader is compiled once.
  Pipeline owner(upload(), Pipeline::kOwn);
  ASSERT_TRUE(owner.set_state(GST_STATE_READY));
  const auto [first, last] = seeds();
  unsigned compared = 0;
  unsigned only_ours = 0;
  unsigned crashed = 0;
  for (unsigned seed = first; seed <= last; ++seed) {
    const Scenario scenario(seed);
    const Outcome stock = run_stock(seed, "plain");
    // The crash may come from an element that our pipeline has too, so this seed is skipped.
    if (stock.has_crashed) {
      ++crashed;
      continue;
    }
    // If our run crashes, only this line tells which seed caused it.
    std::cout << "seed " << seed << '\n' << std::flush;
    const Outcome ours = run(scenario, "vkdmabufconvert");
    std::string found;
    if (stock.error.empty()) {
      ++compared;
      found = difference(scenario, stock, ours, [&] { return run_stock(seed, "careful"); });
    } else {
      only_ours += ours.error.empty() ? 1 : 0;
      if (ours.has_stalled && !stock.has_stalled) found = "it stalls, and does not fail";
    }
    if (found.empty()) continue;
    ADD_FAILURE() << "DIFFERS " << seed << ": " << found << '\n'
                  << scenario.story() << "\nstock converter:" << stock.negotiated
                  << "\nour converter:" << ours.negotiated;
  }
  std::cout << last - first + 1 << " pipelines: " << compared << " work with " << kStock << ", "
            << crashed << " crash with it, and " << only_ours << " others work with ours\n";
  EXPECT_GE(2 * compared, last - first) << "too few of the pipelines work at all";
}

TEST(Differential, TheComparisonNoticesWhatAUserWould) {
  Scenario scenario;
  scenario.upstream =
      "videotestsrc num-buffers=3 pattern=smpte75 horizontal-speed=9 ! "
      "video/x-raw,format=I420,width=160,height=90,colorimetry=bt601";

  scenario.downstream = " ! video/x-raw,format=RGBA,width=120";
  scenario.sink = " ! fakesink name=sink";
  const Outcome stock = run(scenario, kStock);
  const auto with = [&](const std::string& fault) {
    return difference(scenario, stock, run(scenario, fault + " ! " + kStock),
                      [&] { return run(scenario.with_care(), kStock); });
  };
  EXPECT_EQ(with("identity"), "");
  for (const char* fault : {"capssetter caps=video/x-raw,colorimetry=bt709",
                            "capssetter caps=video/x-raw,colorimetry=(string)1:4:16:4",
                            "videoflip video-direction=horiz", "videobalance saturation=0.8",
                            "textoverlay text=MM font-desc=\"Sans Bold 200\""})
    EXPECT_THAT(with(fault), HasSubstr("pixels are off")) << fault;
  EXPECT_THAT(with("identity eos-after=3"), HasSubstr("frames arrive"));
  EXPECT_THAT(with("identity error-after=2"), HasSubstr("it fails"));
  EXPECT_THAT(with("videocrop top=2"), HasSubstr("differs"));
}

}  // namespace
}  // namespace test
