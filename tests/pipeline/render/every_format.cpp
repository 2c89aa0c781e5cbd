// Checks that vkdmabufconvert accepts and produces every format that videoconvert does.
#include "task.hpp"

namespace test {
namespace {

std::vector<std::string> raw_formats() {
  guint count = 0;
  const GstVideoFormat* formats = gst_video_formats_raw(&count);
  std::vector<std::string> names;
  for (const GstVideoFormat format : std::span(formats, count))
    names.emplace_back(gst_video_format_to_string(format));
  return names;
}

/// Returns the formats that the CPU packs, because in general no shader can write them. formats.cpp
/// covers the other formats.
std::vector<std::string> packed_by_the_cpu() {
  std::vector<std::string> names = raw_formats();
  std::erase_if(names, [](const std::string& name) {
    const GstVideoFormatInfo* info =
        gst_video_format_get_info(gst_video_format_from_string(name.c_str()));
    const bool big_endian = name.ends_with("BE") && info->depth[0] < 16;
    return !big_endian && !GST_VIDEO_FORMAT_INFO_IS_TILED(info) && info->pixel_stride[0] != 0 &&
           name != "r210";
  });
  return names;
}

TEST(EveryFormat, OfVideoconvertIsInTheCapsOnBothSides) {
  Pipeline pipeline(kSource +
                    "video/x-raw,format=I420,width=64,height=32 ! vkdmabufconvert name=up" + kSink);
  pipeline.set_state(GST_STATE_READY);
  const CapsPtr taken = pipeline.query_caps("up", "sink");
  const CapsPtr given = pipeline.query_caps("up", "src");
  for (const std::string& name : raw_formats()) {
    const CapsPtr scaled(gst_caps_from_string(("video/x-raw,width=32,format=" + name).c_str()));
    EXPECT_TRUE(gst_caps_can_intersect(taken.get(), scaled.get())) << name;
    EXPECT_TRUE(gst_caps_can_intersect(given.get(), scaled.get())) << name;
  }
}

class PackedFormat : public testing::TestWithParam<std::string> {};

TEST_P(PackedFormat, IsWrittenAndReadAtAnotherSize) {
  Task task = task_for(noise("AYUV64", 75, 41), GetParam(), 50, 22);
  const auto pipeline = task.start();
  const SamplePtr sample = pipeline->process(task.buffer_for(task.source), task.source_caps());
  EXPECT_EQ(task.error_in(task.read(sample)), "");
  ASSERT_TRUE(sample);
  EXPECT_EQ(task_for(read_mapped(sample.get()), "Y444_16LE", 30, 30).error(), "");
}

INSTANTIATE_TEST_SUITE_P(Table, PackedFormat, testing::ValuesIn(packed_by_the_cpu()),
                         [](const auto& test) { return test.param; });

class DefaultLayout : public testing::TestWithParam<std::string> {};

// At these widths, the default pitch of some formats is not a multiple of four.
TEST_P(DefaultLayout, IsWrittenForAConsumerThatTakesNoVideoMeta) {
  for (const int width : {24, 34}) {
    const Task task = task_for(noise("AYUV64", 40, 8), GetParam(), width, 6);
    Pipeline pipeline(kSource + "vkdmabufconvert ! video/x-raw,height=6,format=" + GetParam() +
                      ",width=" + std::to_string(width) + kSink);
    EXPECT_EQ(task.error_in(
                  task.read(pipeline.process(in_system_memory(task.source), task.source_caps()))),
              "")
        << width;
  }
}

INSTANTIATE_TEST_SUITE_P(Packed, DefaultLayout,
                         testing::Values("NV12_10LE40", "NV12_10LE32", "UYVP", "v210"),
                         [](const auto& test) { return test.param; });

TEST(Uyvp, IsReadWhereGStreamersPitchEndsInsideTheLastPair) {
  for (const std::string width : {"1", "41"}) {
    Pipeline pipeline(
        "videotestsrc num-buffers=1 pattern=solid-color foreground-color=0xff3366cc ! "
        "video/x-raw,format=UYVP,height=3,width=" +
        width + " ! vkdmabufconvert ! video/x-raw,format=RGBx" + kSink);
    const Picture got = read_mapped(pipeline.pull().get()).picture();
    ASSERT_EQ(got.width(), std::stoi(width));
    EXPECT_NEAR(got.components[0].at(got.width() - 1, 2), 0x33, 3);
    EXPECT_NEAR(got.components[2].at(got.width() - 1, 2), 0xcc, 3);
  }
}

TEST(EveryFormat, IsReadWhereTheDefaultPitchOfItsChromaIsShort) {
  for (const std::string format : {"NV12_10LE32", "NV16_10LE32"}) {
    Pipeline pipeline(
        "videotestsrc num-buffers=1 pattern=solid-color foreground-color=0xff3366cc ! "
        "video/x-raw,width=15,height=4,format=" +
        format + " ! vkdmabufconvert ! video/x-raw,format=RGBx" + kSink);
    const Picture got = read_mapped(pipeline.pull().get()).picture();
    ASSERT_EQ(got.width(), 15);
    EXPECT_NEAR(got.components[0].at(10, 3), 0x33, 3);
    EXPECT_NEAR(got.components[2].at(10, 3), 0xcc, 3);
  }
}

/// Returns a 10x4 RGB8P frame whose palette indices count up from 0. Entry n of the palette is the
/// colour (n, 255 - n, 7).
BufferPtr paletted(int stride) {
  constexpr int kRows = 4;
  std::vector<uint8_t> bytes(stride * kRows);
  for (int i = 0; i < 10 * kRows; ++i) bytes[(i / 10 * stride) + (i % 10)] = i;
  for (int n = 0; n < 256; ++n) bytes.insert(bytes.end(), {7, uint8_t(255 - n), uint8_t(n), 255});
  BufferPtr buffer(gst_buffer_new_memdup(bytes.data(), bytes.size()));
  const std::array<gsize, 4> offsets{0, gsize(stride * kRows)};
  const std::array<gint, 4> strides{stride, 4};
  gst_buffer_add_video_meta_full(buffer.get(), {}, GST_VIDEO_FORMAT_RGB8P, 10, kRows, 2,
                                 offsets.data(), strides.data());
  return buffer;
}

const std::string kPaletted = "video/x-raw,format=RGB8P,width=10,height=4,framerate=30/1";

TEST(APalette, IsLookedUpByEveryElementThatReadsMemory) {
  for (const std::string element : {"vkdmabufconvert", "vkdmabufupload ! vkdmabufdownload"}) {
    Pipeline pipeline(kSource + element + " ! video/x-raw,format=RGBA" + kSink);
    const Picture got = read_mapped(pipeline.process(paletted(16), kPaletted).get()).picture();
    ASSERT_EQ(got.width(), 10);
    EXPECT_EQ(got.components[0].at(3, 2), 23);
    EXPECT_EQ(got.components[1].at(3, 2), 255 - 23);
  }
}

TEST(APalette, StaysAsItIsWhenThereIsNothingToDo) {
  for (const auto& [stride, route] : {std::pair(12, "passthrough"), std::pair(16, "cpu")}) {
    Pipeline pipeline(kSource + "vkdmabufconvert name=up" + kSink);
    const SamplePtr sample = pipeline.process(paletted(stride), kPaletted);
    ASSERT_TRUE(sample);
    std::array<uint8_t, 48 + 1024> got{};
    gst_buffer_extract(gst_sample_get_buffer(sample.get()), 0, got.data(), got.size());
    EXPECT_EQ(got[(2 * 12) + 3], 23);
    EXPECT_EQ(got[48 + (23 * 4) + 1], 255 - 23);
    EXPECT_EQ(pipeline.stat("route"), route);
  }
}

TEST(APalette, IsMadeForAConsumerThatTakesNothingElse) {
  Pipeline pipeline(
      "videotestsrc num-buffers=1 pattern=solid-color foreground-color=0xff3366cc ! "
      "video/x-raw,format=RGBx ! vkdmabufconvert ! video/x-raw,format=RGB8P,width=9 ! "
      "videoconvert ! video/x-raw,format=RGBx" +
      kSink);
  const Picture got = read_mapped(pipeline.pull().get()).picture();
  ASSERT_EQ(got.width(), 9);
  EXPECT_EQ(got.components[0].at(8, 2), 0x33);
  EXPECT_EQ(got.components[2].at(8, 2), 0xcc);
}

TEST(APalette, ThatIsCutShortIsAnError) {
  Pipeline pipeline(kSource + "vkdmabufconvert ! video/x-raw,format=RGBA" + kSink);
  BufferPtr buffer = paletted(12);
  gst_buffer_set_size(buffer.get(), 1000);
  EXPECT_FALSE(pipeline.process(std::move(buffer), kPaletted));
  EXPECT_THAT(pipeline.error(), HasSubstr("plane 1 ends at byte 1072, but its memory has 1000"));
}

}  // namespace
}  // namespace test
