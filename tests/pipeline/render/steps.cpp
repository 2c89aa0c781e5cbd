// Checks scaling that needs more than one pass against the reference, which scales in one step.
#include "task.hpp"

namespace test {
namespace {

/// Paints smooth waves under a checkerboard, which exposes any filter that skips pixels. A filter
/// repeats the edge pixels of its input, so scaling in one step gives each corner pixel a large
/// weight, and scaling in two steps does not. To make both agree, the corners of `part` get the
/// mean value of the checkerboard.
Frame waves(const std::string& format, int width, int height, bool with_holes = false,
            std::optional<Region> part = {}) {
  const Region shown = part.value_or(Region{0, 0, width, height});
  return painted(format, width, height, [&](int x, int y) {
    const bool in_corner = (x == shown.x || x == shown.x + shown.width - 1) &&
                           (y == shown.y || y == shown.y + shown.height - 1);
    const double across = 0.2 * std::cos(x * 2 * G_PI / width);
    const double down = 0.2 * std::cos(y * G_PI / height);
    const int sign = (x + y) % 2 == 0 ? 1 : -1;
    // Transparent pixels do not count towards the mean colour.
    const double mean = with_holes ? 0.2 : 0;
    const double checker = in_corner ? mean : 0.2 * sign;
    const double alpha = !with_holes ? 1 : 0.5 + (in_corner ? 0 : 0.5 * sign);
    return std::array{0.5 + across + checker, 0.5 + down + checker, 0.5 - across + checker, alpha};
  });
}

TEST(ShrinkingInSteps, GivesTheAverageByEveryMethod) {
  for (const char* method : {"bilinear", "catrom", "lanczos"}) {
    for (const auto& [from, to] : {std::pair("NV12", "NV12"), std::pair("RGBx", "RGBA")}) {
      Task task = task_for(waves(from, 1280, 720), to, 16, 10, method);
      task.from.fields = task.to.fields =
          from == std::string("NV12") ? ",colorimetry=bt601,chroma-site=jpeg" : "";
      EXPECT_EQ(task.error(1), "") << method << " " << from;
    }
  }
}

TEST(ShrinkingInSteps, ReachesOnePixel) {
  // Any filter that is centred and skips no pixel averages these ramps to middle grey.
  const auto grey = [](int x, int y) {
    const double level = (0.3 * x / 8191) + (0.3 * y / 127) + ((x + y) % 2 * 0.4);
    return std::array{level, level, level, 1.0};
  };
  const Picture got = task_for(painted("GRAY8", 8192, 128, grey), "GRAY8", 1, 1).run();
  ASSERT_EQ(got.width(), 1);
  EXPECT_NEAR(got.components[0].at(0, 0), 127.5, 1);
}

TEST(ShrinkingInSteps, GivesOnePixelTheMeanChroma) {
  // The ramp goes from blue to yellow, so its mean is grey.
  const auto ramp = [](int x, int y) {
    const double level = (x + y) / 254.0;
    return std::array{level, level, 1 - level, 1.0};
  };
  const Picture got = task_for(painted("RGBx", 128, 128, ramp), "I420", 1, 1).run();
  ASSERT_EQ(got.width(), 1);
  EXPECT_NEAR(got.components[1].at(0, 0), 128, 1);
  EXPECT_NEAR(got.components[2].at(0, 0), 128, 1);
}

TEST(ShrinkingInSteps, TurnsCropsAddsBordersAndWeighsByAlpha) {
  const Region part{101, 50, 840, 420};
  Task task = task_for(waves("RGBA", 1000, 500, true, part), "RGBA", 12, 12);
  task.shape.part = part;
  task.shape.direction = "90r";
  task.shape.add_borders = true;
  for (const std::string& element : kElements) {
    task.element = element;
    EXPECT_EQ(task.error(1), "") << element;
  }
}

TEST(ShrinkingInSteps, KeepsTheFieldsApart) {
  const auto rows = [](int, int y) {
    const double level = y % 2 == 0 ? 0.2 : 0.8;
    return std::array{level, level, level, 1.0};
  };
  Task task = task_for(painted("RGBA", 520, 520, rows), "RGBA", 4, 4);
  task.from = {",interlace-mode=interleaved,field-order=top-field-first", {.interlaced = true}};
  task.to = {",interlace-mode=interleaved", {.interlaced = true}};
  EXPECT_EQ(task.error(), "");
  task.to = {",interlace-mode=progressive", {}};
  task.shape.field = 0;
  EXPECT_EQ(task.error(), "");
}

TEST(ShrinkingInSteps, GoesOnWhenTheMethodChanges) {
  Task task = task_for(waves("RGBx", 640, 400), "RGBx", 16, 10);
  const auto pipeline = task.start();
  for (const char* method : {"bilinear", "lanczos", "nearest-neighbour"}) {
    gst_util_set_object_arg(G_OBJECT(pipeline->element("ours")), "method", method);
    task.shape.method = method;
    const SamplePtr sample = pipeline->process(task.buffer_for(task.source), task.source_caps());
    EXPECT_EQ(task.error_in(task.read(sample)), "") << method;
  }
  EXPECT_EQ(layer::calls()["vkQueueSubmit"], 3);
}

}  // namespace
}  // namespace test
