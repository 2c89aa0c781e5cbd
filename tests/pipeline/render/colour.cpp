// Checks colour matrices, ranges, chroma siting, fields and crops against the double-precision
// reference.
#include "pipeline.hpp"

namespace test {
namespace {

struct ColourCase {
  const char* name;
  const char* fields;
  Meaning meaning;
};

const std::vector<ColourCase> kCases{
    {"Silent", "", {}},
    {"Bt601", ",colorimetry=bt601,chroma-site=mpeg2", {.cosited_x = true}},
    {"Bt709", ",colorimetry=bt709,chroma-site=jpeg", {0.2126, 0.0722}},
    {"Bt2020", ",colorimetry=bt2020-10,chroma-site=cosited", {0.2627, 0.0593, true, true, true}},
    {"Smpte240m",
     ",colorimetry=smpte240m,chroma-site=v-cosited",
     {0.212, 0.087, true, false, true}},
    {"Fcc", ",colorimetry=(string)2:2:5:1,chroma-site=dv", {0.30, 0.11, true, true, true}},
    {"FullBt601", ",colorimetry=(string)1:4:7:1", {.limited = false}},
    {"FullBt709", ",colorimetry=(string)1:3:5:1,chroma-site=mpeg2", {0.2126, 0.0722, false, true}},
    {"Interlaced",
     ",interlace-mode=interleaved,chroma-site=mpeg2",
     {.cosited_x = true, .interlaced = true}},
    {"InterlacedCosited",
     ",interlace-mode=interleaved,chroma-site=cosited",
     {.cosited_x = true, .cosited_y = true, .interlaced = true}},
};

class Colour : public testing::TestWithParam<ColourCase> {};

TEST_P(Colour, YuvToRgb) {
  for (const auto& [yuv, rgb] : {std::pair("NV12", "BGRA"), std::pair("P010", "BGR10A2_LE")}) {
    Pipeline pipeline(upload("", rgb));
    // A width of 40 divides into whole blocks of pixels, which another shader converts.
    for (const int width : {37, 40}) {
      const Frame frame = noise(yuv, width, 22);
      const SamplePtr sample =
          pipeline.process(in_dmabuf(frame, 256), frame.caps() + GetParam().fields);
      EXPECT_EQ(converted_difference(read_images(sample.get()), frame, GetParam().meaning), "")
          << yuv << " " << width;
    }
  }
}

TEST_P(Colour, RgbToYuv) {
  const Frame frame = noise("AB24", 37, 22);
  const bool interlaced = GetParam().meaning.interlaced;
  Pipeline pipeline(kSource + "vkdmabufupload ! vkdmabufdownload ! " + dmabufs("NV12") +
                    GetParam().fields + kSink);
  // The source gets the target's primaries, so that only the matrix is converted.
  const std::string wide =
      GetParam().name == std::string("Bt2020") ? ",colorimetry=(string)1:1:13:7" : "";
  const SamplePtr sample =
      pipeline.process(in_dmabuf(frame, 256),
                       frame.caps() + wide + (interlaced ? ",interlace-mode=interleaved" : ""));
  EXPECT_EQ(converted_difference(read_memory(sample.get()), frame, GetParam().meaning), "");
}

INSTANTIATE_TEST_SUITE_P(Caps, Colour, testing::ValuesIn(kCases),
                         [](const auto& test) { return test.param.name; });

TEST(ChromaSite, OfHdFramesIsCositedEvenIfOnlyTheColorimetryIsStated) {
  const Frame frame = noise("NV12", 16, 720);
  Pipeline pipeline(upload("", "RGBA"));
  const SamplePtr sample = pipeline.process(in_dmabuf(frame), frame.caps() + ",colorimetry=bt709");
  EXPECT_EQ(converted_difference(read_images(sample.get()), frame, kHd), "");
}

TEST(Fields, AreKeptApartWhenChromaIsInterpolated) {
  // One field is red and the other blue, as BT.601 Y'CbCr values.
  Frame frame = blank(kind_named("NV12"), 4, 8);
  for (int i = 0; i < 32; ++i) frame.planes[0].bytes[i] = i / 4 % 2 == 0 ? 81 : 41;
  const std::array<uint8_t, 4> chroma{90, 240, 240, 110};
  for (int i = 0; i < 16; ++i) frame.planes[1].bytes[i] = chroma[(i / 4 % 2 * 2) + (i % 2)];
  BufferPtr buffer = in_dmabuf(frame);
  GST_BUFFER_FLAG_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_INTERLACED);
  Pipeline pipeline(upload("", "RGBA"));
  const Picture got =
      read_images(pipeline.process(std::move(buffer), frame.caps() + ",interlace-mode=mixed").get())
          .picture();
  ASSERT_EQ(got.height(), 8);
  for (int y = 0; y < 8; ++y) {
    EXPECT_NEAR(got.components[0].at(1, y), y % 2 == 0 ? 255 : 0, 1) << y;
    EXPECT_NEAR(got.components[2].at(1, y), y % 2 == 0 ? 0 : 255, 1) << y;
  }
}

TEST(Hdr, TransferPrimariesAndMasteringPassOn) {
  const Frame frame = noise("P010", 16, 16);
  const std::string mastering = "35400:14600:8500:39850:6550:2300:15635:16450:10000000:1";
  Pipeline pipeline(upload("", "RGBA64_LE"));
  const SamplePtr sample =
      pipeline.process(in_dmabuf(frame), frame.caps() +
                                             ",colorimetry=bt2100-pq,content-light-level=(string)"
                                             "1000:400,mastering-display-info=(string)" +
                                             mastering);
  // Full range, the RGB matrix, SMPTE 2084, BT.2020.
  EXPECT_EQ(field_of(sample.get(), "colorimetry"), "1:1:14:7");
  EXPECT_EQ(field_of(sample.get(), "mastering-display-info"), mastering);
  EXPECT_EQ(field_of(sample.get(), "content-light-level"), "1000:400");
  EXPECT_EQ(converted_difference(read_images(sample.get()), frame, {0.2627, 0.0593}), "");
}

class Geometry : public testing::TestWithParam<std::tuple<const char*, const char*>> {
 protected:
  /// Sends `frame` with a crop meta for `part`, in caps of the size `caps_size`, and checks the
  /// output.
  static void check(Pipeline& pipeline, const Frame& frame, Region part,
                    std::pair<int, int> caps_size) {
    BufferPtr buffer = in_dmabuf(frame, 256);
    add_crop(buffer, part);
    const SamplePtr sample = pipeline.process(
        std::move(buffer), Frame{frame.kind, caps_size.first, caps_size.second}.caps());
    const Picture got = read_images(sample.get()).picture();
    EXPECT_EQ(difference(got, convert(frame.picture(), {}, got, {}, part), 1), "")
        << part.x << "," << part.y;
    EXPECT_TRUE(sample &&
                gst_buffer_get_video_crop_meta(gst_sample_get_buffer(sample.get())) == nullptr);
  }
  const char* source = std::get<0>(GetParam());
  const char* output = std::get<1>(GetParam());
};

TEST_P(Geometry, ACropMetaPicksThePicture) {
  const Frame frame = noise(source, 128, 64);
  Pipeline pipeline(upload("", output));
  for (const auto& [x, y] :
       {std::pair(0, 0), std::pair(16, 8), std::pair(3, 5), std::pair(78, 34)}) {
    check(pipeline, frame, {x, y, 50, 30}, {50, 30});
  }
}

TEST_P(Geometry, ACropSmallerThanTheCapsChangesTheCaps) {
  const Frame frame = noise(source, 128, 64);
  Pipeline pipeline(upload("", output));
  for (const Region& part :
       std::vector<Region>{{0, 0, 40, 20}, {4, 2, 40, 20}, {2, 2, 64, 33}, {0, 0, 128, 64}}) {
    check(pipeline, frame, part, {128, 64});
  }
}

TEST_P(Geometry, TinySizes) {
  Pipeline pipeline(upload("", output));
  for (const auto& [width, height] :
       {std::pair(1, 1), std::pair(2, 1), std::pair(1, 2), std::pair(3, 3)}) {
    const Frame frame = noise(source, width, height);
    EXPECT_EQ(converted_difference(
                  read_images(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
              "")
        << width << "x" << height;
  }
}

INSTANTIATE_TEST_SUITE_P(Formats, Geometry,
                         testing::Values(std::tuple("NV12", "NV12"), std::tuple("NV12", "RGBA"),
                                         std::tuple("YUYV", "RGBA"), std::tuple("XR24", "BGRx"),
                                         std::tuple("NV12:0x0700000000000004", "NV12")));

}  // namespace
}  // namespace test
