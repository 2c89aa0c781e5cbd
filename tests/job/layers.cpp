// Jobs of several layers, into images and into buffers, against the reference.
#include "painting.hpp"
#include "scene.hpp"

namespace test {
namespace {

constexpr int kWidth = 98;
constexpr int kHeight = 62;

/// A cropped camera, a second one that is rotated, faded and partly off the edge, and a logo.
Scene three_layers() {
  return {
      {{noise("NV12", 128, 96, 1), {6, 4, 110, 80}, {4, 2, 80, 56}, Operator::Source},
       {noise("YUYV", 64, 48, 2), {0, 0, 64, 48}, {66, -10, 40, 50}, Operator::Over, 0.6, "90r"},
       {noise("AB24", 30, 20, 3), {0, 0, 30, 20}, {-6, 30, 84, 26}}},
      {0.2, 0.4, 0.8, 1}};
}

/// The output's format, and whether the driver lets it be an image.
class Layers : public testing::TestWithParam<std::tuple<std::string, bool>> {
 protected:
  Layers() {
    if (into_images_) return;
    layer::set_driver({.pitch_multiple = 1U << 20,
                       .hidden_features = VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT |
                                          VK_FORMAT_FEATURE_TRANSFER_DST_BIT});
  }

  [[nodiscard]] Mixer make_mixer() const {
    return {open_queue(), blank(kind_named(std::get<0>(GetParam())), kWidth, kHeight)};
  }

  const bool into_images_ = std::get<1>(GetParam());
};

std::string case_name(const testing::TestParamInfo<Layers::ParamType>& test) {
  return std::get<0>(test.param) + (std::get<1>(test.param) ? "_image" : "_buffer");
}

TEST_P(Layers, ThreeAreDrawnInOneSubmission) {
  Mixer mixer = make_mixer();
  const Scene scene = three_layers();
  const int before = layer::calls()["vkQueueSubmit"];
  const Frame got = mixer.draw(scene);
  ASSERT_EQ(mixer.error, "");
  EXPECT_EQ(layer::calls()["vkQueueSubmit"] - before, 1);
  EXPECT_EQ(scene_difference(got, scene, 2), "");
  if (on_lavapipe()) {
    EXPECT_EQ(mixer.route, into_images_ ? vkdmabuf::Route::Image : vkdmabuf::Route::Buffer);
  }
}

TEST_P(Layers, OfAMixLeaveOutWhatIsHiddenButNothingElse) {
  Mixer mixer = make_mixer();
  Scene scene = three_layers();
  scene.odd_squares = {0.6, 0.6, 0.6, 1};
  scene.is_mix = true;
  // This one has the first layer's format, and so needs no shaders of its own.
  scene.layers[1] = {noise("NV12", 64, 48, 4), {0, 0, 64, 48}, {22, 14, 38, 26}};
  EXPECT_EQ(scene_difference(mixer.draw(scene), scene, 1), "") << mixer.error;
  scene.layers[1].destination = {0, 0, kWidth, kHeight};
  EXPECT_EQ(scene_difference(mixer.draw(scene), scene, 1), "") << mixer.error;
}

// The GPU blends into the first five as images. The next three have padding bits, packed chroma or
// alpha in another channel, and so are blended in a buffer that is then copied to the image.
INSTANTIATE_TEST_SUITE_P(Formats, Layers,
                         testing::Combine(testing::Values("NV12", "XR24", "AB24", "YU12", "XR30",
                                                          "P010", "YUYV", "RA24"),
                                          testing::Bool()),
                         case_name);
// These have samples that cross words, are big-endian, or have a plane of alpha.
INSTANTIATE_TEST_SUITE_P(Bytes, Layers,
                         testing::Combine(testing::Values("NV15", "I420_10BE", "A420"),
                                          testing::Values(false)),
                         case_name);

class CommonLayers : public Layers {};

TEST_P(CommonLayers, NoneLeaveTheBackground) {
  Mixer mixer = make_mixer();
  const Scene scene{{}, {1, 0.5, 0, 1}};
  EXPECT_EQ(scene_difference(mixer.draw(scene), scene, 0), "") << mixer.error;
}

TEST_P(CommonLayers, ThatAreHiddenOrOffTheFrameChangeNothing) {
  Mixer mixer = make_mixer();
  Scene scene = three_layers();
  scene.layers[1].alpha = 0;
  scene.layers[2].destination.x = kWidth;
  EXPECT_EQ(scene_difference(mixer.draw(scene), scene, 0), "") << mixer.error;
}

TEST_P(CommonLayers, AreBlendedOverTheBackgroundAndMayReplaceEachOther) {
  Mixer mixer = make_mixer();
  Scene scene = three_layers();
  std::swap(scene.layers[0], scene.layers[2]);
  scene.layers[2].destination = {20, 20, 36, 30};
  EXPECT_EQ(scene_difference(mixer.draw(scene), scene, 2), "") << mixer.error;
}

TEST_P(CommonLayers, CanEachShrinkInSteps) {
  const auto ramp = [](int x, int y) { return std::array{x / 600.0, y / 8.0, 0.5, 1.0}; };
  Mixer mixer = make_mixer();
  const Scene scene{
      {{painted("RGBx", 600, 8, ramp), {0, 0, 600, 8}, {10, 10, 8, 16}, Operator::Source},
       {painted("BGRx", 600, 8, ramp), {0, 0, 560, 8}, {14, 20, 8, 16}, Operator::Over, 0.5}}};
  EXPECT_EQ(scene_difference(mixer.draw(scene), scene, 1), "") << mixer.error;
}

TEST_P(CommonLayers, MoveAndFadeWithNoNewVulkanObject) {
  Mixer mixer = make_mixer();
  Scene scene = three_layers();
  const auto move = [&] {
    scene.layers[1].destination.x -= 6;
    scene.layers[1].alpha *= 0.9;
    scene.layers[2].destination.y += 4;
    scene.layers[0].crop.x += 2;
    return scene_difference(mixer.draw(scene), scene, 2);
  };
  ASSERT_EQ(move(), "") << mixer.error;
  const int before = layer::created_objects();
  for (int frame = 0; frame < 5; ++frame) EXPECT_EQ(move(), "") << frame;
  EXPECT_EQ(layer::created_objects(), before);
}

INSTANTIATE_TEST_SUITE_P(Formats, CommonLayers,
                         testing::Combine(testing::Values("NV12", "XR24"), testing::Bool()),
                         case_name);

class SubsampledLayers : public Layers {};

TEST_P(SubsampledLayers, OwnTheChromaSamplesWhoseFirstPixelTheyCover) {
  const Frame red = painted("RGBx", 8, 8, [](int, int) { return std::array{1.0, 0.0, 0.0, 1.0}; });
  Mixer mixer = make_mixer();
  const Picture got = mixer.draw({{{red, {0, 0, 8, 8}, {3, 5, 10, 6}}}}).picture();
  ASSERT_EQ(mixer.error, "");
  for (const int c : {0, 2}) {
    const Samples& samples = got.components[c];
    for (int i = 0; i < samples.width * samples.height; ++i) {
      const int x = i % samples.width * (c == 0 ? 1 : got.sub_x);
      const int y = i / samples.width * (c == 0 ? 1 : got.sub_y);
      const bool covered = x >= 3 && x < 13 && y >= 5 && y < 11;
      // These are Y and Cr of red and of black in BT.601.
      ASSERT_NEAR(samples.codes[i], c == 0 ? (covered ? 81 : 16) : (covered ? 240 : 128), 1)
          << c << " at " << x << "," << y;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Formats, SubsampledLayers,
                         testing::Combine(testing::Values("NV12", "YUYV"), testing::Bool()),
                         case_name);

class LayersWithAlpha : public Layers {};

TEST_P(LayersWithAlpha, FollowTheirOperatorOverATransparentBackground) {
  Mixer mixer = make_mixer();
  for (const Operator blend : {Operator::Source, Operator::Over, Operator::Add}) {
    Scene scene = three_layers();
    scene.background[3] = 0.2;
    scene.layers[1].blend = scene.layers[2].blend = blend;
    EXPECT_EQ(scene_difference(mixer.draw(scene), scene, 2), "")
        << static_cast<int>(blend) << mixer.error;
  }
}

INSTANTIATE_TEST_SUITE_P(Formats, LayersWithAlpha,
                         testing::Combine(testing::Values("AB24"), testing::Bool()), case_name);

INSTANTIATE_TEST_SUITE_P(InAPlane, LayersWithAlpha,
                         testing::Combine(testing::Values("A420", "GBRA_10BE"),
                                          testing::Values(false)),
                         case_name);

TEST(ADriverThatCannotBlend, GetsTheSamePicture) {
  layer::set_driver({.hidden_features = VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BLEND_BIT});
  Mixer mixer(open_queue(), blank(kind_named("XR24"), kWidth, kHeight));
  EXPECT_EQ(scene_difference(mixer.draw(three_layers()), three_layers(), 2), "") << mixer.error;
}

TEST(BadJob, IsAnErrorThatNamesTheCause) {
  Mixer mixer(open_queue(), blank(kind_named("A420"), kWidth, kHeight));
  Scene scene = three_layers();
  scene.layers[1].alpha = 1.5;
  mixer.draw(scene);
  EXPECT_THAT(mixer.error, HasSubstr("alpha is not a number from 0 to 1"));
}

}  // namespace
}  // namespace test
