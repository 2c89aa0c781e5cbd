// The SDL and Qt players of examples/, as a user runs them, under the validation layer.
#include <linux/input-event-codes.h>

#include <filesystem>
#include <format>

#include "showing.hpp"
#include "subtitled_clip.hpp"

namespace test {
namespace {

constexpr int kRate = 5;
constexpr int kFrames = 200;
constexpr int kQmlBar = 40;

/// The frame is smooth, so that every scaling filter gives the same result. The grey of its top
/// right quarter encodes its number.
Frame clip_frame(int number) {
  const auto brush = [number](int x, int y) {
    if (x >= 80 && y < 60) return std::array{number / 219.0, number / 219.0, number / 219.0, 1.0};
    return std::array{0.2 + (x / 300.0), 0.8 - (y / 200.0), 0.3, 1.0};
  };
  return painted("I420", 160, 120, brush, kHd);
}

/// Qt takes the validation layer's messages itself, and prints them with a prefix of its own.
auto has_no_validation_message() {
  return AllOf(Not(HasSubstr("Validation")), Not(HasSubstr("vkDebug")));
}

class Player : public testing::TestWithParam<std::string> {
 protected:
  Player() { std::filesystem::create_directories(folder_); }
  ~Player() override { std::filesystem::remove_all(folder_); }

  std::string make_clip() {
    const std::string path = folder_ + "/clip";
    Pipeline writer(kSource + "matroskamux ! filesink location=" + path);
    for (int i = 0; i < kFrames; ++i) {
      const Frame frame = clip_frame(i);
      BufferPtr buffer = in_system_memory(frame);
      GST_BUFFER_PTS(buffer.get()) = i * GST_SECOND / kRate;
      GST_BUFFER_DURATION(buffer.get()) = GST_SECOND / kRate;
      writer.push(std::move(buffer),
                  frame.plain_caps() + ",framerate=5/1,colorimetry=bt709,chroma-site=mpeg2");
    }
    EXPECT_TRUE(writer.finish());
    return path;
  }

  std::string make_subtitled_clip() {
    const std::string path = folder_ + "/subtitled";
    write_subtitled_clip(path, 60);
    return path;
  }

  /// The clip is plain blue, so only its subtitle has white pixels. Qt's bar darkens those under
  /// it.
  [[nodiscard]] bool shows_subtitle() const {
    const Screenshot shot = screen.screenshot();
    const Region at = shot.windows();
    int bright = 0;
    for (int row = at.height / 2; row < at.height; ++row) {
      for (int column = 280; column < std::min(360, at.width); ++column)
        bright += ((shot.at(at.x + column, at.y + row) >> 8) & 0xff) > 100 ? 1 : 0;
    }
    return bright > 50 && (shot.at(at.x + 320, at.y + 100) & 0xff) > 200;
  }

  void start(const std::string& source) {
    // This is the first of the tolerated messages in support/validation.cpp.
    std::string ignored = "VUID-vkGetImageSubresourceLayout-tiling-09433";
    // Qt's own swapchain acquires an image with a semaphore that is still pending.
    if (GetParam() == "qt") ignored += ",VUID-vkAcquireNextImageKHR-semaphore-01779";
    player_.emplace(std::string("LD_PRELOAD=") + g_getenv("LD_PRELOAD") +
                    " DISPLAY=" + screen.name() +
                    " G_DEBUG=fatal-criticals VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation"
                    " VK_KHRONOS_VALIDATION_VALIDATE_SYNC=true VK_LAYER_MESSAGE_ID_FILTER=" +
                    ignored + " " + g_getenv((GetParam() + "_player").c_str()) + " '" + source +
                    "' >" + folder_ + "/log 2>&1");
  }

  /// Waits for the first picture, and gives its window the keyboard.
  void take_window() {
    ASSERT_TRUE(eventually([&] {
      return screen.screenshot().windows().width == 640 && number() > 0;
    })) << log();
    // Toolkits have unmapped windows too.
    for (const xcb_window_t child : x.children(x.root())) {
      const XcbPtr<xcb_get_window_attributes_reply_t> about(xcb_get_window_attributes_reply(
          x.get(), xcb_get_window_attributes(x.get(), child), nullptr));
      if (about && about->map_state == XCB_MAP_STATE_VIEWABLE) window = child;
    }
    x.focus(window);
  }

  [[nodiscard]] int number() const {
    const Screenshot shot = screen.screenshot();
    const Region at = shot.windows();
    const uint32_t pixel =
        shot.at(at.x + (at.width * 5 / 8), at.y + (at.height * (upside_down ? 5 : 3) / 8));
    return static_cast<int>(std::lround(((pixel >> 8) & 0xff) * 219 / 255.0));
  }

  /// Pauses, waits until the picture has not changed for more than two frames' time, and returns
  /// the number of the frame.
  int pause() {
    x.type(KEY_SPACE);
    int shown = -1;
    EXPECT_TRUE(eventually([&] {
      shown = number();
      g_usleep(3 * G_USEC_PER_SEC / kRate);
      return number() == shown;
    }));
    return shown;
  }

  /// Compares the whole window, except the pixels near an edge in the picture. The SDL player
  /// filters in 8 bits before it applies the matrix, so it can be 4 levels out.
  testing::AssertionResult shows_frame(int index, int width, int height,
                                       const std::string& direction = "identity") {
    const Frame frame = clip_frame(index);
    Reshaping shape = fitted(frame, width, height);
    shape.direction = direction;
    const Picture expected = on_screen(frame, shape, kHd);
    std::string wrong;
    const bool right = eventually([&] {
      const Screenshot shot = screen.screenshot();
      wrong = first_wrong_pixel(shot.picture(shot.windows()), expected);
      return wrong.empty();
    });
    return right ? testing::AssertionSuccess() : testing::AssertionFailure() << wrong << log();
  }

  void expect_clean_exit() {
    x.ask_to_close(window);
    EXPECT_TRUE(player_->succeeds()) << log();
    EXPECT_THAT(log(), has_no_validation_message());
  }

  [[nodiscard]] std::string log() const { return contents_of(folder_ + "/log"); }

  Xvfb& screen = xvfb();
  const X11Client& x = screen.client();
  xcb_window_t window = 0;
  bool upside_down = false;
  std::optional<Process> player_;

 private:
  [[nodiscard]] static std::string first_wrong_pixel(const Picture& got, const Picture& expected) {
    if (got.width() != expected.width() || got.height() != expected.height()) return "another size";
    constexpr int kReach = 6;
    for (int row = kReach; row < got.height() - kReach; row += 3) {
      // Qt's half-transparent bar lies over the video, and has its text on the left.
      const bool under_bar = GetParam() == "qt" && row >= got.height() - kQmlBar;
      for (int column = under_bar ? 260 : kReach; column < got.width() - kReach; column += 3) {
        for (int c = 0; c < 3; ++c) {
          const Samples& wanted = expected.components[c];
          const double value = wanted.at(column, row);
          bool at_edge = false;
          for (const int dy : {-kReach, 0, kReach}) {
            for (const int dx : {-kReach, 0, kReach})
              at_edge |= std::abs(wanted.at(column + dx, row + dy) - value) > 8;
          }
          const double seen = got.components[c].at(column, row);
          if (!at_edge && std::abs(seen - (under_bar ? value / 2 : value)) > 4)
            return std::format("component {} at {},{} is {}, not {}", c, column, row, seen, value);
        }
      }
    }
    return "";
  }

  std::string folder_ = testing::TempDir() + "player-" + std::to_string(getpid());
};

TEST_P(Player, PlaysPausesSeeksAndIsResized) {
  start("file://" + make_clip());
  ASSERT_NO_FATAL_FAILURE(take_window());
  const int paused = pause();
  EXPECT_TRUE(shows_frame(paused, 640, 360));

  x.type(KEY_RIGHT);
  ASSERT_TRUE(eventually([&] { return number() != paused; }));
  const int sought = number();
  EXPECT_NEAR(sought, paused + (10 * kRate), 2);
  x.place(window, {20, 10, 400, 440});
  EXPECT_TRUE(shows_frame(sought, 400, 440));

  x.type(KEY_SPACE);
  EXPECT_TRUE(eventually([&] { return number() > sought + 2; }));
  expect_clean_exit();
}

TEST_P(Player, ShowsDmabufs) {
  start("filesrc location=" + make_clip() + " ! matroskademux ! vkdmabufconvert ! " +
        dmabufs("NV12"));
  ASSERT_NO_FATAL_FAILURE(take_window());
  EXPECT_TRUE(shows_frame(pause(), 640, 360));
  expect_clean_exit();
  // SDL samples the NV12 dmabuf itself. Qt takes only RGBA, so a pass converts each frame. On
  // lavapipe that pass reads the dmabuf as a buffer, which is faster there than an image.
  const std::string route = GetParam() == "qt" ? "buffer" : "direct";
  EXPECT_THAT(log(),
              AllOf(HasSubstr("route=(string)" + route), HasSubstr("frames-cpu=(guint64)0")));
}

TEST_P(Player, ShowsSubtitles) {
  start("file://" + make_subtitled_clip());
  EXPECT_TRUE(eventually([&] { return shows_subtitle(); })) << log();
  EXPECT_THAT(log(), has_no_validation_message());
}

// A text overlay cannot blend into these frames, so only the importer can have drawn its text.
TEST_P(Player, ShowsTextOnDmabufs) {
  start(
      "videotestsrc pattern=blue ! video/x-raw,width=320,height=180 ! vkdmabufconvert ! capsfilter "
      "caps=video/x-raw(memory:DMABuf) ! textoverlay text=HHHH");
  EXPECT_TRUE(eventually([&] { return shows_subtitle(); })) << log();
  EXPECT_THAT(log(), has_no_validation_message());
}

TEST_P(Player, TurnsThePictureByItsTag) {
  upside_down = true;
  start("filesrc location=" + make_clip() +
        " ! matroskademux ! taginject tags=image-orientation=flip-rotate-180");
  ASSERT_NO_FATAL_FAILURE(take_window());
  EXPECT_TRUE(shows_frame(pause(), 640, 360, "vert"));
  expect_clean_exit();
}

TEST_P(Player, EndsWithTheReasonIfItCannotPlay) {
  start("file:///no/such/clip");
  EXPECT_FALSE(player_->succeeds());
  EXPECT_THAT(log(), AllOf(HasSubstr("not found"), has_no_validation_message()));
}

INSTANTIATE_TEST_SUITE_P(On, Player, testing::Values("sdl", "qt"),
                         [](const auto& toolkit) { return toolkit.param; });

}  // namespace
}  // namespace test
