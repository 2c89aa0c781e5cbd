// Tests interlaced video: scaling each field separately, and making a frame from each field.
#include "interlaced_clip.hpp"
#include "task.hpp"

namespace test {
namespace {

const Labels kWoven{",interlace-mode=interleaved,chroma-site=mpeg2",
                    {.cosited_x = true, .interlaced = true}};
const Labels kProgressive{",interlace-mode=progressive", {}};

BufferPtr flagged(BufferPtr buffer, guint flags, GstClockTime time = 0) {
  GST_BUFFER_FLAG_SET(buffer.get(), flags);
  GST_BUFFER_PTS(buffer.get()) = time;
  return buffer;
}

TEST(ScaledFields, NeverMix) {
  const auto red_and_blue = [](int, int y) {
    return std::array{1.0 - (y % 2), 0.0, y % 2 * 1.0, 1.0};
  };
  Task task = task_for(painted("NV12", 32, 48, red_and_blue, kWoven.meaning), "RGBA", 20, 20);
  task.from = kWoven;
  const Picture got = task.run();
  ASSERT_EQ(got.height(), 20);
  for (int y = 0; y < 20; ++y) {
    EXPECT_NEAR(got.components[0].at(9, y), y % 2 == 0 ? 255 : 0, 2) << y;
    EXPECT_NEAR(got.components[2].at(9, y), y % 2 == 0 ? 0 : 255, 2) << y;
  }
}

TEST(ScaledFields, OfARampBecomeTwoFramesThatDoNotBob) {
  const auto ramp = [](int, int y) { return std::array{y / 31.0, y / 31.0, y / 31.0, 1.0}; };
  Task task = task_for(painted("YUY2", 16, 32, ramp), "RGBA", 16, 32);
  task.element = "upload";
  task.from = kWoven;
  task.to = kProgressive;
  const auto pipeline = task.start();
  pipeline->push(flagged(task.buffer_for(task.source), GST_VIDEO_BUFFER_FLAG_TFF),
                 task.source_caps());
  for (const int parity : {0, 1}) {
    const Picture got = task.read(pipeline->pull());
    ASSERT_EQ(got.height(), 32);
    for (int y = 1; y < 31; ++y)
      EXPECT_NEAR(got.components[1].at(3, y), y * 255 / 31.0, 1.5) << parity << " " << y;
  }
}

/// The parameter is an index that selects both the scaling method and the element.
class Interlaced : public testing::TestWithParam<size_t> {
 protected:
  static Task task_to(const std::string& target, int width, int height, const Labels& to) {
    Task task = task_for(noise("NV12", 48, 40), target, width, height, kMethods[GetParam()]);
    task.element = kElements[GetParam() % 3];
    task.from = kWoven;
    task.to = to;
    return task;
  }
};

TEST_P(Interlaced, FramesAreScaledByFieldInAnyDirection) {
  for (const char* direction : {"identity", "vert", "90r"}) {
    Task task = task_to("NV12", 30, 68, kWoven);
    task.shape.direction = direction;
    task.shape.add_borders = task.shape.direction == "vert";
    EXPECT_EQ(task.error(), "") << direction;
  }
}

TEST_P(Interlaced, ACropAtAnOddRowSwapsTheFields) {
  Task task = task_to("RGBA", 30, 16, {"", {.interlaced = true}});
  if (task.element == "download") task.element = "convert";
  task.shape.part = {2, 3, 40, 32};
  EXPECT_EQ(task.error(), "");
}

TEST_P(Interlaced, EachFieldBecomesAFrameInItsOrder) {
  for (const auto& [first, height] : {std::pair(0, 40), std::pair(1, 26)}) {
    Task task = task_to("RGBA", 48, height, kProgressive);
    const auto pipeline = task.start();
    pipeline->push(
        flagged(task.buffer_for(task.source), first == 0 ? GST_VIDEO_BUFFER_FLAG_TFF : 0),
        task.source_caps());
    for (const int field : {first, 1 - first}) {
      task.shape.field = field;
      EXPECT_EQ(task.error_in(task.read(pipeline->pull())), "") << first << " " << field;
    }
  }
}

TEST_P(Interlaced, AlternateFieldsBecomeFrames) {
  Task task = task_to("RGBA", 36, 56, kProgressive);
  task.element = GetParam() % 2 == 0 ? "upload" : "convert";
  const bool in_dmabufs = GetParam() < 2;
  const auto pipeline = task.start();
  std::string caps = (in_dmabufs ? task.source.caps() : task.source.plain_caps()) +
                     ",pixel-aspect-ratio=1/1,interlace-mode=alternate,chroma-site=mpeg2";
  if (in_dmabufs) {
    caps.insert(caps.find(')'), ",format:Interlaced");
  } else {
    caps.insert(caps.find(','), "(format:Interlaced)");
  }
  for (const int parity : {0, 1}) {
    const Frame field = field_from(task.source, parity);
    BufferPtr buffer =
        flagged(in_dmabufs ? in_dmabuf(field, 256) : in_system_memory(field),
                parity == 0 ? GST_VIDEO_BUFFER_FLAG_TOP_FIELD : GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD,
                parity * GST_SECOND / 60);
    task.shape.field = parity;
    EXPECT_EQ(task.error_in(task.read(pipeline->process(std::move(buffer), caps))), "") << parity;
  }
}

TEST(AlternateFields, StayFieldsInAnotherFormatAndSizeIfDownstreamTakesNothingElse) {
  const std::string fields = "video/x-raw(format:Interlaced),interlace-mode=alternate,";
  // Each field has one flat colour: the top field is red, and the bottom field is blue.
  for (const auto& [width, height] : {std::pair(64, 32), std::pair(40, 20)}) {
    Pipeline pipeline(kSource + "vkdmabufconvert ! " + fields + "format=BGRx,width=" +
                      std::to_string(width) + ",height=" + std::to_string(height) + kSink);
    for (const guint flag : {GST_VIDEO_BUFFER_FLAG_TOP_FIELD, GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD}) {
      const double red = flag == GST_VIDEO_BUFFER_FLAG_TOP_FIELD ? 1 : 0;
      const Frame field =
          painted("RGBx", 64, 16, [&](int, int) { return std::array{red, 0.0, 1 - red, 1.0}; });
      const SamplePtr sample =
          pipeline.process(flagged(in_system_memory(field), flag),
                           fields + "format=RGBx,width=64,height=32,framerate=25/1");
      ASSERT_TRUE(sample) << pipeline.error();
      GstVideoInfo info;
      ASSERT_TRUE(gst_video_info_from_caps(&info, gst_sample_get_caps(sample.get())));
      GstVideoFrame frame;
      ASSERT_TRUE(
          gst_video_frame_map(&frame, &info, gst_sample_get_buffer(sample.get()), GST_MAP_READ));
      EXPECT_EQ(GST_VIDEO_FRAME_IS_TOP_FIELD(&frame), red == 1);
      const auto* last_pixel = static_cast<const uint8_t*>(frame.data[0]) +
                               (static_cast<ptrdiff_t>(frame.info.stride[0]) * ((height / 2) - 1)) +
                               (ptrdiff_t{4} * (width - 1));
      EXPECT_EQ(last_pixel[0], 255 * (1 - red));
      EXPECT_EQ(last_pixel[2], 255 * red);
      gst_video_frame_unmap(&frame);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Table, Interlaced, testing::Range<size_t>(0, kMethods.size()),
                         [](const auto& test) { return test_name(kMethods[test.param]); });

}  // namespace
}  // namespace test
