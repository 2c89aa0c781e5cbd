// Tests the pool that the sink offers to software decoders, so that their frames need no copy.
#include <thread>

#include "routes.hpp"
#include "showing.hpp"

namespace test {
namespace {

/// The picture moves, so the test notices a frame that is overwritten too soon or read from the
/// wrong place.
std::string clip(const std::string& format, int width = 176, int height = 144) {
  return "videotestsrc num-buffers=20 pattern=smpte75 horizontal-speed=3 ! video/x-raw,format=" +
         format + ",width=" + std::to_string(width) + ",height=" + std::to_string(height) +
         (format.starts_with("RGB") ? "" : ",colorimetry=bt601,chroma-site=jpeg");
}

Frame last_frame_of(const std::string& source) {
  Pipeline pipeline(source + kSink);
  Frame last;
  while (const SamplePtr sample = pipeline.pull()) last = read_mapped(sample.get());
  return last;
}

struct Producing {
  const char* name;
  std::string source;
};

class OfferedPool : public testing::TestWithParam<Producing> {};

TEST_P(OfferedPool, IsReadInPlace) {
  const Screen& screen = xvfb();
  const Frame last = last_frame_of(GetParam().source);
  Pipeline pipeline(GetParam().source + " ! " + sink_on(screen) + "sync=false");
  ASSERT_TRUE(pipeline.finish());
  EXPECT_TRUE(shows(screen, on_screen(last)));
  EXPECT_EQ(pipeline.stat("route", "out"), "buffer") << pipeline.stat("reason", "out");
  EXPECT_EQ(pipeline.count("frames-cpu", "out"), 0);
}

INSTANTIATE_TEST_SUITE_P(
    By, OfferedPool,
    testing::Values(
        Producing{"H264", clip("I420") + " ! x264enc speed-preset=veryfast ! avdec_h264"},
        Producing{"Vp8", clip("I420") + " ! vp8enc deadline=1 ! vp8dec"},
        Producing{"Jpeg", clip("I420") + " ! jpegenc ! jpegdec ! capssetter "
                                         "caps=video/x-raw,colorimetry=bt601,chroma-site=jpeg"},
        Producing{"OddRgb", clip("RGB", 33, 17)}, Producing{"OddNv12", clip("NV12", 35, 19)},
        Producing{"FourPlanes", clip("A420")}),
    [](const auto& producer) { return producer.param.name; });

// vp9dec makes a pool of its own before it has negotiated, and never asks again.
TEST(OfferedPool, ThatADecoderIgnoresLeavesItsFramesToBeCopied) {
  const Screen& screen = xvfb();
  const std::string source = clip("I420") + " ! vp9enc deadline=1 cpu-used=8 ! vp9dec";
  const Frame last = last_frame_of(source);
  Pipeline pipeline(source + " ! " + sink_on(screen) + "sync=false");
  ASSERT_TRUE(pipeline.finish());
  EXPECT_TRUE(shows(screen, on_screen(last)));
}

TEST(OfferedPool, MakesNoVulkanObjectForEachFrameThatADecoderCopies) {
  const Screen& screen = xvfb();
  const auto allocations = [&](int frames) {
    const int before = layer::calls()["vkAllocateMemory"];
    Pipeline pipeline(
        "videotestsrc num-buffers=" + std::to_string(frames) +
        " ! video/x-raw,format=I420,width=64,height=64 ! x264enc speed-preset=veryfast ! "
        "avdec_h264 max-threads=1 ! " +
        sink_on(screen) + "sync=false");
    EXPECT_TRUE(pipeline.finish());
    return layer::calls()["vkAllocateMemory"] - before;
  };
  EXPECT_LT(allocations(130), allocations(30) + 10);
}

TEST(OfferedPool, GetsNoFrameBackBeforeTheGpuHasReadIt) {
  const Screen& screen = xvfb();
  Showing show(screen);
  const Frame frame = noise("NV12", 96, 64);
  show.push(in_system_memory(frame), frame.plain_caps());
  ASSERT_TRUE(show.has_rendered(1));
  const vkdmabuf::QueryPtr query(gst_query_new_allocation(
      CapsPtr(gst_caps_from_string(frame.plain_caps().c_str())).get(), TRUE));
  ASSERT_TRUE(gst_pad_peer_query(show.pad("src", "src").get(), query.get()));
  GstAllocator* allocator = nullptr;
  gst_query_parse_nth_allocation_param(query.get(), 0, &allocator, nullptr);
  BufferPtr buffer(
      gst_buffer_new_allocate(ObjectPtr<GstAllocator>(allocator).get(), 96 * 64 * 3 / 2, nullptr));
  gst_buffer_memset(buffer.get(), 0, 128, 96 * 64 * 3 / 2);
  std::atomic<bool> returned = false;
  watch(buffer, returned);

  // Nothing else holds the frame: the drain drops the sink's own reference, and then waits for the
  // GPU.
  show.set("enable-last-sample", "false");
  const int submitted = layer::calls()["vkQueueSubmit"];
  layer::hold();
  show.push(std::move(buffer), frame.plain_caps());
  ASSERT_TRUE(eventually([&] { return layer::calls()["vkQueueSubmit"] > submitted; }));
  const std::jthread drain([&] {
    gst_pad_peer_query(show.pad("src", "src").get(),
                       vkdmabuf::QueryPtr(gst_query_new_drain()).get());
  });
  linger();
  EXPECT_FALSE(returned);
  layer::resume();
  EXPECT_TRUE(eventually([&] { return returned.load(); }));
}

TEST(OfferedPool, IsCroppedByVideocrop) {
  const Screen& screen = xvfb();
  const Frame last = last_frame_of(clip("NV12"));
  Pipeline pipeline(clip("NV12") + " ! videocrop left=16 top=8 right=32 ! " + sink_on(screen) +
                    "sync=false");
  ASSERT_TRUE(pipeline.finish());
  EXPECT_TRUE(
      shows(screen, on_screen(last, {.part = {16, 8, 128, 136}, .width = 128, .height = 136})));
  EXPECT_TRUE(took(pipeline, "out", "buffer"));
}

TEST(OfferedPool, IsNoneIfTheCpuWouldNotCacheIt) {
  const Screen& screen = xvfb();
  layer::set_driver({.hidden_memory_properties = VK_MEMORY_PROPERTY_HOST_CACHED_BIT});
  const Frame last = last_frame_of(clip("NV12"));
  Pipeline pipeline(clip("NV12") + " ! " + sink_on(screen) + "sync=false");
  ASSERT_TRUE(pipeline.finish());
  EXPECT_TRUE(shows(screen, on_screen(last)));
  EXPECT_TRUE(took(pipeline, "out", "cpu"));
}

TEST(OfferedPool, DoesNotKeepOurConverterFromSendingDmabufs) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen, "", "vkdmabufconvert name=convert ! video/x-raw,format=BGRx ! ");
  show.send(frame);
  ASSERT_TRUE(show.finish());
  EXPECT_TRUE(shows(screen, on_screen(frame)));
  EXPECT_EQ(show.count("frames-cpu", "convert") + show.count("frames-cpu", "out"), 0);
}

}  // namespace
}  // namespace test
