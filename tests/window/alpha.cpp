// Frames with alpha, which the sink blends over black.
#include "showing.hpp"
#include "stand_ins.hpp"

namespace test {
namespace {

/// Converts `frame` with the reference, keeping its alpha, and then blends it over black.
Picture over_black(const Frame& frame, const Reshaping& shape) {
  Picture like = rgb_like(shape.width, shape.height);
  like.components[3] = like.components[0];
  Picture picture = reshape(frame.picture(), {}, like, {}, shape);
  const Samples alpha = std::exchange(picture.components[3], {});
  for (int c = 0; c < 3; ++c) {
    for (size_t i = 0; i < alpha.codes.size(); ++i)
      picture.components[c].codes[i] *= alpha.codes[i] / 255;
  }
  return picture;
}

class Alpha : public testing::TestWithParam<std::string> {};

TEST_P(Alpha, IsBlendedOverBlackAtAnySize) {
  const Xvfb& screen = xvfb();
  const Frame frame = noise(GetParam(), 96, 64);
  Showing show(screen);
  show.push(in_system_memory(frame), frame.plain_caps());
  EXPECT_TRUE(shows(screen, over_black(frame, fitted(frame, 96, 64))));
  screen.client().place(screen.client().only_window(), {0, 0, 60, 90});
  EXPECT_TRUE(shows(screen, over_black(frame, fitted(frame, 60, 90))));
}

// A420 is what a VP9 decoder with alpha gives.
INSTANTIATE_TEST_SUITE_P(In, Alpha, testing::Values("BGRA", "AYUV", "A420"),
                         [](const auto& format) { return format.param; });

TEST(Alpha, OfACameraIsPadding) {
  const Screen& screen = xvfb();
  stand_in_for("v4l2src");
  const Frame frame = noise("AR24", 96, 64);
  for (const std::string between : {"", "queue ! vkdmabufupload ! "}) {
    Pipeline pipeline("v4l2src name=src format=time ! " + between + sink_on(emptied(screen)) +
                      "sync=false");
    pipeline.push(in_dmabuf(frame, 256), frame.caps());
    EXPECT_TRUE(shows(screen, on_screen(frame))) << between;
  }
}

TEST(Alpha, ThatAFilterAddsToACamerasFramesIsBlended) {
  const Screen& screen = xvfb();
  stand_in_for("v4l2src");
  const Frame white =
      painted("XR24", 96, 64, [](int, int) { return std::array{1.0, 1.0, 1.0, 1.0}; });
  Pipeline pipeline("v4l2src name=src format=time ! alpha alpha=0.5 ! video/x-raw,format=BGRA ! " +
                    sink_on(screen) + "sync=false");
  pipeline.push(in_system_memory(white), white.plain_caps());
  Picture grey = rgb_like(96, 64);
  for (int c = 0; c < 3; ++c) std::ranges::fill(grey.components[c].codes, 127.5);
  EXPECT_TRUE(shows(screen, grey));
}

}  // namespace
}  // namespace test
