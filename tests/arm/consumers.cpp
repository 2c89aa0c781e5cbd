// Checks the routes from a camera to an encoder or a display on an Arm board. The tests run on the
// real drivers, and on the test layer's profiles of them.
#include "board.hpp"
#include "stand_ins.hpp"

namespace test {
namespace {

struct Consumer {
  std::string name, drm;
  int width, height;
  ByBoard<std::string> route;
  /// This is set if the consumer offers a pool, and says whether the GPU can write into that pool.
  std::optional<ByBoard<bool>> in_its_pool;
};

using Feeding = testing::TestWithParam<Consumer>;

TEST_P(Feeding, StaysOffTheCpu) {
  const Consumer& consumer = GetParam();
  const Frame frame = noise("YUYV", consumer.width, consumer.height);
  const Slot theirs(blank(kind_named(consumer.drm), consumer.width, consumer.height));
  const ObjectPtr<GstBufferPool> pool = consumer.in_its_pool ? dmabuf_pool(&theirs) : nullptr;
  Pipeline pipeline(kSource + "vkdmabufconvert name=up ! " + dmabufs(consumer.drm) + kSink);
  pipeline.answer_allocation(pool.get());
  const SamplePtr sample = pipeline.process(in_dmabuf(frame), frame.caps());
  ASSERT_TRUE(sample);
  EXPECT_EQ(pipeline.stat("route"), consumer.route.here()) << pipeline.stat("reason");
  if (consumer.in_its_pool) {
    const bool used =
        identity_of(gst_sample_get_buffer(sample.get())) == identity_of(theirs.buffer().get());
    // v3dv 26.1 needs no spare bytes after an image, so it can use every pool.
    const bool newer_pi = board() == Board::kPi && !is_played() && !driver_name().ends_with("25.0");
    EXPECT_EQ(used, consumer.in_its_pool->here() || newer_pi);
    const std::string reason = pipeline.stat("reason");
    EXPECT_EQ(reason.find("downstream's pool goes unused: ") == std::string::npos, used) << reason;
  }
  if (is_played()) {
    EXPECT_EQ(converted_difference(read_memory(sample.get()), frame, kHd), "");
  }
}

std::vector<Consumer> consumers() {
  const ByBoard<std::string> bytes{"buffer", "buffer", "buffer"};
  const ByBoard<std::string> rendered{"buffer", "image", "image"};
  return {{"Nv12", "NV12", 1280, 720, bytes},
          {"I420", "YU12", 1280, 720, {"buffer", "image", "buffer"}},
          {"Bgrx", "XR24", 1280, 720, rendered},
          {"Nv12InItsPool", "NV12", 1280, 720, bytes, {{true, true, true}}},
          // These frames end on a page boundary, so a driver that needs spare bytes after a frame
          // cannot write into the pool's dmabufs.
          {"Nv12ThatFillsItsPool", "NV12", 1280, 768, bytes, {{false, true, false}}},
          {"BgrxThatFillsItsPool", "XR24", 1280, 768, rendered, {{false, true, true}}}};
}

INSTANTIATE_TEST_SUITE_P(Consumers, Feeding, testing::ValuesIn(consumers()),
                         [](const auto& test) { return test.param.name; });

TEST(Consumers, GetScaledPlanesRenderedByAGpuWithFewRegisters) {
  const Frame frame = blank(kind_named("NV12"), 1920, 1080);
  Pipeline pipeline(kSource + "vkdmabufconvert ! " + dmabufs("NV12") + ",width=1280,height=720" +
                    kSink);
  pipeline.answer_allocation();
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  const int draws = ByBoard<int>{2, 2, 0}.here();
  EXPECT_EQ(layer::calls()["vkCmdDraw"], draws);
  EXPECT_EQ(layer::calls()["vkCmdDispatch"], 2 - draws);
}

}  // namespace
}  // namespace test
