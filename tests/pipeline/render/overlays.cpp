// Overlays that convert and download draw into their output, against the reference.
#include "overlays.hpp"

#include "task.hpp"

namespace test {
namespace {

/// The picture may be 1 level off, and each blend may round its operands once more.
std::string error_with(const Task& task, const Picture& got, const std::vector<Overlay>& overlays) {
  if (got.width() == 0) return "there is no frame";
  Picture expected =
      reshape(task.source.picture(), task.from.meaning, got, task.to.meaning, task.shape);
  for (const Overlay& overlay : overlays) expected = overlay.over(expected, task.to.meaning);
  const int bits = got.components[0].bits;
  return difference(got, expected, 2 * (bits > 8 ? 1 << (bits - 9) : 1));
}

Picture run_with(const Task& task, const Overlay& overlay) {
  BufferPtr buffer = task.buffer_for(task.source);
  overlay.attach_to(buffer);
  return task.read(task.start()->process(std::move(buffer), task.source_caps()));
}

using BurntInto = testing::TestWithParam<std::string>;

TEST_P(BurntInto, MatchesTheReference) {
  const Task task = task_for(noise("AB24", 64, 32), GetParam(), 64, 32);
  Overlay logo = logo_at(12, 8);
  logo.alpha = 0.75;
  EXPECT_EQ(error_with(task, run_with(task, logo), {logo}), "");
}

// These are planar, packed, deep, with alpha in a channel and in a plane, packed by the CPU, and
// tiled.
INSTANTIATE_TEST_SUITE_P(Table, BurntInto,
                         testing::Values("drm:NV12", "drm:YU12", "drm:YUYV", "drm:P010", "drm:XR24",
                                         "drm:AB24", "drm:AB48", "RGB", "Y41B", "A420", "VUYA",
                                         "I422_10LE", "v210", "NV12_4L4"),
                         [](const auto& test) { return test_name(test.param); });

TEST(BurntIn, OverlaysLeaveTheProducersFrameAloneAndLoseTheirMeta) {
  for (const std::string element : {"convert", "download"}) {
    Task task = task_for(noise("NV12", 64, 32), "drm:NV12", 64, 32);
    task.element = element;
    const Slot slot(task.source, 256);
    const std::vector before(slot.dmabuf().bytes().begin(), slot.dmabuf().bytes().end());
    const auto pipeline = task.start();
    const Overlay logo = logo_at(-4, 22);
    BufferPtr buffer = slot.buffer();
    logo.attach_to(buffer);
    const SamplePtr sample = pipeline->process(std::move(buffer), task.source_caps());
    ASSERT_EQ(error_with(task, task.read(sample), {logo}), "") << element;
    EXPECT_TRUE(std::ranges::equal(slot.dmabuf().bytes(), before));
    EXPECT_EQ(gst_buffer_get_video_overlay_composition_meta(gst_sample_get_buffer(sample.get())),
              nullptr);
    EXPECT_THAT(pipeline->stat("reason", "ours"), HasSubstr("overlays must be drawn"));

    ASSERT_TRUE(pipeline->process(slot.buffer(), task.source_caps()));
    EXPECT_EQ(pipeline->stat("route", "ours"), "passthrough");
  }
}

TEST(BurntIn, OverlaysAreAsBrightAsSdrWhiteInHdr) {
  Task task = task_for(noise("P010", 64, 32), "drm:P010", 64, 32);
  task.from = task.to = {",colorimetry=bt2100-pq,chroma-site=jpeg",
                         {.kr = 0.2627, .kb = 0.0593, .light = {Light::kPq, Light::kBt2020}}};
  const Overlay logo = logo_at(12, 8);
  EXPECT_EQ(error_with(task, run_with(task, logo), {logo}), "");
}

// The reference blends the overlay first, as an overlay element would, and then converts the frame.
// Where the overlay is opaque and the frame is flat, the order makes no difference.
TEST(BurntIn, OverlaysTurnAndZoomWithThePictureAndEndAtItsEdges) {
  const auto grey = [](int, int) { return std::array{0.4, 0.4, 0.4, 1.0}; };
  Task task = task_for(painted("RGBx", 64, 32, grey), "drm:XR24", 96, 96, "nearest-neighbour");
  task.shape.direction = "90r";
  task.shape.add_borders = true;
  task.properties = " crop-left=16 crop-top=8";
  const auto ramp = [](int x, int y) { return std::array{x / 255.0, y / 255.0, 1.0, 1.0}; };
  const Overlay logo{painted("BGRA", 30, 12, ramp), 6, 2};
  const Picture got = run_with(task, logo);
  task.shape.part = {16, 8, 48, 24};
  EXPECT_EQ(difference(got, reshape(logo.over(task.source.picture()), {}, got, {}, task.shape), 1),
            "");
}

TEST(BurntIn, OverlaysThatShrinkDoNotAlias) {
  const auto stripes = [](int x, int) { return std::array{1.0 * (x % 4 == 0), 0.0, 0.0, 1.0}; };
  const Task task = task_for(noise("XR24", 64, 32), "drm:XR24", 16, 8);
  const Picture got = run_with(task, {painted("BGRA", 64, 32, stripes)});
  ASSERT_EQ(got.width(), 16);
  EXPECT_NEAR(got.components[0].at(8, 4), 64, 1);
}

TEST(BurntIn, OverlaysGoIntoBothOfAlternateFields) {
  const std::string caps =
      "video/x-raw(format:Interlaced),format=GRAY8,width=16,height=32,interlace-mode=alternate";
  Pipeline pipeline(kSource + "vkdmabufconvert ! " + caps + kSink);
  const auto ramp = [](int, int y) { return std::array{y / 17.0, y / 17.0, y / 17.0, 1.0}; };
  for (const int parity : {0, 1}) {
    BufferPtr buffer = in_system_memory(blank(kind_named("GRAY8"), 16, 16));
    GST_BUFFER_FLAG_SET(buffer.get(), parity == 0 ? GST_VIDEO_BUFFER_FLAG_TOP_FIELD
                                                  : GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD);
    Overlay{painted("BGRA", 16, 16, ramp), 0, 8}.attach_to(buffer);
    const SamplePtr sample = pipeline.process(std::move(buffer), caps);
    ASSERT_TRUE(sample);
    GstBuffer* field = gst_sample_get_buffer(sample.get());
    const GstVideoMeta* meta = gst_buffer_get_video_meta(field);
    for (const int row : {3, 6, 9, 12}) {
      uint8_t code = 0;
      gst_buffer_extract(field, meta->offset[0] + (row * meta->stride[0]), &code, 1);
      EXPECT_NEAR(code, row < 4 || row >= 12 ? 0 : 15 * ((2 * row) + parity - 8), 1)
          << row << " " << parity;
    }
  }
}

TEST(BurntIn, OverlaysOfAnySizeCompileNothingMore) {
  const Task task = task_for(noise("YUYV", 64, 32), "drm:NV12", 64, 32);
  const auto pipeline = task.start();
  int compiled = 0;
  for (const int size : {8, 20, 14}) {
    const std::vector logos{logo_at(size, 2, size, size), logo_at(40, 30 - size, 20, size)};
    BufferPtr buffer = task.buffer_for(task.source);
    for (const Overlay& logo : logos) logo.attach_to(buffer);
    const int submitted = layer::calls()["vkQueueSubmit"];
    const SamplePtr sample = pipeline->process(std::move(buffer), task.source_caps());
    EXPECT_EQ(layer::calls()["vkQueueSubmit"] - submitted, 1);
    EXPECT_EQ(error_with(task, task.read(sample), logos), "") << size;
    if (compiled == 0) compiled = compilations();
  }
  EXPECT_EQ(compilations(), compiled);
}

}  // namespace
}  // namespace test
