// Seeded random scenes, against the reference and against GStreamer's compositor.
#include <random>

#include "mixing.hpp"
#include "painting.hpp"
#include "resource_level.hpp"

namespace test {
namespace {

class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) {}
  int between(int low, int high) { return low + static_cast<int>(random_() % (high - low + 1)); }
  bool one_in(int cases) { return between(1, cases) == 1; }
  template <class T>
  T pick(std::initializer_list<T> from) {
    return from.begin()[between(0, static_cast<int>(from.size()) - 1)];
  }

 private:
  std::mt19937 random_;
};

const int kScenes = kSoak ? 240 : 12;

SceneLayer any_layer(Dice& dice, Region canvas) {
  const char* format =
      dice.pick({"NV12", "NV12", "YUYV", "YU12", "XR24", "AB24", "AR24", "P010", "RG24", "A420"});
  SceneLayer layer = layer_at(
      noise(format, 2 * dice.between(8, 40), 2 * dice.between(8, 30), dice.between(1, 1000)), 0, 0);
  if (dice.one_in(3)) layer.crop = {dice.between(0, 5), dice.between(0, 5), 10, 9};
  if (dice.one_in(3)) layer.direction = dice.pick({"90r", "180", "90l", "horiz", "ul-lr"});
  // Multiples of 8 let opaque layers take the special writers.
  const int unit = dice.pick({2, 2, 8});
  Region& place = layer.destination;
  place.x = unit * dice.between(-8 / unit, (canvas.width - 8) / unit);
  place.y = unit * dice.between(-8 / unit, (canvas.height - 8) / unit);
  if (!dice.one_in(3)) {
    place.width = unit * dice.between(8 / unit, canvas.width / unit);
    place.height = unit * dice.between(8 / unit, canvas.height / unit);
  }
  if (dice.one_in(3)) layer.alpha = dice.between(0, 8) / 8.0;
  layer.blend = dice.pick({Operator::Over, Operator::Over, Operator::Source, Operator::Add});
  return layer;
}

/// Sets the scene's background to what this value of the property gives in an output of `model`.
void set_background(Scene& scene, const std::string& background, Picture::Model model) {
  const auto grey = [&](double code) {
    const double level = model == Picture::kYuv ? std::min((code - 16) / 219, 1.0) : code / 255;
    return std::array{level, level, level, 1.0};
  };
  if (background == "transparent") scene.background = {};
  if (background == "white") scene.background = grey(255);
  if (background != "checker") return;
  scene.background = grey(80);
  scene.odd_squares = grey(160);
}

class RandomScene : public testing::TestWithParam<int> {};

TEST_P(RandomScene, MatchesTheReferenceBeforeAndAfterItsLayersMove) {
  constexpr std::array kOutputs{"NV12", "XR24", "AB24", "P010", "YUYV", "YU12"};
  const int seed = GetParam();
  // Every other round of the formats samples its inputs as images, as on a GPU.
  if (seed / kOutputs.size() % 2 == 1)
    layer::set_driver({.hides_dmabuf_imports = true, .claims_to_be_a_gpu = true});
  Dice dice(seed);
  const Frame like = blank(kind_named(kOutputs.at(seed % kOutputs.size())),
                           2 * dice.between(24, 60), 2 * dice.between(16, 40));
  const Region canvas{0, 0, like.width, like.height};
  Scene scene = on_black({});
  for (int count = dice.between(2, 4); count > 0; --count)
    scene.layers.push_back(any_layer(dice, canvas));
  const std::string background = dice.pick({"checker", "black", "white", "transparent"});
  set_background(scene, background, like.picture().model);
  scene.method = dice.pick({"bilinear", "bilinear", "catrom"});
  const std::string line = std::format(
      "background={} method={}{} ! {},width={},height={}{}", background, scene.method,
      properties_for(scene), dmabufs(like.kind.drm), like.width, like.height,
      like.picture().model == Picture::kYuv ? ",colorimetry=bt601,chroma-site=jpeg" : "");
  SCOPED_TRACE(line);
  Mixing mixing(scene.layers.size(), line);
  ASSERT_EQ(mixing.mix_differs_from(scene), "");

  for (size_t i = 0; i < scene.layers.size(); ++i) {
    SceneLayer& layer = scene.layers[i];
    const SceneLayer other = any_layer(dice, canvas);
    layer.destination = other.destination;
    layer.alpha = other.alpha;
    const auto [x, y, width, height] = layer.destination;
    g_object_set(mixing.input(i).get(), "xpos", x, "ypos", y, "width", width, "height", height,
                 "alpha", layer.alpha, nullptr);
  }
  EXPECT_EQ(mixing.mix_differs_from(scene), "") << properties_for(scene);
}

INSTANTIATE_TEST_SUITE_P(Table, RandomScene, testing::Range(0, kScenes));

/// The colours change so slowly that the choice of filter makes less than a level of difference.
Frame smooth_frame(Dice& dice, const char* format) {
  const int width = 2 * dice.between(16, 40);
  const int height = 2 * dice.between(12, 30);
  std::array<double, 4> base{};
  for (double& it : base) it = dice.between(20, 80) / 100.0;
  return painted(format, width, height, [&](int x, int y) {
    return std::array{base[0] + (x / 800.0), base[1] + (y / 600.0), base[2], base[3]};
  });
}

class RandomSceneBesideCompositor : public testing::TestWithParam<int> {};

TEST_P(RandomSceneBesideCompositor, HasTheSameCapsAndPicture) {
  constexpr std::array kFormats{"BGRA", "NV12", "BGRx", "I420", "AYUV", "YUY2"};
  const char* format = kFormats.at(GetParam() % kFormats.size());
  Dice dice(GetParam());
  g_type_ensure(GST_TYPE_VIDEO_RESAMPLER_METHOD);
  std::string line =
      std::string("background=") + dice.pick({"checker", "black", "white", "transparent"});
  // compositor clears a transparent background to zeros, which are green in YUV. Ours is black.
  if (GST_VIDEO_FORMAT_INFO_IS_YUV(
          gst_video_format_get_info(gst_video_format_from_string(format))) &&
      line.ends_with("transparent"))
    line = "background=black";
  std::vector<Frame> inputs;
  for (int count = dice.between(2, 4); std::ssize(inputs) < count;) {
    const auto add = [&](const char* name, const auto& value) {
      line += std::format(" sink_{}::{}={}", inputs.size(), name, value);
    };
    // compositor's default filter is up to 4% too bright at some sizes, where its 6-bit taps do not
    // add up to 1.
    add("converter-config",
        "\"c,GstVideoConverter.resampler-method=(GstVideoResamplerMethod)nearest\"");
    // In a YUY2 output of odd width, compositor does not draw the last V sample.
    const int x = dice.between(-10, 60);
    add("xpos", std::string_view(format) == "YUY2" ? x / 2 * 2 : x);
    add("ypos", dice.between(-10, 40));
    add("zorder", dice.between(0, 3));
    if (!dice.one_in(3)) add("width", 2 * dice.between(12, 40));
    if (!dice.one_in(3)) add("height", 2 * dice.between(12, 30));
    if (dice.one_in(3)) add("alpha", dice.between(0, 8) / 8.0);
    inputs.push_back(smooth_frame(dice, format));
  }
  SCOPED_TRACE(line);
  const auto mix_with = [&](const char* factory) {
    Mixing mixing(inputs.size(), line + " ! video/x-raw,format=" + format, factory);
    for (size_t i = 0; i < inputs.size(); ++i) mixing.send_plain(i, inputs[i]);
    const Picture picture = mixing.next().picture();
    return std::pair(mixing.last_shape(), picture);
  };
  const auto [our_caps, ours] = mix_with("vkdmabufcompositor");
  const auto [stock_caps, stock] = mix_with("compositor");
  ASSERT_EQ(our_caps, stock_caps);
  // Both round after each layer, and compositor truncates a layer's alpha to 8 bits.
  EXPECT_EQ(difference(ours, stock, 1.0 + static_cast<double>(inputs.size())), "");
}

INSTANTIATE_TEST_SUITE_P(Table, RandomSceneBesideCompositor, testing::Range(0, kScenes));

}  // namespace
}  // namespace test
