// Sends frames to vkdmabufsink, and compares the screen with the reference.
#pragma once

#include "compositors.hpp"
#include "layer_surface.hpp"
#include "painting.hpp"
#include "reference_geometry.hpp"

namespace test {

/// The handle with which an application takes its window back.
inline constexpr auto kNoWindow = static_cast<guintptr>(-1);

inline std::string sink_on(const Screen& screen, const std::string& name = "out") {
  return "vkdmabufsink name=" + name + " display=\"" + screen.name() + "\" ";
}

/// A pipeline of an appsrc, the elements in `before`, and the sink, which is named "out".
class Showing : public Pipeline {
 public:
  explicit Showing(const Screen& screen, const std::string& properties = "",
                   const std::string& before = "", Instance instance = kShared)
      : Pipeline(kSource + before + sink_on(screen) + "sync=false " + properties, instance) {}

  void send(const Frame& frame, const std::string& fields = "") {
    push(in_dmabuf(frame, 256), frame.caps() + fields);
  }
  void set(const char* property, const char* value) const {
    gst_util_set_object_arg(G_OBJECT(element("out")), property, value);
  }
  [[nodiscard]] GstVideoOverlay* overlay() const { return GST_VIDEO_OVERLAY(element("out")); }
  [[nodiscard]] bool has_rendered(uint64_t frames) const {
    return eventually([&] { return count("rendered", "out") >= frames; });
  }
  /// Pauses with `frame` as the preroll.
  void pause_on(const Frame& frame, const std::string& fields = "") {
    set_state(GST_STATE_PAUSED);
    gst_app_src_set_caps(GST_APP_SRC(element("src")),
                         CapsPtr(gst_caps_from_string((frame.caps() + fields).c_str())).get());
    gst_app_src_push_buffer(GST_APP_SRC(element("src")), in_dmabuf(frame, 256).release());
  }
};

/// The values that the sink's `fullscreen` has had in its notifications.
class FullscreenNotices {
 public:
  explicit FullscreenNotices(const Showing& show) : sink_(show.element("out")) {
    const auto note = +[](GObject* sink, GParamSpec*, FullscreenNotices* self) {
      gboolean fullscreen = FALSE;
      g_object_get(sink, "fullscreen", &fullscreen, nullptr);
      const std::scoped_lock lock(self->mutex_);
      self->values_.push_back(fullscreen == TRUE);
    };
    g_signal_connect(sink_, "notify::fullscreen", G_CALLBACK(note), this);
  }
  FullscreenNotices(const FullscreenNotices&) = delete;
  FullscreenNotices& operator=(const FullscreenNotices&) = delete;
  ~FullscreenNotices() { g_signal_handlers_disconnect_by_data(sink_, this); }

  bool become(const std::vector<bool>& expected) {
    return eventually([&] {
      const std::scoped_lock lock(mutex_);
      return values_ == expected;
    });
  }

 private:
  GstElement* sink_;
  std::mutex mutex_;
  std::vector<bool> values_;
};

inline Picture rgb_like(int width, int height, int bits = 8) {
  Picture like;
  for (int c = 0; c < 3; ++c)
    like.components[c] = {width, height, bits, std::vector<double>(width * height)};
  return like;
}

/// All of `frame` in a window of this size, with borders.
inline Reshaping fitted(const Frame& frame, int width, int height) {
  return {.part = {0, 0, frame.width, frame.height},
          .width = width,
          .height = height,
          .add_borders = true};
}

inline Picture on_screen(const Frame& frame, const Reshaping& shape, const Meaning& from = {},
                         const Meaning& to = {}, int bits = 8) {
  return reshape(frame.picture(), from, rgb_like(shape.width, shape.height, bits), to, shape);
}
inline Picture on_screen(const Frame& frame, int width, int height) {
  return on_screen(frame, fitted(frame, width, height));
}
inline Picture on_screen(const Frame& frame) { return on_screen(frame, frame.width, frame.height); }

inline constexpr Meaning kPq{.kr = 0.2627, .kb = 0.0593, .light = {Light::kPq, Light::kBt2020}};
inline constexpr Meaning kSrgb{.light = {Light::kSrgb}};
inline const std::string kPqFields = ",colorimetry=bt2100-pq,chroma-site=jpeg";

/// Returns a tinted PQ ramp from black to about 1,000 cd/m².
inline Frame pq_card(int width = 128, int height = 64) {
  const auto brush = [&](int x, int y) {
    const double level = 0.75 * x / width;
    const double tint = 0.15 * y / height;
    return std::array{level, level * (1 - tint), level * (0.85 + tint), 1.0};
  };
  return painted("P010", width, height, brush, {.kr = kPq.kr, .kb = kPq.kb});
}

/// Waits until the screen has `expected` and nothing else, or has it at `corner` of its windows.
inline testing::AssertionResult shows(const Screen& screen, const Picture& expected,
                                      double tolerance = 1,
                                      std::optional<std::pair<int, int>> corner = {}) {
  std::string wrong;
  const bool right = eventually([&] {
    const Screenshot shot = screen.screenshot();
    Region part = shot.windows();
    if (corner)
      part = {part.x + corner->first, part.y + corner->second, expected.width(), expected.height()};
    wrong = difference(shot.picture(part), expected, tolerance);
    if (!wrong.empty()) g_usleep(10000);
    return wrong.empty();
  });
  return right ? testing::AssertionSuccess() : testing::AssertionFailure() << wrong;
}

/// Waits until `frame` fills `monitor`, with borders.
inline testing::AssertionResult fills(const Screen& screen, const Frame& frame, Region monitor) {
  if (!eventually([&] { return screen.screenshot().windows().x == monitor.x; }))
    return testing::AssertionFailure() << "the window is at " << screen.screenshot().windows().x;
  return shows(screen, on_screen(frame, monitor.width, monitor.height));
}

inline Screen& shared_screen(const std::string& name) {
  if (name == "Weston") return weston();
  if (name == "Mutter") return mutter();
  if (name == "Sway") return sway();
  return xvfb();
}

/// The fixture for tests that run on every display server.
class OnEach : public testing::TestWithParam<std::string> {
 protected:
  Screen& screen = shared_screen(GetParam());
};

// NOLINTBEGIN(bugprone-macro-parentheses): it is the name of a type.
#define ON_SCREENS(suite, ...)                                      \
  using suite = OnEach;                                             \
  INSTANTIATE_TEST_SUITE_P(On, suite, testing::Values(__VA_ARGS__), \
                           [](const auto& system) { return system.param; })
#define ON_EACH_COMPOSITOR(suite) ON_SCREENS(suite, "Weston", "Mutter", "Sway")
#define ON_EACH_SYSTEM(suite) ON_SCREENS(suite, "X11", "Weston", "Mutter", "Sway")
// NOLINTEND(bugprone-macro-parentheses)

}  // namespace test
