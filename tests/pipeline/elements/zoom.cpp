// The crop-* properties, and a crop meta that changes under fixed output caps.
#include "../render/task.hpp"
#include "watching.hpp"

namespace test {
namespace {

using testing::ElementsAre;

/// Sets the properties so that `part` is what remains of `frame`.
void zoom_to(const Pipeline& pipeline, const Frame& frame, Region part) {
  g_object_set(pipeline.element("ours"), "crop-left", part.x, "crop-top", part.y, "crop-right",
               frame.width - part.x - part.width, "crop-bottom",
               frame.height - part.y - part.height, nullptr);
}

using Zoom = testing::TestWithParam<std::tuple<const char*, const char*, const char*>>;

TEST_P(Zoom, ChangesOnEveryFrameWithNoNegotiationImportOrCompilation) {
  const auto& [source, target, direction] = GetParam();
  Task task = task_for(noise(source, 128, 64), target, 64, 64);
  task.shape.direction = direction;
  task.shape.add_borders = true;
  task.properties = " crop-left=2";
  const std::string caps = task.source_caps();
  const Slot slot(task.source, 256);
  const auto pipeline = task.start();
  ASSERT_TRUE(pipeline->process(slot.buffer(), caps));

  const Negotiations negotiations(*pipeline, "ours");
  const int compiled = compilations();
  for (const Region part : {Region{8, 4, 112, 56},
                            {31, 1, 63, 63},
                            {101, 40, 27, 24},
                            {0, 0, 128, 64},
                            {5, 0, 9, 64}}) {
    zoom_to(*pipeline, task.source, part);
    task.shape.part = part;
    EXPECT_EQ(task.error_in(task.read(pipeline->process(slot.buffer(), caps))), "") << part.x;
  }
  EXPECT_EQ(negotiations.count(), 0);
  EXPECT_EQ(compilations(), compiled);
  EXPECT_EQ(pipeline->count("cache-misses", "ours"), 1);
}

INSTANTIATE_TEST_SUITE_P(Cases, Zoom,
                         testing::Values(std::tuple("NV12", "drm:NV12", "identity"),
                                         std::tuple("YUYV", "I420", "90r"),
                                         std::tuple("NV12:0x0700000000000004", "drm:XR24", "180")));

TEST(AZoom, LooksLikeVideocropAndVideoscale) {
  const auto smooth = [](int x, int y) { return std::array{x / 128.0, y / 64.0, 0.5, 1.0}; };
  const Frame frame = painted("I420", 128, 64, smooth);
  const auto through = [&](const std::string& elements) {
    Pipeline pipeline(kSource + elements + " ! video/x-raw,width=128,height=64" + kSink);
    return read_mapped(pipeline.process(in_system_memory(frame), frame.plain_caps()).get())
        .picture();
  };
  EXPECT_EQ(
      difference(through("vkdmabufconvert crop-left=48 crop-right=16 crop-top=8 crop-bottom=24"),
                 through("videocrop left=48 right=16 top=8 bottom=24 ! videoscale"), 2),
      "");
}

TEST(AZoom, KeepsTheCapsAndPassesThroughAgainAtZero) {
  const Frame frame = noise("NV12", 128, 64);
  Pipeline pipeline(kSource + "vkdmabufconvert name=ours" + kSink);
  const std::string caps = frame.plain_caps();
  ASSERT_TRUE(pipeline.process(in_system_memory(frame), caps));
  const Negotiations negotiations(pipeline, "ours");
  zoom_to(pipeline, frame, {32, 16, 64, 32});
  const Picture got = read_mapped(pipeline.process(in_system_memory(frame), caps).get()).picture();
  EXPECT_EQ(difference(got, reshape(frame.picture(), {}, got, {}, {{32, 16, 64, 32}, 128, 64}), 1),
            "");
  EXPECT_THAT(pipeline.stat("reason", "ours"), HasSubstr("zoomed"));
  zoom_to(pipeline, frame, {0, 0, 128, 64});
  ASSERT_TRUE(pipeline.process(in_system_memory(frame), caps));
  EXPECT_EQ(pipeline.stat("route", "ours"), "passthrough");
  EXPECT_EQ(negotiations.count(), 0);
}

TEST(AZoom, FromAControllerCompilesAndImportsOnlyForTheFirstFrame) {
  const Frame frame = noise("NV12", 128, 64);
  const Slot slot(frame, 256);
  Pipeline pipeline(kSource + "vkdmabufconvert name=ours add-borders=false" + kSink);
  pipeline.answer_allocation();
  animate(pipeline.element("ours"), "crop-left", 0, 80);
  int compiled = 0;
  for (int i = 0; i < 4; ++i) {
    const Picture got =
        read_memory(
            pipeline
                .process(stamped(slot.buffer(), i * GST_SECOND / 4, GST_SECOND / 4), frame.caps())
                .get())
            .picture();
    const Reshaping shape{{20 * i, 0, 128 - (20 * i), 64}, 128, 64};
    EXPECT_EQ(difference(got, reshape(frame.picture(), {}, got, {}, shape), 1), "") << i;
    if (i == 0) compiled = compilations();
    EXPECT_EQ(pipeline.count("cache-misses", "ours"), 1);
  }
  EXPECT_EQ(compilations(), compiled);
}

TEST(AZoom, CountsFromTheCropMeta) {
  Task task = task_for(noise("NV12", 128, 64), "drm:NV12", 48, 40);
  task.shape.part = {20, 10, 96, 48};
  task.properties = " crop-left=7 crop-bottom=9";
  const Picture got = task.run();
  task.shape.part = {27, 10, 89, 39};
  EXPECT_EQ(task.error_in(got), "");
}

TEST(AZoom, CutsInterlacedFramesByPairsOfRows) {
  Task task = task_for(noise("YUYV", 64, 64), "drm:YUYV", 64, 64);
  task.from = task.to = {",interlace-mode=interleaved", {.interlaced = true}};
  task.properties = " crop-top=7 crop-bottom=13";
  const Picture got = task.run();
  task.shape.part = {0, 6, 64, 46};
  EXPECT_EQ(task.error_in(got), "");
}

TEST(AZoom, ThatLeavesNothingIsClampedWithOneWarning) {
  Task task = task_for(noise("XR24", 128, 64), "drm:XR24", 16, 16);
  task.properties = " crop-left=100 crop-right=28 crop-top=2147483647 crop-bottom=2147483647";
  const std::string caps = task.source_caps();
  const auto pipeline = task.start();
  task.shape.part = {100, 63, 1, 1};
  for (int i = 0; i < 3; ++i)
    EXPECT_EQ(task.error_in(task.read(pipeline->process(in_dmabuf(task.source), caps))), "");
  EXPECT_THAT(pipeline->warnings(), ElementsAre(HasSubstr("leaves nothing of a 128x64 picture")));
}

TEST(AZoom, MovesRegionsAndThePointer) {
  const Frame frame = noise("XR24", 128, 64);
  Pipeline pipeline(kSource + "vkdmabufconvert name=ours" + kSink);
  zoom_to(pipeline, frame, {48, 8, 64, 32});
  static std::array<double, 2> seen;
  const auto note = [](GstPad*, GstPadProbeInfo* info, gpointer) {
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_NAVIGATION)
      gst_navigation_event_get_coordinates(GST_EVENT(info->data), seen.data(), &seen[1]);
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pipeline.pad("src", "src").get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, note,
                    nullptr, nullptr);
  BufferPtr buffer = in_dmabuf(frame);
  gst_buffer_add_video_region_of_interest_meta(buffer.get(), "outside", 0, 0, 48, 64);
  gst_buffer_add_video_region_of_interest_meta(buffer.get(), "face", 40, 10, 20, 8);
  const SamplePtr sample = pipeline.process(std::move(buffer), frame.caps());
  ASSERT_TRUE(sample);
  GstBuffer* output = gst_sample_get_buffer(sample.get());
  ASSERT_EQ(gst_buffer_get_n_meta(output, GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE), 1);
  const auto& face = *gst_buffer_get_video_region_of_interest_meta(output);
  EXPECT_THAT((std::array{face.x, face.y, face.w, face.h}), ElementsAre(0, 4, 24, 16));
  gst_pad_send_event(pipeline.pad("ours", "src").get(),
                     gst_navigation_event_new_mouse_move(20, 10, GST_NAVIGATION_MODIFIER_NONE));
  EXPECT_THAT(seen, ElementsAre(58, 13));
}

using ZoomByCropMeta = testing::TestWithParam<std::string>;

// The caps fix only the size. The zoom starts and ends at a ratio of 1, where no pass is needed,
// and its sizes are not exactly in proportion.
TEST_P(ZoomByCropMeta, NegotiatesNothing) {
  const Frame frame = noise("AB24", 128, 72);
  const bool uploads = GetParam() == "upload";
  Pipeline pipeline(kSource + "vkdmabuf" + GetParam() + " name=ours add-borders=false ! " +
                    (uploads ? images("RGBA") : dmabufs("AB24")) + ",width=128,height=72" + kSink);
  pipeline.answer_allocation();
  const Slot slot(frame, 256);
  ASSERT_TRUE(pipeline.process(slot.buffer(), frame.caps()));
  const Negotiations negotiations(pipeline, "ours");
  std::optional<std::pair<int, uint64_t>> costs;
  for (const Region part :
       {Region{2, 2, 122, 68}, {17, 9, 90, 51}, {40, 20, 50, 28}, {0, 0, 128, 72}}) {
    BufferPtr buffer = slot.buffer();
    add_crop(buffer, part);
    const SamplePtr sample = pipeline.process(std::move(buffer), frame.caps());
    const Picture got = (uploads ? read_images(sample.get()) : read_memory(sample.get())).picture();
    EXPECT_EQ(difference(got, reshape(frame.picture(), {}, got, {}, {part, 128, 72}), 1), "");
    const std::pair now{compilations(), pipeline.count("cache-misses", "ours")};
    EXPECT_EQ(now, costs.value_or(now));
    costs = now;
  }
  EXPECT_EQ(negotiations.count(), 0);
}

INSTANTIATE_TEST_SUITE_P(Elements, ZoomByCropMeta, testing::Values("convert", "upload"));

}  // namespace
}  // namespace test
