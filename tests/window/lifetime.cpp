// Tests how the sink is autoplugged, how it fails to start, and many starts and stops.
// VKDMABUF_SOAK=1 runs those at full length.
#include <csignal>
#include <filesystem>

#include "memory_use.hpp"
#include "showing.hpp"

namespace test {
namespace {

const bool kSoak = g_getenv("VKDMABUF_SOAK") != nullptr;

std::string error_at_ready(const std::string& sink) {
  Pipeline pipeline("fakesrc ! " + sink);
  EXPECT_FALSE(pipeline.set_state(GST_STATE_READY));
  return pipeline.error();
}

TEST(Ready, FailsWithNoDisplayAndSaysWhyForEach) {
  EXPECT_THAT(error_at_ready("vkdmabufsink"),
              AllOf(HasSubstr("/nonexistent/wayland"), HasSubstr("DISPLAY is not set")));
}

TEST(Ready, FailsIfTheCompositorDoesNotAnswer) {
  Weston screen;
  screen.server().signal(SIGSTOP);
  EXPECT_THAT(error_at_ready(sink_on(screen)), HasSubstr("does not answer"));
}

TEST(Ready, FailsIfNoPassIsAllowed) {
  EXPECT_THAT(error_at_ready(sink_on(xvfb()) + "allow-copy=none"), HasSubstr("allow-copy=none"));
}

TEST(Ready, FailsForADeviceThatIsNotThere) {
  EXPECT_THAT(error_at_ready(sink_on(xvfb()) + "device=absent"), HasSubstr("absent"));
}

/// Raises the sink's rank above that of all other sinks.
class Ranked : public testing::Test {
 protected:
  Ranked() { gst_plugin_feature_set_rank(ours_.get(), GST_RANK_PRIMARY + 100); }
  ~Ranked() override {
    gst_plugin_feature_set_rank(ours_.get(), rank);
    g_unsetenv("DISPLAY");
  }

 private:
  ObjectPtr<GstPluginFeature> ours_{GST_PLUGIN_FEATURE(gst_element_factory_find("vkdmabufsink"))};

 protected:
  const guint rank = gst_plugin_feature_get_rank(ours_.get());
};

TEST_F(Ranked, IsMarginalUnlessRaised) { EXPECT_EQ(rank, GST_RANK_MARGINAL); }

TEST_F(Ranked, AutovideosinkTakesItOnlyWithADisplay) {
  const auto chosen = [] {
    // Every other real sink would also go looking for a display or a card.
    Pipeline pipeline(
        "videotestsrc num-buffers=2 ! autovideosink name=auto "
        "filter-caps=\"video/x-raw(memory:VulkanImage,meta:GstVideoOverlayComposition)\"");
    EXPECT_TRUE(pipeline.finish());
    const ObjectPtr<GObject> sink(
        gst_child_proxy_get_child_by_index(GST_CHILD_PROXY(pipeline.element("auto")), 0));
    return std::string(G_OBJECT_TYPE_NAME(sink.get()));
  };
  EXPECT_NE(chosen(), "GstVkDmabufSink");
  g_setenv("DISPLAY", xvfb().name().c_str(), TRUE);
  EXPECT_EQ(chosen(), "GstVkDmabufSink");
}

TEST_F(Ranked, PlaybinsPickIt) {
  const Frame frame = noise("YU12", 96, 64);
  const vkdmabuf::StringPtr directory(g_dir_make_tmp("vkdmabuf-clip-XXXXXX", nullptr));
  const std::string clip = std::string(directory.get()) + "/clip.mkv";
  {
    Pipeline writer(kSource + "avenc_ffv1 ! matroskamux ! filesink location=" + clip);
    BufferPtr buffer = in_system_memory(frame);
    GST_BUFFER_PTS(buffer.get()) = 0;
    writer.push(std::move(buffer), frame.plain_caps() + ",colorimetry=bt601,chroma-site=jpeg");
    ASSERT_TRUE(writer.finish());
  }
  for (const std::string player : {"playbin", "playbin3"}) {
    const Screen& screen = xvfb();
    g_setenv("DISPLAY", screen.name().c_str(), TRUE);
    const int before = layer::presentation().presents;
    Pipeline pipeline(player + " uri=file://" + clip);
    EXPECT_TRUE(pipeline.finish());
    EXPECT_TRUE(shows(screen, on_screen(frame))) << player;
    // vulkansink has no rank, so these presents come from our sink.
    EXPECT_GT(layer::presentation().presents, before) << player;
  }
  std::filesystem::remove_all(directory.get());
}

struct Level {
  int fds = open_fds();
  int objects = layer::live_objects() + layer::presentation().live_surfaces;
  ptrdiff_t threads = std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
  double memory = kSoak ? memory_in_use() : 0;
};

ON_EACH_SYSTEM(Load);

TEST_P(Load, StartsAndStopsLeaveEverythingLevel) {
  const Frame frame = noise("NV12", 64, 16);
  Showing show(screen);
  const auto run = [&](int cycles) {
    for (int cycle = 0; cycle < cycles; ++cycle) {
      const int before = layer::presentation().presents;
      for (int i = 0; i < 6; ++i) show.send(frame);
      ASSERT_TRUE(eventually([&] { return layer::presentation().presents > before + cycle % 4; }));
      show.set_state(cycle % 4 != 0 && cycle + 1 < cycles ? GST_STATE_READY : GST_STATE_NULL);
    }
  };
  run(kSoak ? starts_to_warm_up() : 3);
  const Level warm;
  run(kSoak ? 1000 : 30);
  // GLib keeps an idle thread or two for a while.
  EXPECT_TRUE(eventually([&] { return Level().threads <= warm.threads + 2; }));
  const Level now;
  EXPECT_LE(now.fds, warm.fds);
  EXPECT_LE(now.objects, warm.objects);
  // A short run is too short to tell growth from noise.
  if (kSoak) expect_level_memory(warm.memory, now.memory);
}

}  // namespace
}  // namespace test
