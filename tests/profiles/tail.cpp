// Some drivers cannot import the last bytes of a dmabuf, which we call its tail. These tests check
// that a frame that reaches into the tail still avoids the cpu route.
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

/// Returns a GPU that cannot import linear images, and whose driver ID the plugin does not know.
layer::Gpu unknown_gpu() {
  layer::Gpu gpu = layer::profile("v3dv");
  gpu.driver = static_cast<VkDriverId>(1000);
  gpu.lacks = [](VkFormat, bool linear) { return linear ? ~VkFormatFeatureFlags{} : 0; };
  return gpu;
}

/// Returns a GPU with PowerVR's rule for buffers: if a buffer ends on a page boundary it needs one
/// more word, and its size is then rounded up to whole pages.
layer::Gpu gpu_that_states_a_page_more() {
  layer::Gpu gpu = unknown_gpu();
  gpu.buffer_needs = [](uint64_t size) { return ((size + 3) / 4096 * 4096) + 4096; };
  gpu.hidden_bytes = 0;
  return gpu;
}

/// Expects the frame to take the buffer route with the right pixels, and returns the "reason" from
/// the stats. If no frame comes out, it returns the pipeline's error instead.
std::string read_as_buffer(const layer::Gpu& gpu, const Filling& mode) {
  layer::play(gpu);
  const Frame frame = noise(mode.drm, mode.width, mode.height);
  Pipeline pipeline(upload("", mode.format));
  const SamplePtr sample = pipeline.process(
      mode.dmabuf_per_plane ? in_own_dmabufs(frame) : in_dmabuf(frame), frame.caps());
  if (!sample) {
    ADD_FAILURE() << pipeline.error();
    return {};
  }
  EXPECT_EQ(pipeline.stat("route"), "buffer") << pipeline.stat("reason");
  EXPECT_EQ(byte_difference(read_images(sample.get()), frame), "");
  return pipeline.stat("reason");
}

using Tail = testing::TestWithParam<Filling>;

TEST_P(Tail, AFrameThatFillsItsDmabufIsReadAsABufferToTheLastByte) {
  for (const layer::Gpu& gpu : {layer::profile("v3dv"), unknown_gpu()})
    EXPECT_THAT(read_as_buffer(gpu, GetParam()), HasSubstr("the CPU passes on its last 256 bytes"));
}

INSTANTIATE_TEST_SUITE_P(Modes, Tail,
                         testing::Values(Filling{"Yuyv720", "YUYV", "YUY2", 1280, 720},
                                         Filling{"Nv12_1088", "NV12", "NV12", 1920, 1088},
                                         Filling{"Nv12_1088InTwo", "NV12", "NV12", 1920, 1088,
                                                 true},
                                         Filling{"I420InThree", "YU12", "I420", 128, 128, true},
                                         // This frame ends 16 bytes before a page boundary.
                                         Filling{"I420AlmostFull", "YU12", "I420", 80, 34}),
                         [](const auto& test) { return test.param.name; });

TEST(UnknownDriver, ThatWantsAPageMoreLeavesATailOnlyOfAFrameThatEndsWithItsPage) {
  EXPECT_THAT(read_as_buffer(gpu_that_states_a_page_more(), {"", "NV12", "NV12", 1920, 1088}),
              HasSubstr("the whole dmabuf: the driver wants 3137536 bytes, but the dmabuf has "
                        "3133440, so the CPU passes on its last 256 bytes"));
  EXPECT_THAT(read_as_buffer(gpu_that_states_a_page_more(), {"", "YU12", "I420", 80, 34}),
              Not(HasSubstr("the whole dmabuf")));
}

TEST(UnknownDriver, ThatWantsMoreThanATailFreesGetsACpuCopy) {
  layer::Gpu gpu = unknown_gpu();
  gpu.buffer_needs = [](uint64_t size) { return size + 1024; };
  layer::play(gpu);
  const Frame frame = noise("NV12", 128, 64);
  Pipeline pipeline(upload("", "NV12"));
  const SamplePtr sample = pipeline.process(in_dmabuf(frame), frame.caps());
  ASSERT_TRUE(sample);
  EXPECT_EQ(byte_difference(read_images(sample.get()), frame), "");
  EXPECT_EQ(pipeline.stat("route"), "cpu");
  EXPECT_THAT(pipeline.stat("reason"),
              HasSubstr("buffer: the driver wants 13312 bytes, but the dmabuf has 12288"));
}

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
