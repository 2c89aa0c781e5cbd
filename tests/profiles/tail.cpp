// v3dv cannot import the end of a dmabuf. Frames that reach it must still stay off the cpu route.
#include "pipeline.hpp"

namespace test {
namespace {

struct Filling {
  const char* name;
  const char* drm;
  const char* format;
  int width;
  int height;
  bool dmabuf_per_plane = false;
};

BufferPtr in_own_dmabufs(const Frame& frame) {
  BufferPtr buffer = buffer_of({});
  for (const Plane& plane : frame.planes) {
    const Dmabuf dmabuf(plane.bytes.size());
    dmabuf.write(plane, 0);
    gst_buffer_append_memory(buffer.get(), dmabuf.memory());
  }
  return buffer;
}

using V3dvTail = testing::TestWithParam<Filling>;

TEST_P(V3dvTail, AFrameThatFillsItsDmabufIsReadAsABufferToTheLastByte) {
  const Filling& mode = GetParam();
  layer::play(layer::profile("v3dv"));
  const Frame frame = noise(mode.drm, mode.width, mode.height);
  Pipeline pipeline(upload("", mode.format));
  const SamplePtr sample = pipeline.process(
      mode.dmabuf_per_plane ? in_own_dmabufs(frame) : in_dmabuf(frame), frame.caps());
  ASSERT_TRUE(sample);
  EXPECT_EQ(pipeline.stat("route"), "buffer") << pipeline.stat("reason");
  EXPECT_EQ(byte_difference(read_images(sample.get()), frame), "");
}

INSTANTIATE_TEST_SUITE_P(Modes, V3dvTail,
                         testing::Values(Filling{"Yuyv720", "YUYV", "YUY2", 1280, 720},
                                         Filling{"Nv12_1088", "NV12", "NV12", 1920, 1088},
                                         Filling{"Nv12_1088InTwo", "NV12", "NV12", 1920, 1088,
                                                 true},
                                         Filling{"I420InThree", "YU12", "I420", 128, 128, true},
                                         // It ends 16 bytes before its page does.
                                         Filling{"I420AlmostFull", "YU12", "I420", 80, 34}),
                         [](const auto& test) { return test.param.name; });

TEST(V3dv, TheTailOfACachedImportIsReadAgainForEachFrame) {
  layer::play(layer::profile("v3dv"));
  const Slot slot(noise("NV12", 128, 64));
  Pipeline pipeline(upload("", "RGBA"));
  for (unsigned seed = 1; seed <= 3; ++seed) {
    const Frame frame = noise("NV12", 128, 64, seed);
    slot.write(frame);
    const SamplePtr sample = pipeline.process(slot.buffer(), frame.caps());
    ASSERT_TRUE(sample);
    EXPECT_EQ(converted_difference(read_images(sample.get()), frame), "") << seed;
    EXPECT_EQ(pipeline.stat("route"), "buffer") << pipeline.stat("reason");
  }
}

}  // namespace
}  // namespace test
