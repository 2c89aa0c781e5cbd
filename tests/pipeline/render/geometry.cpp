// Checks scaling, rotating, flipping, borders and crops, both against the reference and with simple
// pictures whose result is obvious.
#include "task.hpp"

namespace test {
namespace {

/// Returns the least and the greatest sample value in a region of one component.
std::pair<double, double> codes_in(const Samples& samples, Region region) {
  std::pair range(1e9, -1e9);
  for (int y = region.y; y < region.y + region.height; ++y) {
    for (int x = region.x; x < region.x + region.width; ++x)
      range = {std::min(range.first, samples.at(x, y)), std::max(range.second, samples.at(x, y))};
  }
  return range;
}

auto all_near(double code, double tolerance) {
  return testing::Pair(testing::DoubleNear(code, tolerance), testing::DoubleNear(code, tolerance));
}

TEST(Scaling, EachElementShrinksTurnsAndConvertsAtOnce) {
  for (const std::string& element : kElements) {
    Task task = task_for(noise("NV12", 64, 48), "BGRA", 40, 36);
    task.element = element;
    task.shape.direction = "90r";
    task.shape.add_borders = true;
    EXPECT_EQ(task.error(), "") << element;
  }
}

TEST(Scaling, OnePixelStripesShrunkFiveTimesAreFlatGrey) {
  for (const bool upright : {true, false}) {
    const Frame stripes = painted("NV12", 100, 100, [&](int x, int y) {
      const double level = (upright ? x : y) % 2;
      return std::array{level, level, level, 1.0};
    });
    for (const std::string& method : std::span(kMethods).subspan(1)) {
      const Picture got = task_for(stripes, "RGBA", 20, 20, method).run();
      ASSERT_EQ(got.width(), 20);
      // The bilinear filter is a triangle with a radius of five pixels here, and weighs the two
      // kinds of stripe 13 to 12. The edges are left out, because the filters repeat the last
      // stripe there.
      EXPECT_THAT(codes_in(got.components[1], {3, 3, 14, 14}),
                  all_near(127.5, method == "bilinear" ? 6 : 2))
          << method;
    }
  }
}

TEST(Scaling, TransparentPixelsLendNoColour) {
  const auto red_on_hidden_green = [](int x, int y) {
    return (x / 6 + y / 6) % 2 == 0 ? std::array{1.0, 0.0, 0.0, 1.0}
                                    : std::array{0.0, 1.0, 0.0, 0.0};
  };
  for (const int size : {10, 50}) {
    const Task task = task_for(painted("RGBA", 24, 24, red_on_hidden_green), "BGRA", size, size);
    const Picture got = task.run();
    ASSERT_EQ(task.error_in(got), "");
    for (size_t i = 0; i < got.components[3].codes.size(); ++i) {
      ASSERT_TRUE(got.components[3].codes[i] == 0 ||
                  (got.components[0].codes[i] == 255 && got.components[1].codes[i] == 0))
          << i;
    }
  }
}

TEST(Scaling, AnamorphicFramesGetBordersByTheirDisplayShape) {
  Task task = task_for(noise("YUYV", 72, 56), "RGBA", 64, 64);
  task.element = "upload";
  task.shape.add_borders = true;
  task.shape.source_pixel_aspect = 14.0 / 9;  // This gives a display aspect ratio of 2:1.
  const Picture got = task.run();
  ASSERT_EQ(task.error_in(got), "");
  EXPECT_THAT(codes_in(got.components[1], {0, 0, 64, 16}), all_near(0, 0));
  EXPECT_GT(codes_in(got.components[1], {0, 16, 64, 1}).second, 100);
}

class Turning : public testing::TestWithParam<std::string> {};

TEST_P(Turning, MovesPixelsAsVideoflipDoes) {
  const Frame frame = noise("RGBA", 12, 7);
  const auto turned = [&](const std::string& element) {
    Pipeline pipeline(kSource + element + " video-direction=" + GetParam() +
                      " ! video/x-raw,format=RGBA" + kSink);
    return read_mapped(pipeline.process(in_system_memory(frame), frame.plain_caps()).get());
  };
  const Frame stock = turned("videoflip");
  ASSERT_FALSE(stock.planes.empty());
  EXPECT_EQ(byte_difference(turned("vkdmabufconvert"), stock), "");
}

TEST_P(Turning, CombinesWithEveryMethodAndACrop) {
  // Across the eight directions, each method is combined with each element and each route.
  auto turn = static_cast<size_t>(std::ranges::find(kDirections, GetParam()) - kDirections.begin());
  for (const std::string& method : kMethods) {
    Task task = task_for(noise("NV12", 96, 64), turn % 2 == 0 ? "NV12" : "RGBA", 38, 90, method);
    task.element = kElements[turn % 3];
    task.route = kRoutes[turn / 3 % 3];
    // Not every driver can export YUV as an image.
    if (task.route == "image" && task.element != "upload") task.target = "RGBA";
    task.shape.direction = GetParam();
    if (task.element != "download") task.shape.part = {5, 3, 83, 57};
    task.from = {",chroma-site=mpeg2", {.cosited_x = true}};
    task.to = task.target == "NV12" ? task.from : Labels{};
    EXPECT_EQ(task.error(), "") << method << " in " << task.element << " by " << task.route;
    ++turn;
  }
}

INSTANTIATE_TEST_SUITE_P(Table, Turning, testing::ValuesIn(kDirections),
                         [](const auto& test) { return test_name(test.param); });

class Method : public testing::TestWithParam<std::string> {};

TEST_P(Method, HalvesAndDoublesByEveryRoute) {
  for (const std::string& route : kRoutes) {
    Task task = task_for(noise("NV12", 64, 24), route == "image" ? "drm:AR24" : "drm:NV12", 32, 48,
                         GetParam());
    task.route = route;
    EXPECT_EQ(task.error(), "") << route;
  }
}

TEST_P(Method, LetsNoPaddingBleedIn) {
  const Region part{8, 4, 30, 18};
  const Frame frame = painted("NV12", 48, 32, [&](int x, int y) {
    const bool inside =
        x >= part.x && x < part.x + part.width && y >= part.y && y < part.y + part.height;
    return inside ? std::array{0.4, 0.4, 0.4, 1.0} : std::array{1.0, 0.0, 1.0, 1.0};
  });
  for (const char* route : {"image", "buffer"}) {
    Task task = task_for(frame, "RGBA", 7, 50, GetParam());
    task.element = "upload";
    task.route = route;
    task.shape.part = part;
    const Picture got = task.run();
    ASSERT_EQ(got.width(), 7);
    for (int c = 0; c < 3; ++c)
      EXPECT_THAT(codes_in(got.components[c], {0, 0, 7, 50}), all_near(102, 1)) << route;
  }
}

TEST_P(Method, KeepsAndMovesChromaSites) {
  const Labels centred{",chroma-site=jpeg", {}};
  const Labels cosited{",chroma-site=cosited", {.cosited_x = true, .cosited_y = true}};
  for (const auto& [from, to] :
       {std::pair(centred, cosited), std::pair(cosited, centred), std::pair(cosited, cosited)}) {
    Task task = task_for(noise("I420", 50, 30), "I420", 74, 18, GetParam());
    task.from = from;
    task.to = to;
    EXPECT_EQ(task.error(), "") << from.fields << " to " << to.fields;
  }
}

TEST_P(Method, WeighsColourByAlpha) {
  for (const auto& [source, target] : {std::pair("AR24", "RGBA"), std::pair("A420", "VUYA")})
    EXPECT_EQ(task_for(noise(source, 48, 32), target, 20, 14, GetParam()).error(), "") << source;
}

TEST_P(Method, TakesTinyFramesAndLargeRatios) {
  for (const auto& [width, height, to_width, to_height] :
       std::vector<std::array<int, 4>>{{1, 1, 9, 5}, {3, 3, 1, 1}, {256, 2, 8, 200}}) {
    EXPECT_EQ(
        task_for(noise("NV12", width, height), "RGBA", to_width, to_height, GetParam()).error(), "")
        << width;
  }
}

INSTANTIATE_TEST_SUITE_P(Table, Method, testing::ValuesIn(kMethods),
                         [](const auto& test) { return test_name(test.param); });

class ScaledSource : public testing::TestWithParam<std::string> {};

TEST_P(ScaledSource, IsShrunkAndTurned) {
  // In each of the tiled formats below, this size spans more than one tile in each direction.
  Task task = task_for(noise(GetParam(), 259, 69), "RGB10A2_LE", 53, 101, "catrom");
  task.element = "upload";
  task.shape.direction = "90l";
  EXPECT_EQ(task.error(), "");
}

INSTANTIATE_TEST_SUITE_P(Table, ScaledSource,
                         testing::Values("NV21", "YU12", "NV16", "YUYV", "UYVY", "P010", "NV15",
                                         "Y210", "XR24", "RG16", "BG24", "XR30", "GRAY8", "v210",
                                         "I420_10LE", "GBR", "NV12_64Z32", "NV12_16L32S",
                                         "NV12:0x0100000000000002", "NV12:0x0700000000000004"),
                         [](const auto& test) { return test_name(test.param); });

class ScaledTarget : public testing::TestWithParam<std::string> {};

TEST_P(ScaledTarget, GetsThePictureBetweenBlackBorders) {
  for (const bool pillars : {true, false}) {
    Task task = task_for(noise("NV12", 40, 30), GetParam(), pillars ? 70 : 29, pillars ? 21 : 50);
    task.element = pillars ? "convert" : "download";
    task.shape.add_borders = true;
    const Picture got = task.run();
    ASSERT_EQ(task.error_in(got), "") << task.element;
    const bool yuv = got.model == Picture::kYuv;
    const int level = (1 << got.components[0].bits) / 256;
    EXPECT_EQ(got.components[0].at(0, 0), yuv ? 16 * level : 0);
    EXPECT_TRUE(got.model == Picture::kGrey ||
                got.components[2].at(0, 0) == (yuv ? 128 * level : 0));
    const Samples& alpha = got.components[3];
    EXPECT_TRUE(alpha.bits == 0 || alpha.at(0, 0) == (1 << alpha.bits) - 1);
  }
}

INSTANTIATE_TEST_SUITE_P(Table, ScaledTarget,
                         testing::Values("drm:NV12", "drm:XR24", "BGRA", "drm:P010", "drm:YUYV",
                                         "I420", "UYVY", "YVYU", "VYUY", "RGB", "BGR", "RGB16",
                                         "GRAY8", "NV21", "NV16", "Y42B", "Y444", "I420_10LE",
                                         "I422_10LE", "Y444_10LE", "BGR10A2_LE"),
                         [](const auto& test) { return test_name(test.param); });

TEST(Scaling, BordersFollowTheTargetsRange) {
  for (const auto& [target, labels, black] : std::vector<std::tuple<std::string, Labels, double>>{
           {"NV12", {",colorimetry=(string)1:4:5:1", {.limited = false}}, 0},
           {"BGRx", {",colorimetry=(string)2:1:7:1", {.limited_rgb = true}}, 16}}) {
    Task task = task_for(noise("NV12", 32, 32), target, 64, 16);
    task.shape.add_borders = true;
    task.to = labels;
    const Picture got = task.run();
    ASSERT_EQ(task.error_in(got), "") << target;
    EXPECT_THAT(codes_in(got.components[0], {40, 0, 24, 16}), all_near(black, 0)) << target;
  }
}

}  // namespace
}  // namespace test
