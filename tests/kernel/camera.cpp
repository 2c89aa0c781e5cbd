// Shows the vivid camera on an X server's screen, which is the plugin's main use.
#include "programs.hpp"

namespace test {
namespace {

/// vivid's 75% colour bars.
const std::vector<Bar> kVividBars{{191, 191, 191}, {191, 191, 0}, {0, 191, 191}, {0, 191, 0},
                                  {191, 0, 191},   {191, 0, 0},   {0, 0, 191},   {0, 0, 0}};

struct Job {
  const char* name;
  const char* device;
  const char* drm_format;  ///< Null leaves the camera unconstrained.
  bool stock_converter;
  guint dmabufs;
};

class Camera : public testing::TestWithParam<Job> {};

TEST_P(Camera, IsShownWithNoCpuCopy) {
  tolerate_vulkansink();
  const Job& job = GetParam();
  const Display display = Display::x11();

  Pipeline pipeline(std::string("v4l2src extra-controls=c,osd_text_mode=2 device=") + job.device +
                        " ! " +
                        (job.drm_format != nullptr ? dmabufs(job.drm_format) : "video/x-raw(ANY)") +
                        ",width=320,height=180 ! vkdmabufupload name=up " +
                        (job.stock_converter ? "allow-copy=none ! vulkancolorconvert" : "") +
                        " ! vulkansink sync=false",
                    Pipeline::kOwn);
  std::atomic<guint> memories = 0;
  gst_pad_add_probe(
      pipeline.pad("up", "sink").get(), GST_PAD_PROBE_TYPE_BUFFER,
      [](GstPad*, GstPadProbeInfo* info, gpointer count) {
        *static_cast<std::atomic<guint>*>(count) =
            gst_buffer_n_memory(GST_PAD_PROBE_INFO_BUFFER(info));
        return GST_PAD_PROBE_OK;
      },
      &memories, nullptr);
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  // Wait for more frames than the camera has buffers, to show that we release them.
  ASSERT_TRUE(eventually([&] { return pipeline.count("cache-hits") >= 4; }));
  pipeline.set_state(GST_STATE_PAUSED);
  EXPECT_EQ(
      bars_difference(capture("ximagesrc show-pointer=false use-damage=false"), kVividBars, 6), "")
      << pipeline.caps_of("up", "sink");
  EXPECT_EQ(pipeline.count("frames-cpu"), 0);
  EXPECT_EQ(pipeline.stat("copy"),
            job.stock_converter || job.drm_format == nullptr ? "none" : "gpu");
  EXPECT_EQ(memories, job.dmabufs);
  pipeline.set_state(GST_STATE_NULL);
}

INSTANTIATE_TEST_SUITE_P(
    Vivid, Camera,
    testing::Values(Job{"Unconstrained", "/dev/video0", nullptr, false, 1},
                    Job{"Nv12", "/dev/video0", "NV12", false, 1},
                    Job{"Nv12ByStockConverter", "/dev/video0", "NV12", true, 1},
                    Job{"DmabufPerPlane", "/dev/video1", "YU12", false, 3},
                    Job{"DmabufPerPlaneByStockConverter", "/dev/video1", "NV12", true, 2}),
    [](const auto& test) { return test.param.name; });

TEST(Vivid, AnUnconstrainedCameraLandsOnADmabufFormat) {
  tolerate_stock_elements();
  for (const char* tail : {"", "allow-copy=none ! vulkancolorconvert"}) {
    Pipeline pipeline(std::string("v4l2src ! vkdmabufupload name=up ") + tail + " ! " +
                      images("BGRA") + " ! fakesink");
    pipeline.set_state(GST_STATE_PLAYING);
    ASSERT_TRUE(eventually([&] { return !pipeline.stat("route").empty(); }));
    EXPECT_THAT(pipeline.caps_of("up", "sink"), HasSubstr("DMA_DRM"));
    EXPECT_EQ(pipeline.stat("copy"), "none") << pipeline.caps_of("up", "sink");
  }
}

/// `later_controls` are set once the camera streams.
void expect_one_pass_of_the_sink(const std::string& caps, const char* later_controls = "c") {
  const Display display = Display::x11();
  Pipeline pipeline("v4l2src name=camera extra-controls=c,osd_text_mode=2 ! " + caps +
                    ",width=320,height=180 ! vkdmabufsink name=up sync=false");
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  ASSERT_TRUE(eventually([&] { return pipeline.count("cache-hits") >= 4; }));
  gst_util_set_object_arg(G_OBJECT(pipeline.element("camera")), "extra-controls", later_controls);
  // The frames that the camera has already filled must pass first.
  const auto before = pipeline.count("cache-hits");
  ASSERT_TRUE(eventually([&] { return pipeline.count("cache-hits") >= before + 8; }));
  pipeline.set_state(GST_STATE_PAUSED);
  EXPECT_EQ(
      bars_difference(capture("ximagesrc show-pointer=false use-damage=false"), kVividBars, 6), "");
  EXPECT_EQ(pipeline.count("frames-cpu"), 0);
  EXPECT_EQ(pipeline.stat("copy"), "gpu");
  pipeline.set_state(GST_STATE_NULL);
}

TEST(Vivid, ReachesTheScreenInOnePassOfTheSink) { expect_one_pass_of_the_sink("video/x-raw(ANY)"); }

// v4l2src sets the alpha control to 255 when it sets the format, so a 0 has to come after that.
TEST(Vivid, IsNotHiddenByItsAlphaOfZero) {
  expect_one_pass_of_the_sink(dmabufs("AR24"), "c,alpha_component=0");
}

TEST(Vivid, IsAskedForASizeThatItHasThoughAnotherIsFaster) {
  for (const auto& [middle, size, captured] :
       {std::tuple("vkdmabufupload name=up ! vkdmabufdownload", "width=1280,height=720", "1280"),
        std::tuple("vkdmabufconvert name=up", "width=1280,height=720", "1280"),
        std::tuple("video/x-raw(ANY),width=320 ! vkdmabufconvert name=up", "width=48,height=32",
                   "320")}) {
    Pipeline pipeline(std::string("v4l2src num-buffers=1 ! ") + middle + " ! video/x-raw," + size +
                      kSink);
    ASSERT_TRUE(pipeline.pull());
    EXPECT_THAT(pipeline.caps_of("up", "sink"), HasSubstr(std::string("width=(int)") + captured));
  }
}

}  // namespace
}  // namespace test
