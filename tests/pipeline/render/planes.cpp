// Tests the compute shader that writes all planes of a linear YUV target in one dispatch.
#include "stand_ins.hpp"
#include "task.hpp"

namespace test {
namespace {

class AllPlanes : public testing::TestWithParam<std::string> {};

TEST_P(AllPlanes, AreWrittenByOneDispatchWithTheRightPixels) {
  // Neither size divides into whole blocks of pixels or whole 32-bit words.
  for (const auto& [width, height] : {std::pair(35, 7), std::pair(26, 13)}) {
    Task task = task_for(noise("AB24", 35, 7), GetParam(), width, height);
    task.to = {",chroma-site=mpeg2", {.cosited_x = true}};
    layer::reset();
    const auto pipeline = task.start();
    const SamplePtr sample = pipeline->process(task.buffer_for(task.source), task.source_caps());
    EXPECT_EQ(task.error_in(task.read(sample)), "") << width;
    if (has_only_general_writers()) {
      EXPECT_THAT(pipeline->stat("reason", "ours"), Not(HasSubstr("once for each plane")));
      continue;
    }
    EXPECT_EQ(layer::calls()["vkCmdDispatch"], 1) << width;
    EXPECT_EQ(layer::calls()["vkCmdDraw"], 0) << width;
    EXPECT_THAT(pipeline->stat("reason", "ours"), HasSubstr("once for each plane"));
  }
}

TEST_P(AllPlanes, HaveTheRightChromaAtTheEdgesOfACrop) {
  // The first crop starts and ends on whole chroma samples, so pairs of pixels can share their
  // chroma reads. The second does not.
  for (const Region part : {Region{2, 1, 22, 5}, Region{3, 1, 21, 5}}) {
    Task task = task_for(noise("YUYV", 32, 8), GetParam(), part.width, part.height);
    task.shape.part = part;
    task.from = task.to = {",chroma-site=mpeg2", {.cosited_x = true}};
    EXPECT_EQ(task.error(), "") << part.x;
  }
}

INSTANTIATE_TEST_SUITE_P(Table, AllPlanes,
                         testing::Values("NV12", "YV12", "P010_10LE", "I420_10LE", "NV16", "Y444"),
                         [](const auto& test) { return test.param; });

TEST(AllPlanesAtOnce, GoIntoAConsumersDmabuf) {
  const Slot slot(blank(kind_named("NV12"), 70, 38), 256);
  const auto pool = dmabuf_pool(&slot);
  Pipeline pipeline(kSource + "vkdmabufconvert name=ours ! " + dmabufs("NV12") + kSink);
  pipeline.answer_allocation(pool.get());
  const Frame frame = noise("YUYV", 70, 38);
  const SamplePtr sample = pipeline.process(in_dmabuf(frame, 256), frame.caps());
  ASSERT_TRUE(sample);
  EXPECT_EQ(layer::calls()["vkCmdDispatch"], 1);
  EXPECT_EQ(identity_of(gst_sample_get_buffer(sample.get())), identity_of(slot.buffer().get()));
  EXPECT_EQ(converted_difference(read_memory(sample.get()), frame), "");
}

}  // namespace
}  // namespace test
