// The colour of the borders.
#include "task.hpp"

namespace test {
namespace {

struct Letterbox {
  const char* name;
  const char* source;
  const char* target;
  Labels labels;
};

using Background = testing::TestWithParam<Letterbox>;

TEST_P(Background, FillsTheBordersAndChangesWithNoCompilation) {
  const auto& [name, source, target, labels] = GetParam();
  Task task = task_for(noise(source, 64, 32), target, 32, 32);
  task.shape.add_borders = true;
  task.from = task.to = labels;
  const auto pipeline = task.start();
  int compiled = 0;
  for (const guint argb : {0xff727272U, 0x80e04010U}) {
    g_object_set(pipeline->element("ours"), "background-color", argb, nullptr);
    const auto byte = [argb](int shift) { return ((argb >> shift) & 0xff) / 255.0; };
    task.shape.background = {byte(16), byte(8), byte(0), byte(24)};
    const SamplePtr sample = pipeline->process(task.buffer_for(task.source), task.source_caps());
    EXPECT_EQ(task.error_in(task.read(sample)), "") << argb;
    if (compiled == 0) compiled = compilations();
  }
  EXPECT_EQ(compilations(), compiled);
}

Labels hdr(const std::string& colorimetry, Light::Transfer transfer) {
  return {",chroma-site=jpeg,colorimetry=" + colorimetry,
          {.kr = 0.2627, .kb = 0.0593, .light = {transfer, Light::kBt2020}}};
}

INSTANTIATE_TEST_SUITE_P(Cases, Background,
                         testing::ValuesIn(std::vector<Letterbox>{
                             {"ForADetector", "NV12", "RGB"},
                             {"ScaledInBlocks", "NV12", "drm:NV12"},
                             {"WithAlpha", "AR24", "drm:AB24"},
                             {"Pq", "P010", "drm:P010", hdr("bt2100-pq", Light::kPq)},
                             {"Hlg", "P010", "drm:P010", hdr("bt2100-hlg", Light::kHlg)},
                             {"WideSdr", "P010", "drm:P010", hdr("bt2020", Light::kVideo)},
                         }),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace test
