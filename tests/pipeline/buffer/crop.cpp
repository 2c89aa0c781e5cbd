// Crop metas between our elements.
#include "pipeline.hpp"

namespace test {
namespace {

struct Crop {
  const char* name;
  const char* format;
  Region part;
  const char* output;
  const char* route;
};

class CropBetween : public testing::TestWithParam<Crop> {};

TEST_P(CropBetween, GivesTheCroppedPicture) {
  const auto& [name, format, part, output, route] = GetParam();
  Pipeline pipeline(kSource + "vkdmabufupload ! videocrop left=" + std::to_string(part.x) +
                    " top=" + std::to_string(part.y) +
                    " right=" + std::to_string(128 - part.x - part.width) +
                    " bottom=" + std::to_string(64 - part.y - part.height) +
                    " ! vkdmabufdownload name=down ! " + dmabufs(output) + kSink);
  pipeline.answer_allocation();
  for (unsigned seed = 0; seed < 4; ++seed) {
    const Frame frame = noise(format, 128, 64, seed);
    const bool imported = seed % 2 == 0;
    const SamplePtr sample = pipeline.process(
        imported ? in_dmabuf(frame, 256) : in_system_memory(frame), frame.plain_caps());
    const Picture got = read_memory(sample.get()).picture();
    EXPECT_EQ(difference(got, convert(frame.picture(), {}, got, {}, part), 1), "") << seed;
    EXPECT_ROUTE(pipeline, "down", imported ? route : "image");
    EXPECT_TRUE(sample &&
                gst_buffer_get_video_crop_meta(gst_sample_get_buffer(sample.get())) == nullptr);
  }
}

INSTANTIATE_TEST_SUITE_P(
    Cases, CropBetween,
    testing::Values(Crop{"Bottom", "NV12", {0, 0, 128, 56}, "NV12", "passthrough"},
                    Crop{"AllRound", "NV12", {16, 8, 64, 32}, "NV12", "passthrough"},
                    Crop{"WithinAChromaSample", "NV12", {3, 5, 50, 30}, "NV12", "image"},
                    Crop{"Converted", "YUYV", {6, 1, 50, 30}, "XR24", "image"}),
    [](const auto& test) { return test.param.name; });

/// Sends a frame whose images get a crop meta that the caps know nothing of.
SamplePtr crop_on_the_way(Pipeline& pipeline, const Frame& frame, Region part) {
  gst_pad_add_probe(
      pipeline.pad("down", "sink").get(), GST_PAD_PROBE_TYPE_BUFFER,
      [](GstPad*, GstPadProbeInfo* info, gpointer region) {
        BufferPtr buffer(gst_buffer_make_writable(GST_PAD_PROBE_INFO_BUFFER(info)));
        add_crop(buffer, *static_cast<Region*>(region));
        GST_PAD_PROBE_INFO_DATA(info) = buffer.release();
        return GST_PAD_PROBE_REMOVE;
      },
      &part, nullptr);
  return pipeline.process(in_dmabuf(frame), frame.caps());
}

const std::string kUpAndDown = kSource + "vkdmabufupload ! vkdmabufdownload name=down" + kSink;

TEST(CropOfImages, ThatIsSmallerThanTheCapsChangesTheCaps) {
  const Frame frame = noise("XR24", 128, 64);
  const Region part{3, 5, 50, 30};
  Pipeline pipeline(kUpAndDown);
  const SamplePtr sample = crop_on_the_way(pipeline, frame, part);
  EXPECT_EQ(field_of(sample.get(), "width"), "50");
  const Picture got = read_memory(sample.get()).picture();
  EXPECT_EQ(difference(got, convert(frame.picture(), {}, got, {}, part), 1e-6), "");
}

TEST(CropOfImages, ThatLiesOutsideThemIsAnError) {
  for (const int x : {100, -1}) {
    Pipeline pipeline(kUpAndDown);
    EXPECT_FALSE(crop_on_the_way(pipeline, noise("XR24", 128, 64), {x, 0, 50, 30}));
    EXPECT_THAT(pipeline.error(), HasSubstr("but the images have at most 128x64"));
  }
}

/// Sends one dmabuf with a crop meta. Returns how the output differs from the reference.
std::string show_part(Pipeline& pipeline, const Slot& slot, const Frame& frame, Region part,
                      bool in_images) {
  BufferPtr buffer = slot.buffer();
  add_crop(buffer, part);
  const SamplePtr sample = pipeline.process(std::move(buffer), frame.caps());
  if (!sample) return pipeline.error();
  const Picture got = (in_images ? read_images(sample.get()) : read_memory(sample.get())).picture();
  return difference(got, convert(frame.picture(), {}, got, {}, part), 1);
}

TEST(MovingCrop, ImportsTheDmabufOnce) {
  const Frame frame = noise("NV12", 128, 64);
  const Slot slot(frame, 256);
  for (const bool in_images : {false, true}) {
    Pipeline pipeline(kSource +
                      (in_images ? "vkdmabufupload name=ours ! " + images("RGBA")
                                 : "vkdmabufconvert name=ours ! " + dmabufs("AB24")) +
                      kSink);
    pipeline.answer_allocation();
    for (const Region part : {Region{0, 0, 64, 32},
                              {7, 3, 64, 32},
                              {64, 32, 64, 32},
                              {10, 4, 100, 50},
                              {0, 0, 128, 64}})
      EXPECT_EQ(show_part(pipeline, slot, frame, part, in_images), "") << part.x << "," << part.y;
    EXPECT_EQ(pipeline.count("cache-misses", "ours"), 1);
  }
}

TEST(MovingCrop, StillTakesTheDirectRouteWhereItCan) {
  const Frame frame = noise("NV12", 128, 64);
  const Slot slot(frame, 256);
  Pipeline pipeline(kSource + "vkdmabufupload name=ours ! " + images("NV12") + kSink);
  for (const Region part :
       {Region{3, 5, 64, 32}, {0, 8, 64, 32}, {5, 1, 64, 32}, {0, 16, 64, 32}}) {
    EXPECT_EQ(show_part(pipeline, slot, frame, part, true), "") << part.x << "," << part.y;
    const bool splits_chroma = part.x % 2 != 0;
    EXPECT_ROUTE(pipeline, "ours", splits_chroma ? "image" : "direct");
    EXPECT_EQ(pipeline.stat("reason", "ours"),
              splits_chroma ? "direct: the frame must be cropped" : "");
  }
  EXPECT_EQ(pipeline.count("cache-misses", "ours"), 3);
}

TEST(MovingCrop, ThatTheDriverRefusesLeavesTheDirectRouteToTheWholeFrame) {
  layer::play({.offset_multiple = 256});
  const Frame frame = noise("AB24", 128, 64);
  const Slot slot(frame, 256);
  Pipeline pipeline(kSource + "vkdmabufupload name=ours ! " + images("RGBA") + kSink);
  for (const Region part : {Region{4, 0, 64, 32}, {8, 0, 64, 32}, {0, 0, 128, 64}}) {
    EXPECT_EQ(show_part(pipeline, slot, frame, part, true), "") << part.x;
    EXPECT_ROUTE(pipeline, "ours", part.x != 0 ? "image" : "direct");
  }
  EXPECT_EQ(pipeline.count("cache-misses", "ours"), 2);
}

}  // namespace
}  // namespace test
