// Several threads call the sink at once, in a seeded order. The sanitizers run this too.
#include <random>
#include <thread>

#include "showing.hpp"
#include "wayland_application.hpp"

namespace test {
namespace {

constexpr unsigned kRounds = 6;
constexpr int kStateChangesInARound = 10;
const std::string kStill =
    "videotestsrc pattern=smpte75 ! video/x-raw,format=BGRx,width=64,height=48,framerate=100/1";

using Action = std::function<void(std::mt19937&)>;

template <class T>
T one_of(std::mt19937& random, std::initializer_list<T> choices) {
  return choices.begin()[random() % choices.size()];
}

class Stress : public testing::TestWithParam<unsigned> {
 protected:
  void start(const Screen& screen) {
    pipeline.emplace(kStill + " ! " + sink_on(screen));
    sink = pipeline->element("out");
    overlay = GST_VIDEO_OVERLAY(sink);
  }

  /// `give_window` hands the sink a window that is on the screen. `change_window` is whatever else
  /// the application does to its windows.
  void run(const std::function<void()>& give_window, const Action& change_window) {
    for (unsigned round = 0; round < kRounds; ++round) {
      // The calls come faster than a slow machine can create a swapchain. So each round first waits
      // until the sink presents, alternately in the application's window and in its own.
      gst_video_overlay_set_render_rectangle(overlay, 0, 0, 64, 48);
      if (round % 2 == 0) {
        give_window();
      } else {
        gst_video_overlay_set_window_handle(overlay, 0);
      }
      EXPECT_TRUE(plays()) << "before round " << round;
      call_at_random((GetParam() * 100) + (round * 10), change_window);
    }
  }

  /// After the random calls, the sink must still follow its properties without a restart.
  void expect_to_recover(const Screen& screen) {
    for (const auto& [name, value] :
         {std::pair("rotate-method", "identity"), {"fullscreen", "false"}})
      gst_util_set_object_arg(G_OBJECT(sink), name, value);
    gst_video_overlay_set_window_handle(overlay, kNoWindow);
    gst_video_overlay_set_window_handle(overlay, 0);
    pipeline->set_state(GST_STATE_PLAYING);
    EXPECT_TRUE(shows(
        screen, on_screen(read_mapped(Pipeline(kStill + kSink + " max-buffers=1").pull().get()))));
  }

  std::optional<Pipeline> pipeline;
  GstElement* sink = nullptr;
  GstVideoOverlay* overlay = nullptr;

 private:
  bool plays() const {
    const auto before = layer::presentation().presents;
    gst_element_set_state(pipeline->get(), GST_STATE_PLAYING);
    return eventually([&] { return layer::presentation().presents >= before + 3; });
  }

  /// Each action runs on a thread of its own, for as long as this thread keeps changing the state.
  void call_at_random(unsigned seed, const Action& change_window) {
    const std::vector<Action> actions{change_window, [this](auto& random) { set_property(random); },
                                      [this](auto& random) { use_overlay(random); },
                                      [this](auto& random) { seek(random); }};
    std::vector<std::jthread> threads;
    threads.reserve(actions.size());
    for (const Action& action : actions) {
      threads.emplace_back([&action, own = seed + 1 + threads.size()](const std::stop_token& stop) {
        for (std::mt19937 random(own); !stop.stop_requested(); g_usleep(random() % 20000))
          action(random);
      });
    }
    std::mt19937 random(seed);
    for (int i = 0; i < kStateChangesInARound; ++i) {
      const GstState state =
          one_of(random, {GST_STATE_NULL, GST_STATE_READY, GST_STATE_PAUSED, GST_STATE_PLAYING,
                          GST_STATE_PAUSED, GST_STATE_PLAYING, GST_STATE_PLAYING});
      EXPECT_NE(gst_element_set_state(pipeline->get(), state), GST_STATE_CHANGE_FAILURE);
      // Sometimes the next change comes in the middle of this one.
      if (random() % 2 == 0) gst_element_get_state(pipeline->get(), nullptr, nullptr, GST_SECOND);
      g_usleep(random() % 30000);
    }
  }

  void set_property(std::mt19937& random) const {
    using Setting = std::pair<const char*, const char*>;
    const auto [name, value] = one_of<Setting>(random, {{"rotate-method", "identity"},
                                                        {"rotate-method", "90r"},
                                                        {"fullscreen", "true"},
                                                        {"fullscreen", "false"},
                                                        {"force-aspect-ratio", "true"},
                                                        {"force-aspect-ratio", "false"},
                                                        {"method", "nearest-neighbour"},
                                                        {"method", "bilinear"},
                                                        {"hdr", "never"}});
    gst_util_set_object_arg(G_OBJECT(sink), name, value);
    GValue read = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(sink), one_of(random, {"stats", "last-sample", "fullscreen"}),
                          &read);
    g_value_unset(&read);
  }

  void use_overlay(std::mt19937& random) const {
    const int side = one_of(random, {1, 48, 64});
    gst_video_overlay_set_render_rectangle(overlay, side / 4, 0, side, side);
    gst_video_overlay_handle_events(overlay, random() % 2);
    gst_video_overlay_expose(overlay);
    gst_navigation_send_mouse_event(GST_NAVIGATION(sink), "mouse-move", 0, 5, 5);
  }

  void seek(std::mt19937& random) const {
    if (random() % 4 == 0)
      gst_element_seek_simple(pipeline->get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                              (random() % 9) * GST_SECOND);
  }
};

TEST_P(Stress, OnX11) {
  const Xvfb& screen = xvfb();
  start(screen);
  {
    const X11Client application(screen.name());
    std::array<xcb_window_t, 2> windows{};
    const auto give_window = [&] {
      if (windows[0] != 0) application.destroy(windows[0]);
      windows[0] = application.create_window({0, 0, 128, 96}, 0);
      gst_video_overlay_set_window_handle(overlay, windows[0]);
    };
    run(give_window, [&](std::mt19937& random) {
      xcb_window_t& window = windows[random() % windows.size()];
      const Region place{0, 0, one_of(random, {1, 64, 128}), one_of(random, {48, 96})};
      const auto deed = random() % 10;
      if (window == 0) {
        window = application.create_window(place, 0);
      } else if (deed < 3) {
        gst_video_overlay_set_window_handle(overlay, window);
      } else if (deed < 4) {
        gst_video_overlay_set_window_handle(overlay, one_of<guintptr>(random, {0, 0, kNoWindow}));
      } else if (deed < 5) {
        application.destroy(std::exchange(window, 0));
      } else if (deed < 6) {
        application.set_mapped(window, random() % 2 == 0);
      } else {
        application.place(window, place);
      }
    });
  }
  expect_to_recover(screen);
}

TEST_P(Stress, OnWayland) {
  const Screen& screen = mutter();
  WaylandApplication application(screen.name());
  start(screen);
  const auto give_window = [&] {
    application.embed(sink);
    application.commit();
  };
  run(give_window, [&](std::mt19937& random) {
    const auto deed = random() % 8;
    if (deed < 2) application.embed(sink);
    if (deed == 2) gst_video_overlay_set_window_handle(overlay, 0);
    if (deed == 3) {
      gst_video_overlay_set_window_handle(overlay, kNoWindow);
      application.close_window();
      application.open_window();
    }
    application.commit();
  });
  gst_video_overlay_set_window_handle(overlay, kNoWindow);
  application.close_window();
  // The sink's own window opens a new connection, to the display that the property names.
  expect_to_recover(screen);
  pipeline.reset();
}

INSTANTIATE_TEST_SUITE_P(Seed, Stress, testing::Values(1, 2, 3));

}  // namespace
}  // namespace test
