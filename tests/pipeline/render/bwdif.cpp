// The pixels that bwdif makes, from every kind of source and together with the other steps.
#include "interlaced_clip.hpp"
#include "overlays.hpp"
#include "task.hpp"

namespace test {
namespace {

/// Rounding costs half a level, and the shader's floats a little more.
constexpr double kRounding = 0.52;

Picture rounded(Picture picture) {
  for (Samples& samples : picture.components) {
    for (double& code : samples.codes) code = std::round(code);
  }
  return picture;
}

Task bwdif_task(const InterlacedClip& clip, const std::string& target) {
  const Frame& frame = clip.frames[0];
  Task task = task_for(frame, target, frame.width, frame.height);
  task.properties = " deinterlace-method=bwdif";
  task.from.fields = std::string(",framerate=25/1,interlace-mode=interleaved,field-order=") +
                     (clip.top_first ? "top" : "bottom") + "-field-first";
  return task;
}

/// Plays the whole clip, and returns every frame that comes out. `wrap` makes the buffer of a
/// frame.
std::vector<Picture> play_through(const Task& task, const InterlacedClip& clip,
                                  const std::function<BufferPtr(int)>& wrap = {}) {
  const auto pipeline = task.start();
  for (int i = 0; std::cmp_less(i, clip.frames.size()); ++i)
    pipeline->push(as_frame(wrap ? wrap(i) : task.buffer_for(clip.frames[i]), i),
                   task.source_caps());
  gst_app_src_end_of_stream(GST_APP_SRC(pipeline->element("src")));
  std::vector<Picture> got;
  while (const SamplePtr sample = pipeline->pull()) got.push_back(task.read(sample));
  return got;
}

void expect_every_field(const std::vector<Picture>& got, const InterlacedClip& clip) {
  ASSERT_EQ(got.size(), clip.truth.size());
  for (int i = 0; std::cmp_less(i, got.size()); ++i)
    EXPECT_EQ(difference(got[i], clip.deinterlaced(i), kRounding), "") << "field " << i;
}

using BwdifOf = testing::TestWithParam<std::pair<std::string, std::string>>;

// Seven dmabufs are enough for the element to read the last ones in place, after it has copied the
// first ones for fear that there are no more.
TEST_P(BwdifOf, MatchesTheReference) {
  const auto& [format, route] = GetParam();
  const InterlacedClip clip(format, 48, 36, 7, route != "buffer");
  // A driver that hides its dmabuf buffers cannot export planar formats either.
  Task task =
      bwdif_task(clip, route == "buffer" ? "drm:" + format
                                         : gst_video_format_to_string(clip.frames[0].kind.storage));
  task.route = route;
  expect_every_field(play_through(task, clip), clip);
}

INSTANTIATE_TEST_SUITE_P(
    Table, BwdifOf,
    testing::ValuesIn(std::vector<std::pair<std::string, std::string>>{{"NV12", "image"},
                                                                       {"NV12", "buffer"},
                                                                       {"NV12", "cpu"},
                                                                       {"P010", "image"},
                                                                       {"P010", "buffer"},
                                                                       {"YUYV", "image"},
                                                                       {"YUYV", "buffer"},
                                                                       {"YU12", "buffer"},
                                                                       {"AB24", "image"},
                                                                       {"RGB", "cpu"},
                                                                       {"A420", "cpu"},
                                                                       {"v210", "cpu"},
                                                                       {"I422_10BE", "cpu"}}),
    [](const auto& test) { return test.param.first + "_" + test.param.second; });

TEST(Bwdif, TakesNoiseOfAnOddSize) {
  for (const auto& [width, height] : {std::pair(37, 23), std::pair(3, 5)}) {
    InterlacedClip clip("NV12", width, height, 3);
    for (unsigned i = 0; i < 3; ++i) {
      clip.frames[i] = noise("NV12", width, height, i);
      clip.pictures[i] = clip.frames[i].picture();
    }
    Task task = bwdif_task(clip, "NV12");
    task.route = "cpu";
    expect_every_field(play_through(task, clip), clip);
  }
}

TEST(Bwdif, ReadsTiledFramesInPlace) {
  InterlacedClip clip("NV12", 64, 36, 7);
  for (Frame& frame : clip.frames) frame.kind = kind_named("NV12:0x0700000000000004");
  expect_every_field(play_through(bwdif_task(clip, "drm:NV12"), clip), clip);
}

TEST(Bwdif, KeepsAStillPictureExactly) {
  InterlacedClip clip("NV12", 48, 36, 3);
  for (Frame& frame : clip.frames) frame = noise("NV12", 48, 36);
  const auto got = play_through(bwdif_task(clip, "drm:NV12"), clip);
  ASSERT_EQ(got.size(), 6U);
  for (int i = 1; i < 5; ++i) EXPECT_EQ(difference(got[i], clip.frames[0].picture(), 0), "") << i;
}

TEST(Bwdif, AtFrameRateMakesTheFirstFields) {
  const InterlacedClip clip("NV12", 48, 36, 3);
  Task task = bwdif_task(clip, "drm:NV12");
  task.to.fields = ",framerate=25/1";
  const auto got = play_through(task, clip);
  ASSERT_EQ(got.size(), 3U);
  for (int i = 0; i < 3; ++i)
    EXPECT_EQ(difference(got[i], clip.deinterlaced(2 * i), kRounding), "");
}

// v4l2src copies a frame to system memory whenever it runs low on buffers.
TEST(Bwdif, GoesOnWhenTheKindOfMemoryChanges) {
  const InterlacedClip clip("NV12", 48, 36, 12);
  Task task = bwdif_task(clip, "NV12");
  task.source.kind.drm.clear();
  const auto wrap = [&](int i) {
    return i == 8 ? in_system_memory(clip.frames[i]) : in_dmabuf(clip.frames[i], 256);
  };
  expect_every_field(play_through(task, clip, wrap), clip);
}

TEST(Bwdif, WeavesAlternateFields) {
  for (const bool top_first : {true, false}) {
    const InterlacedClip clip("NV12", 48, 36, 3, top_first);
    Pipeline pipeline(kSource + "vkdmabufconvert deinterlace-method=bwdif ! video/x-raw" + kSink);
    for (int i = 0; i < 5; ++i) {
      const bool is_top = (i % 2 == 0) == top_first;
      BufferPtr buffer = in_system_memory(field_from(clip.frames[i / 2], is_top ? 0 : 1));
      GST_BUFFER_FLAG_SET(buffer.get(), is_top ? GST_VIDEO_BUFFER_FLAG_TOP_FIELD
                                               : GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD);
      GST_BUFFER_PTS(buffer.get()) = i * kFieldTime;
      pipeline.push(std::move(buffer),
                    "video/x-raw(format:Interlaced),format=NV12,width=48,height=36,framerate=25/"
                    "1,interlace-mode=alternate");
    }
    gst_app_src_end_of_stream(GST_APP_SRC(pipeline.element("src")));
    // The stream ends with half a frame. That field is spatial only, as the first one of a run is.
    const std::array expected{clip.deinterlaced(0), clip.deinterlaced(1), clip.deinterlaced(2),
                              clip.deinterlaced(3, 0, 2), clip.deinterlaced(4, 2)};
    for (const Picture& picture : expected) {
      const SamplePtr sample = pipeline.pull();
      ASSERT_TRUE(sample);
      EXPECT_EQ(difference(read_mapped(sample.get()).picture(), picture, kRounding), "")
          << GST_BUFFER_PTS(gst_sample_get_buffer(sample.get()));
    }
    EXPECT_FALSE(pipeline.pull());
  }
}

TEST(Bwdif, ReadsNothingOutsideACropMeta) {
  const InterlacedClip clip("GRAY8", 48, 36, 3);
  Task task = bwdif_task(clip, "GRAY8");
  task.route = "cpu";
  task.shape.part = {4, 6, task.shape.width = 40, task.shape.height = 24};
  InterlacedClip visible = clip;
  for (Picture& picture : visible.pictures)
    picture = rounded(convert(picture, {}, picture, {}, task.shape.part));
  expect_every_field(play_through(task, clip), visible);
}

TEST(Bwdif, WithAZoomABalanceBordersAndALogoIsOneSubmission) {
  const InterlacedClip clip("NV12", 64, 48, 4);
  Task task = bwdif_task(clip, "drm:XR24");
  task.route = "cpu";
  task.from.meaning.balance = {.brightness = 0.1, .hue = 0.2};
  task.properties += task.from.meaning.balance.properties() +
                     " crop-left=16 crop-top=16 background-color=0xff808080";
  task.shape.add_borders = true;
  task.shape.background = {128 / 255.0, 128 / 255.0, 128 / 255.0, 1};
  task.shape.width = 48;
  task.shape.height = 40;
  Reshaping zoomed = task.shape;
  zoomed.part = {16, 16, 48, 32};

  const auto pipeline = task.start();
  int compiled = 0;
  for (int i = 0; i < 4; ++i) {
    const int submitted = layer::calls()["vkQueueSubmit"];
    BufferPtr buffer = as_frame(task.buffer_for(clip.frames[i]), i);
    // Each frame must get its own logo, although the next frame has come by then.
    logo_at(20 + (2 * i), 20).attach_to(buffer);
    pipeline->push(std::move(buffer), task.source_caps());
    for (int field = (2 * i) - 2; field >= 0 && field < 2 * i; ++field) {
      const Picture got = task.read(pipeline->pull());
      const Picture frame = rounded(clip.deinterlaced(field));
      const Picture expected =
          logo_at(2 + (2 * i), 8).over(reshape(frame, task.from.meaning, got, {}, zoomed));
      // A sample that lies halfway between two codes can round either way, and the matrix doubles
      // that.
      EXPECT_EQ(difference(got, expected, 4), "") << field;
    }
    if (i > 0) {
      EXPECT_EQ(layer::calls()["vkQueueSubmit"] - submitted, 2);
    }
    if (i == 1) compiled = compilations();
  }
  EXPECT_EQ(compilations(), compiled);
}

}  // namespace
}  // namespace test
