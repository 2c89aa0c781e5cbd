// Our elements next to GStreamer's own Vulkan elements, and in pipelines as people build them.
#include <filesystem>

#include "pipeline.hpp"

namespace test {
namespace {

class Stock : public testing::Test {
 protected:
  void SetUp() override { tolerate_stock_elements(); }
};

/// With the sRGB transfer function, the converter of 1.24 applies that to YUV as well.
const std::string kNotSrgb = GST_CHECK_VERSION(1, 26, 0) ? "" : ",colorimetry=(string)1:1:5:1";

Frame grey(const char* format, uint8_t level) {
  Frame frame = blank(kind_named(format), 256, 64);
  for (Plane& plane : frame.planes) std::ranges::fill(plane.bytes, 128);
  std::ranges::fill(frame.planes[0].bytes, level);
  return frame;
}

TEST_F(Stock, EveryFilterReadsOurImagesOnOneDevice) {
  const Frame frame = noise("AR24", 256, 64);
  for (const std::string filter :
       {"queue", "vulkanimageidentity", "vulkanshaderspv", "vulkanviewconvert",
        "vulkanoverlaycompositor",
        "queue ! vulkancolorconvert ! video/x-raw(memory:VulkanImage),format=RGBA"}) {
    layer::reset();
    Pipeline pipeline(kSource + "vkdmabufupload ! " + filter + " ! vulkandownload" + kSink,
                      Pipeline::kOwn);
    for (int i = 0; i < 3; ++i) {
      EXPECT_EQ(converted_difference(
                    read_mapped(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
                "")
          << filter;
    }
    EXPECT_EQ(layer::calls()["vkCreateDevice"], 1) << filter;
  }
}

TEST_F(Stock, TheColourConverterReadsYuvWithNoCopy) {
  for (const char* format : {"NV12", "YUYV"}) {
    Frame frame = grey(format, 126);
    Pipeline pipeline(kSource + "vkdmabufupload allow-copy=none ! vulkancolorconvert ! " +
                      images("RGBA") + kNotSrgb + " ! vulkandownload" + kSink);
    const Picture got =
        read_mapped(pipeline.process(in_dmabuf(frame), frame.caps()).get()).picture();
    EXPECT_EQ(difference(got, convert(frame.picture(), {}, got, {}, {0, 0, 256, 64}), 2), "")
        << format;
  }
}

TEST_F(Stock, TheDownloaderReadsBothArrangements) {
  const Frame frame = noise("NV12", 256, 64);
  for (const std::string planes : {"auto", "separate", "combined"}) {
    Pipeline pipeline(kSource + "vkdmabufupload planes=" + planes + " ! vulkandownload" + kSink);
    EXPECT_EQ(
        byte_difference(read_mapped(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
        "")
        << planes;
  }
}

TEST_F(Stock, AFilterBeforeAFakesinkIsHeldBack) {
  const Frame frame = noise("NV12", 256, 64);
  Pipeline pipeline(kSource + "vkdmabufupload name=up ! vulkancolorconvert ! " + images("RGBA") +
                    " ! fakesink");
  layer::delay(std::chrono::milliseconds(1));
  // Left to itself, the converter runs out of descriptor sets after 32 frames.
  for (int i = 0; i < 100; ++i) pipeline.push(in_dmabuf(frame), frame.caps());
  EXPECT_TRUE(pipeline.finish());
  EXPECT_EQ(pipeline.count("frames-direct"), 100);
}

TEST_F(Stock, TheOverlayCompositorDoesNotDrawIntoTheProducersBuffer) {
  const Frame frame = grey("AR24", 64);
  const Slot slot(frame);
  BufferPtr buffer = slot.buffer();
  const BufferPtr pixels = in_system_memory(grey("AR24", 255));
  gst_buffer_add_video_meta(pixels.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_BGRA, 256,
                            64);
  GstVideoOverlayRectangle* rectangle = gst_video_overlay_rectangle_new_raw(
      pixels.get(), 0, 0, 256, 64, GST_VIDEO_OVERLAY_FORMAT_FLAG_NONE);
  GstVideoOverlayComposition* composition = gst_video_overlay_composition_new(rectangle);
  gst_buffer_add_video_overlay_composition_meta(buffer.get(), composition);
  gst_video_overlay_composition_unref(composition);
  gst_video_overlay_rectangle_unref(rectangle);

  // In GStreamer 1.28, vulkanoverlaycompositor edits the metas of a buffer that it has itself made
  // unwritable.
  std::optional<ExpectedComplaints> complaints;
  if (GST_CHECK_VERSION(1, 28, 0)) complaints.emplace();
  Pipeline pipeline(kSource + "vkdmabufupload name=up ! vulkanoverlaycompositor ! " +
                    images("BGRA") + " ! vulkandownload" + kSink);
  std::string caps = frame.caps();
  caps.insert(caps.find(')'), ",meta:GstVideoOverlayComposition");
  EXPECT_EQ(byte_difference(read_mapped(pipeline.process(std::move(buffer), caps).get()),
                            grey("AR24", 255)),
            "");
  EXPECT_THAT(slot.dmabuf().bytes().first(frame.planes[0].bytes.size()), testing::Each(64));
  EXPECT_THAT(pipeline.stat("reason"), HasSubstr("vulkanoverlaycompositor"));
}

TEST_F(Stock, ProducersRenderIntoOurPoolWithNoCopy) {
  for (const auto& [format, width] : {std::pair("NV12", 256), std::pair("YU12", 512),
                                      std::pair("AB24", 37), std::pair("YUYV", 38)}) {
    // The uploader of 1.24 takes planar frames only from its own pool.
    if (!GST_CHECK_VERSION(1, 26, 0) && blank(kind_named(format), 2, 2).planes.size() > 1) continue;
    Pipeline pipeline(kSource + "vulkanupload ! vkdmabufdownload name=down allow-copy=none" +
                      kSink);
    pipeline.answer_allocation();
    for (unsigned seed = 0; seed < 4; ++seed) {
      const Frame frame = noise(format, width, 22, seed);
      const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
      EXPECT_EQ(byte_difference(read_memory(sample.get()), frame), "") << format;
    }
    EXPECT_EQ(pipeline.count("frames-direct", "down"), 4);
  }
}

TEST_F(Stock, TheColourConverterRendersIntoOurPoolWithNoCopy) {
  for (const auto& [format, tolerance] : {std::pair("AR24", 0), std::pair("NV12", 2)}) {
    Pipeline pipeline(
        kSource +
        "vulkanupload ! vulkancolorconvert ! vkdmabufdownload name=down allow-copy=none ! " +
        dmabufs(format) + (tolerance == 0 ? kNotSrgb : "") + kSink);
    for (unsigned seed = 0; seed < 4; ++seed) {
      // The stock converter's chroma is not the reference's, so YUV gets a flat picture.
      const Frame frame = tolerance == 0 ? noise("AB24", 37, 21, seed) : grey("AB24", 50 * seed);
      const Picture got =
          read_memory(
              pipeline.process(in_system_memory(frame), frame.plain_caps() + kNotSrgb).get())
              .picture();
      EXPECT_EQ(
          difference(got, convert(frame.picture(), {}, got, {}, {0, 0, frame.width, frame.height}),
                     tolerance + 1e-6),
          "");
    }
    EXPECT_EQ(pipeline.count("frames-direct", "down"), 4);
  }
}

TEST_F(Stock, SrgbFramesFromTheColourConverterKeepTheirCodes) {
  const Frame frame = noise("AB24", 37, 21);
  Pipeline pipeline(kSource + "vulkanupload ! vulkancolorconvert ! " + images("BGRA") +
                    " ! vkdmabufdownload ! " + dmabufs("AR24") + kSink);
  const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
  EXPECT_EQ(converted_difference(read_memory(sample.get()), frame), "");
}

TEST_F(Stock, ImagesFromAnotherPoolTakeOnePass) {
  const Frame frame = noise("AB24", 256, 64);
  for (const char* format : {"AB24", "NV12"}) {
    Pipeline pipeline(kSource + "vulkanupload ! identity drop-allocation=true ! " + images("RGBA") +
                      " ! vkdmabufdownload name=down ! " + dmabufs(format) + kSink);
    for (int i = 0; i < 3; ++i) {
      EXPECT_EQ(
          converted_difference(
              read_memory(pipeline.process(in_system_memory(frame), frame.plain_caps()).get()),
              frame),
          "");
    }
    EXPECT_EQ(pipeline.stat("copy", "down"), "gpu");
  }
}

TEST_F(Stock, ADeviceOpenedWithoutOurExtensionsFallsBackAndSaysHowToAvoidThat) {
  const Frame frame = noise("NV12", 256, 64);
  Pipeline pipeline(kSource + "vkdmabufupload name=up vulkandownload name=stock" + kSink);
  ASSERT_EQ(gst_element_set_state(pipeline.element("stock"), GST_STATE_PAUSED),
            GST_STATE_CHANGE_SUCCESS);
  ASSERT_TRUE(gst_element_link(pipeline.element("up"), pipeline.element("stock")));
  gst_element_set_locked_state(pipeline.element("stock"), TRUE);
  pipeline.set_state(GST_STATE_READY);
  gst_element_set_locked_state(pipeline.element("stock"), FALSE);
  gst_element_set_state(pipeline.element("stock"), GST_STATE_READY);
  EXPECT_EQ(
      byte_difference(read_mapped(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
      "");
  EXPECT_EQ(pipeline.stat("route"), "cpu");
  EXPECT_THAT(pipeline.warnings(),
              testing::ElementsAre(AllOf(HasSubstr("opened by someone else"),
                                         HasSubstr("gst_vkdmabuf_prepare_pipeline"))));
}

/// playbin3 1.26 stalls for good if its source gets ahead of the state change, because decodebin3
/// is still flushing. So the source's thread waits here until the change has been made.
void pause_player(Pipeline& player) {
  static std::mutex changing;
  static thread_local bool is_changer = false;
  const auto on_source = +[](GstElement*, GstElement* source, gpointer) {
    const auto wait = [](GstPad*, GstPadProbeInfo*, gpointer) {
      if (!is_changer) const std::scoped_lock made(changing);
      return GST_PAD_PROBE_OK;
    };
    gst_pad_add_probe(GST_PAD(source->srcpads->data), GST_PAD_PROBE_TYPE_BUFFER, wait, nullptr,
                      nullptr);
  };
  g_signal_connect(player.get(), "source-setup", G_CALLBACK(on_source), nullptr);
  is_changer = true;
  const std::scoped_lock lock(changing);
  player.set_state(GST_STATE_PAUSED);
}

TEST_F(Stock, PlaybinPlaysAFileThroughOurElement) {
  const std::string file = testing::TempDir() + "vkdmabuf-" + std::to_string(getpid()) + ".webm";
  ASSERT_TRUE(Pipeline("videotestsrc num-buffers=12 pattern=solid-color "
                       "foreground-color=0xffc04020 ! video/x-raw,width=256,height=64 "
                       "! vp8enc ! webmmux ! filesink location=" +
                       file)
                  .finish());
  for (const std::string player : {"playbin", "playbin3"}) {
    Pipeline pipeline(player + " flags=video+native-video uri=file://" + file +
                      " video-sink=\"vkdmabufupload name=up ! " + images("RGBA") +
                      " ! vulkandownload" + kSink + "\"");
    pause_player(pipeline);
    ASSERT_EQ(gst_element_get_state(pipeline.get(), nullptr, nullptr, 20 * GST_SECOND),
              GST_STATE_CHANGE_SUCCESS)
        << player << ": " << pipeline.error();
    ASSERT_TRUE(gst_element_seek_simple(
        pipeline.get(), GST_FORMAT_TIME,
        static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE),
        210 * GST_MSECOND));
    int frames = 0;
    while (const SamplePtr sample = pipeline.pull()) {
      const Picture got = read_mapped(sample.get()).picture();
      EXPECT_NEAR(got.components[0].at(9, 9), 0xc0, 6);
      EXPECT_NEAR(got.components[2].at(9, 9), 0x20, 6);
      ++frames;
    }
    EXPECT_EQ(frames, 6) << player;
  }
  std::filesystem::remove(file);
}

}  // namespace
}  // namespace test
