// A picture whose crop changes with every frame is drawn right, and compiles one set of pipelines.
#include "task.hpp"

namespace test {
namespace {

struct Motion {
  const char* source;
  const char* route;
  const char* target;
  const char* method;
};

using MovingCropMeta = testing::TestWithParam<Motion>;

// The crops shrink, enlarge, start on odd pixels, and need borders on either axis.
TEST_P(MovingCropMeta, CompilesNothingAfterItsFirstChange) {
  const auto& [source, route, target, method] = GetParam();
  Task task = task_for(noise(source, 192, 96), target, 48, 24, method);
  task.route = route;
  task.shape.add_borders = true;
  const std::string caps = task.source_caps();
  const auto pipeline = task.start();
  const Slot slot(task.source, 256);
  int compiled = 0;
  int index = 0;
  for (const Region part : {Region{0, 0, 192, 96},
                            {8, 4, 176, 88},
                            {33, 17, 101, 50},
                            {0, 0, 60, 96},
                            {90, 41, 70, 9},
                            {171, 85, 21, 11},
                            {0, 0, 192, 96}}) {
    BufferPtr buffer = slot.buffer();
    add_crop(buffer, part);
    task.shape.part = part;
    EXPECT_EQ(task.error_in(task.read(pipeline->process(std::move(buffer), caps))), "") << index;
    if (++index == 2) compiled = compilations();
  }
  EXPECT_EQ(compilations(), compiled);
  EXPECT_EQ(pipeline->count("cache-misses", "ours"), 1);
}

INSTANTIATE_TEST_SUITE_P(Cases, MovingCropMeta,
                         testing::Values(Motion{"NV12", "", "drm:NV12", "bilinear"},
                                         Motion{"NV12", "buffer", "drm:NV12", "lanczos"},
                                         Motion{"YUYV", "image", "drm:XR24", "catrom"},
                                         Motion{"AR24", "image", "drm:AB24", "bilinear"},
                                         Motion{"P010", "", "drm:P010", "nearest-neighbour"}),
                         [](const auto& test) {
                           return test_name(std::string(test.param.source) + "_" +
                                            test.param.method);
                         });

}  // namespace
}  // namespace test
