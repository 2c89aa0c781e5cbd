// Tests the compute shader that scales planar YUV into a linear target. It writes blocks of
// samples, which share their reads of the source.
#include <random>

#include "task.hpp"

namespace test {
namespace {

/// Checks the pixels, and that one dispatch for luma and one for chroma made them.
void expect_in_blocks(const Task& task) {
  layer::reset();
  const auto pipeline = task.start();
  const SamplePtr sample = pipeline->process(task.buffer_for(task.source), task.source_caps());
  ASSERT_TRUE(sample);
  EXPECT_EQ(task.error_in(task.read(sample)), "");
  if (has_only_general_writers()) {
    EXPECT_THAT(pipeline->stat("reason", "ours"), Not(HasSubstr("again for each pixel")));
    return;
  }
  EXPECT_EQ(layer::calls()["vkCmdDispatch"], 2);
  EXPECT_THAT(pipeline->stat("reason", "ours"), HasSubstr("again for each pixel"));
}

class InBlocks : public testing::TestWithParam<std::tuple<std::string, std::string>> {};

TEST_P(InBlocks, AreScaledBetweenBordersByBothReaders) {
  const auto& [source, target] = GetParam();
  for (const char* route : {"", "buffer"}) {
    SCOPED_TRACE(route);
    // No plane divides into whole blocks of samples or whole 32-bit words.
    Task task = task_for(noise(source, 50, 27), target, 39, 18);
    task.route = route;
    task.shape.add_borders = true;
    task.from = {",chroma-site=mpeg2", {.cosited_x = true}};
    task.to = {",chroma-site=jpeg", {}};
    expect_in_blocks(task);
  }
}

INSTANTIATE_TEST_SUITE_P(Table, InBlocks,
                         testing::Values(std::tuple("NV12", "NV21"), std::tuple("NV12", "YV12"),
                                         std::tuple("YU12", "P010_10LE"),
                                         std::tuple("P010", "I420_10LE"),
                                         std::tuple("NV16", "Y444"), std::tuple("YU24", "NV16")),
                         [](const auto& test) {
                           return std::get<0>(test.param) + "_to_" + std::get<1>(test.param);
                         });

class InBlocksFromBytes : public testing::TestWithParam<std::string> {};

TEST_P(InBlocksFromBytes, AreScaledFromMoreThanOneTile) {
  expect_in_blocks(task_for(noise(GetParam(), 259, 70), "NV12", 101, 35));
}

INSTANTIATE_TEST_SUITE_P(Table, InBlocksFromBytes,
                         testing::Values("NV15", "A420", "NV12_64Z32", "NV12:0x0700000000000004"),
                         [](const auto& test) { return test_name(test.param); });

class BlocksByMethod : public testing::TestWithParam<std::string> {};

TEST_P(BlocksByMethod, TakeAnySizeCropAndDirection) {
  std::mt19937 random(17);  // NOLINT(*-msc*): the cases are the same in every run.
  const auto between = [&](int least, int most) {
    return least + static_cast<int>(random() % (most - least + 1));
  };
  for (size_t turn = 0; turn < 2 * kDirections.size(); ++turn) {
    // Four rows of the target span 1 to 14 whole rows of the source. The horizontal ratio is
    // arbitrary.
    const int blocks = between(2, 6);
    Region part{0, 0, 2 * between(8, 45), blocks * between(1, 14)};
    if (turn % 2 == 1) part = {between(0, 3), between(0, 3), part.width - 1, part.height};
    const int margin = turn % 2 == 1 ? 6 : 0;
    Task task = task_for(noise("NV12", part.width + margin, part.height + margin), "NV12",
                         between(9, 80), 4 * blocks, GetParam());
    task.shape.part = part;
    task.shape.direction = kDirections[turn / 2];
    if (task.shape.direction.starts_with('9') || task.shape.direction.starts_with('u'))
      std::swap(task.shape.width, task.shape.height);
    SCOPED_TRACE(turn);
    expect_in_blocks(task);
  }
}

INSTANTIATE_TEST_SUITE_P(Table, BlocksByMethod, testing::Values("bilinear", "catrom", "lanczos"),
                         [](const auto& test) { return test.param; });

TEST(ScaledInBlocks, TakeWideFiltersOneAxisAloneAndBordersAbove) {
  expect_in_blocks(task_for(noise("NV12", 512, 50), "NV12", 8, 8));
  expect_in_blocks(task_for(noise("NV12", 72, 48), "NV12", 64, 48));
  expect_in_blocks(task_for(noise("NV12", 2, 2), "NV12", 1, 8));
  Task task = task_for(noise("NV12", 96, 54), "NV12", 64, 50);
  task.shape.add_borders = true;
  expect_in_blocks(task);
}

TEST(ScaledInBlocks, LeaveOtherRatiosToTheOtherWriters) {
  // With the first height, four rows of the target do not span a whole number of source rows. With
  // the second, the filter has too many taps.
  for (const int height : {11, 56}) {
    layer::reset();
    EXPECT_EQ(task_for(noise("NV12", 32, height), "I420", 8, 8).error(), "");
    EXPECT_EQ(layer::calls()["vkCmdDispatch"], 1) << height;
  }
}

TEST(ScaledInBlocks, ChangeTheRangeAndCompileNothingForAnotherWidth) {
  Task task = task_for(noise("NV12", 96, 54), "NV12", 64, 36);
  task.to = {",colorimetry=(string)1:4:5:1", {.limited = false}};
  const auto pipeline = task.start();
  for (const int width : {96, 200, 40}) {
    task.source = noise("NV12", width, 54);
    task.shape.part.width = width;
    const SamplePtr sample = pipeline->process(task.buffer_for(task.source), task.source_caps());
    EXPECT_EQ(task.error_in(task.read(sample)), "") << width;
    EXPECT_EQ(layer::calls()["vkCreateComputePipelines"], 2) << width;
  }
}

}  // namespace
}  // namespace test
