// Tests an application that calls the sink from inside the sink's own callbacks.
#include <linux/input-event-codes.h>

#include <future>

#include "showing.hpp"

namespace test {
namespace {

enum class Callback : uint8_t { NavigationProbe, SyncBusHandler };

/// The sink is paused in a window of its own, and a key press there runs the test's code.
class FromACallback : public testing::TestWithParam<Callback> {
 protected:
  void SetUp() override {
    const auto probe = [](GstPad*, GstPadProbeInfo* info, gpointer self) {
      static_cast<FromACallback*>(self)->on_event(GST_PAD_PROBE_INFO_EVENT(info));
      return GST_PAD_PROBE_OK;
    };
    if (GetParam() == Callback::NavigationProbe) {
      gst_pad_add_probe(show.pad("out", "sink").get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, probe,
                        this, nullptr);
    } else {
      // appsrc takes no navigation event, so the sink posts it.
      show.handle_messages([this](GstMessage* message) {
        GstEvent* event = nullptr;
        if (gst_navigation_message_get_type(message) == GST_NAVIGATION_MESSAGE_EVENT &&
            gst_navigation_message_parse_event(message, &event)) {
          on_event(vkdmabuf::EventPtr(event).get());
        }
      });
    }
    show.pause_on(frame);
    ASSERT_TRUE(shows(screen, on_screen(frame)));
  }

  void press_key(std::function<void()> action) {
    action_ = std::move(action);
    is_armed_ = true;
    screen.client().move_pointer(10, 10);
    screen.client().type(KEY_A);
  }
  [[nodiscard]] bool has_returned() const {
    return eventually([this] { return has_returned_.load(); });
  }

 private:
  void on_event(GstEvent* event) {
    if (gst_navigation_event_get_type(event) != GST_NAVIGATION_EVENT_KEY_PRESS ||
        !is_armed_.exchange(false))
      return;
    action_();
    has_returned_ = true;
  }

  std::function<void()> action_;
  std::atomic<bool> is_armed_ = false;
  std::atomic<bool> has_returned_ = false;

 protected:
  const Xvfb& screen = xvfb();
  const X11Client application{screen.name()};
  const Frame frame = noise("NV12", 96, 64);
  Showing show{screen};
};

TEST_P(FromACallback, ThePictureMovesToAnotherWindow) {
  press_key([&] {
    gst_video_overlay_set_window_handle(show.overlay(),
                                        application.create_window({300, 0, 64, 64}, 0));
  });
  ASSERT_TRUE(has_returned());
  EXPECT_TRUE(shows(screen, on_screen(frame, 64, 64)));
}

TEST_P(FromACallback, APropertyIsSetAndThePictureExposed) {
  press_key([&] {
    show.set("rotate-method", "180");
    gst_video_overlay_expose(show.overlay());
  });
  ASSERT_TRUE(has_returned());
  Reshaping shape = fitted(frame, 96, 64);
  shape.direction = "180";
  EXPECT_TRUE(shows(screen, on_screen(frame, shape)));
}

TEST_P(FromACallback, ThePipelineIsStopped) {
  press_key([&] { gst_element_set_state(show.get(), GST_STATE_NULL); });
  ASSERT_TRUE(has_returned());
  EXPECT_TRUE(eventually([&] { return screen.screenshot().windows().width == 0; }));
}

TEST_P(FromACallback, ThatBlocksThePictureIsStillDrawn) {
  std::promise<void> release;
  const std::future<void> released = release.get_future();
  std::atomic<bool> is_blocked = false;
  press_key([&] {
    is_blocked = true;
    released.wait();
  });
  EXPECT_TRUE(eventually([&] { return is_blocked.load(); }));
  screen.client().place(screen.client().only_window(), {0, 0, 48, 80});
  EXPECT_TRUE(shows(screen, on_screen(frame, 48, 80)));
  release.set_value();
  EXPECT_TRUE(has_returned());
}

TEST_P(FromACallback, TheStateIsChangedWhileAnotherThreadStopsThePipeline) {
  std::atomic<bool> is_called = false;
  press_key([&] {
    is_called = true;
    // The window goes while the other thread holds the state lock.
    EXPECT_TRUE(eventually([&] { return application.children(application.root()).empty(); }));
    gst_element_set_state(show.get(), GST_STATE_NULL);
  });
  ASSERT_TRUE(eventually([&] { return is_called.load(); }));
  EXPECT_TRUE(show.set_state(GST_STATE_NULL));
  EXPECT_TRUE(has_returned());
}

INSTANTIATE_TEST_SUITE_P(In, FromACallback,
                         testing::Values(Callback::NavigationProbe, Callback::SyncBusHandler),
                         [](const auto& where) {
                           return where.param == Callback::NavigationProbe ? "Probe" : "BusHandler";
                         });

TEST(FromTheErrorOfAClosedWindow, ThePipelineIsStopped) {
  const Xvfb& screen = xvfb();
  std::atomic<bool> is_stopped = false;
  Pipeline pipeline("videotestsrc is-live=true ! video/x-raw,width=96,height=64 ! " +
                    sink_on(screen));
  pipeline.handle_messages([&](GstMessage* message) {
    if (GST_MESSAGE_TYPE(message) != GST_MESSAGE_ERROR) return;
    gst_element_set_state(pipeline.get(), GST_STATE_NULL);
    is_stopped = true;
  });
  pipeline.set_state(GST_STATE_PLAYING);
  ASSERT_TRUE(eventually([] { return layer::presentation().presents > 2; }));
  screen.client().ask_to_close(screen.client().only_window());
  EXPECT_TRUE(eventually([&] { return is_stopped.load(); }));
  EXPECT_EQ(pipeline.error(), "Output window was closed");
}

}  // namespace
}  // namespace test
