// The sink in programs of GTK 3, Qt Widgets and GTK 4, under the validation layer.
#include <csignal>

#include "showing.hpp"

namespace test {
namespace {

constexpr uint32_t kRed = 0xff0000;
constexpr uint32_t kGreen = 0x00ff00;
constexpr uint32_t kBlue = 0x0000ff;

class Toolkit : public testing::Test {
 protected:
  void start(const Screen& on, const std::string& command) {
    screen_ = &on;
    const bool is_x11 = on.name().starts_with(':');
    program.emplace(
        std::string("LD_PRELOAD=") + g_getenv("LD_PRELOAD") +
        (is_x11 ? " QT_QPA_PLATFORM=xcb DISPLAY=" : " QT_QPA_PLATFORM=wayland WAYLAND_DISPLAY=") +
        on.name() + " XDG_RUNTIME_DIR=" + folder.path +
        " GSETTINGS_BACKEND=memory GSK_RENDERER=cairo GTK_A11Y=none NO_AT_BRIDGE=1"
        " VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation "
        "VK_KHRONOS_VALIDATION_VALIDATE_SYNC=true " +
        command + " >" + folder.path + "/log 2>&1");
  }

  /// Waits until the screen has a rectangle of this size in `colour`, and no other pixel of it.
  [[nodiscard]] testing::AssertionResult has(uint32_t colour, int width, int height) const {
    Region found{};
    const bool right = eventually([&] {
      Screenshot shot = screen_->screenshot();
      int count = 0;
      for (uint32_t& pixel : shot.pixels) {
        pixel = (pixel & 0xffffff) == colour ? colour : kDesktop;
        count += pixel == colour ? 1 : 0;
      }
      found = shot.windows();
      return found.width == width && found.height == height && count == width * height;
    });
    if (right) return testing::AssertionSuccess();
    return testing::AssertionFailure() << "it is " << found.width << "x" << found.height << "\n"
                                       << log();
  }

  /// Hides, shows and moves the window of a program from programs/. stream.h there says what each
  /// signal does.
  void hide_show_and_move() {
    ASSERT_TRUE(has(kRed, 160, 120));
    program->signal(SIGUSR1);
    ASSERT_TRUE(eventually([&] { return screen_->screenshot().windows().width == 0; }));
    program->signal(SIGUSR1);
    ASSERT_TRUE(has(kBlue, 160, 120));
    for (const uint32_t colour : {kRed, kGreen}) {
      program->signal(SIGUSR2);
      ASSERT_TRUE(has(colour, 160, 120));
    }
    expect_clean_end();
  }

  void expect_clean_end() {
    program->signal(SIGTERM);
    EXPECT_TRUE(program->succeeds()) << log();
    EXPECT_THAT(log(), AllOf(Not(HasSubstr("Validation")), Not(HasSubstr("GStreamer-CRITICAL"))));
  }

  [[nodiscard]] std::string red_clip() const {
    const std::string path = folder.path + "/clip.avi";
    EXPECT_TRUE(Pipeline("videotestsrc pattern=red num-buffers=2 ! "
                         "video/x-raw,format=BGRx,width=160,height=120 ! "
                         "avimux ! filesink location=" +
                         path)
                    .finish());
    return "file://" + path;
  }
  [[nodiscard]] std::string log() const { return contents_of(folder.path + "/log"); }

  const TemporaryDirectory folder;
  std::optional<Process> program;

 private:
  const Screen* screen_ = nullptr;
};

class Widget : public Toolkit,
               public testing::WithParamInterface<std::tuple<std::string, std::string>> {};

TEST_P(Widget, IsHiddenShownAndMovedToAnotherWindow) {
  const auto& [toolkit, system] = GetParam();
  start(shared_screen(system), g_getenv((toolkit + "_program").c_str()));
  hide_show_and_move();
  EXPECT_THAT(log(), Not(HasSubstr("warning message")));
}

INSTANTIATE_TEST_SUITE_P(Of, Widget,
                         testing::Combine(testing::Values("gtk3", "qt"),
                                          testing::Values("X11", "Mutter", "Weston")),
                         [](const auto& it) {
                           return std::get<0>(it.param) + "On" + std::get<1>(it.param);
                         });

TEST_F(Toolkit, AGtk3WidgetGoesOnThoughItsX11WindowIsDestroyedUnannounced) {
  start(xvfb(), std::string(g_getenv("gtk3_program")) + " careless");
  hide_show_and_move();
}

TEST_F(Toolkit, AGtk4ProgramPlaysInTheSinksOwnWindow) {
  start(mutter(), "python3 " SOURCE_DIR "/tests/window/programs/gtk4.py " + red_clip());
  ASSERT_TRUE(has(kRed, 160, 120));
  expect_clean_end();
}

class Gtk3Example : public Toolkit, public testing::WithParamInterface<std::string> {};

TEST_P(Gtk3Example, PlaysUntilItsWindowIsClosed) {
  const Xvfb& screen = xvfb();
  const X11Client& user = screen.client();
  const std::string player = GetParam() == "C" ? g_getenv("gtk3_player")
                                               : "python3 " SOURCE_DIR "/examples/gtk3/player.py";
  start(screen, player + " " + red_clip());
  ASSERT_TRUE(has(kRed, 320, 240));
  for (const xcb_window_t window : user.children(user.root())) {
    if (!user.property(window, "WM_HINTS").empty()) user.ask_to_close(window);
  }
  EXPECT_TRUE(program->succeeds()) << log();
  EXPECT_THAT(log(), AllOf(Not(HasSubstr("Validation")), Not(HasSubstr("Traceback"))));
}

INSTANTIATE_TEST_SUITE_P(In, Gtk3Example, testing::Values("C", "Python"),
                         [](const auto& language) { return language.param; });

TEST(Gtk3Examples, AreWhatTheManualShows) {
  const std::string manual = contents_of(SOURCE_DIR "/docs/sink.md");
  for (const auto& [fence, file] :
       {std::pair("```c\n", "video_area.c"), {"```python\n", "player.py"}}) {
    ASSERT_THAT(manual, HasSubstr(fence));
    const size_t start = manual.find(fence) + std::string_view(fence).size();
    EXPECT_THAT(contents_of(std::string(SOURCE_DIR "/examples/gtk3/") + file),
                HasSubstr(manual.substr(start, manual.find("```", start) - start)));
  }
}

}  // namespace
}  // namespace test
