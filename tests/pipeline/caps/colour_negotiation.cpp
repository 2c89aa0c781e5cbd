// Which colour the output caps state, and that the pixels have it.
#include "stand_ins.hpp"

namespace test {
namespace {

constexpr Meaning kBt709{0.2126, 0.0722};
constexpr Meaning kJpeg{.limited = false};
constexpr Meaning kLimitedRgb{.limited_rgb = true};

struct Change {
  const char* name;
  const char* from_format;
  const char* from_fields;
  Meaning from;
  const char* to_format;
  const char* to_fields;
  Meaning to;
};

const std::vector<Change> kChanges{
    {"RgbRange",
     "BGRx",
     "colorimetry=(string)2:1:7:1",
     kLimitedRgb,
     "RGBA",
     "colorimetry=sRGB",
     {}},
    {"RgbRangeInPlace",
     "BGRx",
     "colorimetry=sRGB",
     {},
     "BGRx",
     "colorimetry=(string)2:1:7:1",
     kLimitedRgb},
    {"ForJpeg", "NV12", "colorimetry=bt709", kBt709, "I420", "colorimetry=(string)1:4:5:1", kJpeg},
    {"Matrix", "NV12", "colorimetry=bt601", {}, "NV12", "colorimetry=bt709", kBt709},
    {"MatrixOfSilentCaps",
     "YUY2",
     "interlace-mode=progressive",
     {},
     "YUY2",
     "colorimetry=bt709",
     kBt709},
    {"DeepRange",
     "P010_10LE",
     "colorimetry=(string)1:4:5:1",
     kJpeg,
     "P010_10LE",
     "colorimetry=bt601",
     {}},
    {"Site", "NV12", "chroma-site=jpeg", {}, "NV12", "chroma-site=mpeg2", {.cosited_x = true}},
    {"SiteAndSubsampling",
     "YUY2",
     "chroma-site=mpeg2",
     {.cosited_x = true},
     "NV12",
     "chroma-site=jpeg,colorimetry=bt709",
     kBt709},
};

class Recolouring : public testing::TestWithParam<Change> {
 protected:
  [[nodiscard]] std::string wanted() const {
    return std::string(change.to_format) + "," + change.to_fields;
  }
  [[nodiscard]] std::string difference_of(const Frame& frame) const {
    const Picture got = frame.picture();
    return difference(got, convert(source.picture(), change.from, got, change.to, {0, 0, 64, 16}),
                      got.components[0].bits > 8 ? 2 : 1);
  }
  const Change& change = GetParam();
  const Frame source = noise(change.from_format, 64, 16);
  const std::string caps = source.caps() + "," + change.from_fields;
};

TEST_P(Recolouring, IsOnePassOfTheUpload) {
  Pipeline pipeline(upload("", wanted()));
  EXPECT_EQ(difference_of(read_images(pipeline.process(in_dmabuf(source, 256), caps).get())), "");
  EXPECT_EQ(pipeline.stat("copy"), "gpu");
}

TEST_P(Recolouring, IsOnePassOfThePair) {
  // The second of these leaves the pass to the upload.
  for (const std::string allow : {"gpu", "none"}) {
    Pipeline pipeline(kSource + "vkdmabufupload name=up ! vkdmabufdownload name=down allow-copy=" +
                      allow + " ! video/x-raw,format=" + wanted() + kSink);
    pipeline.answer_allocation();
    EXPECT_EQ(difference_of(read_memory(pipeline.process(in_dmabuf(source, 256), caps).get())), "");
    EXPECT_EQ(pipeline.stat("copy", allow == "gpu" ? "up" : "down"), "none");
  }
}

TEST_P(Recolouring, IsAnErrorIfNoCopyIsAllowed) {
  if (std::string_view(change.from_format) != change.to_format) return;
  Pipeline pipeline(upload("allow-copy=none", wanted()));
  EXPECT_FALSE(pipeline.process(in_dmabuf(source, 256), caps));
  EXPECT_THAT(pipeline.error(), AllOf(HasSubstr("colorimetry"), HasSubstr("allow-copy=none")));
}

INSTANTIATE_TEST_SUITE_P(Cases, Recolouring, testing::ValuesIn(kChanges),
                         [](const auto& test) { return test.param.name; });

const std::string kPair = kSource + "vkdmabufupload name=up ! vkdmabufdownload name=down ! ";

TEST(Labels, ThatDifferOnlyInSdrTransferOrPrimariesCostNoPass) {
  const Frame frame = noise("NV12", 256, 16);
  for (const std::string allow : {"none", "cpu"}) {
    Pipeline pipeline(kSource + "video/x-raw(ANY),colorimetry=(string)2:4:7:1 ! vkdmabufupload " +
                      "name=up allow-copy=" + allow + " ! vkdmabufdownload name=down allow-copy=" +
                      allow + " ! video/x-raw,colorimetry={bt709,bt601}" + kSink);
    const SamplePtr sample =
        pipeline.process(in_dmabuf(frame), frame.caps() + ",colorimetry=(string)2:4:7:1");
    EXPECT_EQ(field_of(sample.get(), "colorimetry"), "bt601");
    EXPECT_EQ(pipeline.stat("route", "down"), "passthrough");
  }
}

TEST(Labels, OfDownstreamReachAProducerThatHasAChoice) {
  for (const std::string format : {"NV12", "UYVY"}) {
    Pipeline pipeline("videotestsrc ! video/x-raw,format=" + format +
                      " ! vkdmabufupload name=up ! " + images("NV12,colorimetry=bt709") + kSink +
                      " max-buffers=1");
    ASSERT_TRUE(pipeline.pull());
    EXPECT_THAT(pipeline.caps_of("up", "sink"), HasSubstr("bt709"));
  }
}

TEST(Labels, NeverCarryAMatrixThatDoesNotSuitTheFormat) {
  struct Case {
    const char *format, *stated, *downstream, *result;
  };
  for (const auto& [format, stated, downstream, result] : std::vector<Case>{
           {"BGRx", "bt709", "video/x-raw", "2:1:5:1"},
           {"NV12", "sRGB", "video/x-raw", "bt601"},
           {"NV12", "2:77:5:1", "video/x-raw", "2:4:5:1"},
           {"P010_10LE", "2:0:14:7", "video/x-raw", "bt2100-pq"},
           {"BGRx", "sRGB", "video/x-raw,colorimetry=bt709", "bt709"},
           {"NV12", "bt601", "video/x-raw,format=RGBA,colorimetry={bt601,sRGB}", "sRGB"}}) {
    const Frame frame = noise(format, 64, 16);
    Pipeline pipeline(kPair + downstream + kSink);
    const SamplePtr sample =
        pipeline.process(in_dmabuf(frame), frame.caps() + ",colorimetry=(string)" + stated);
    ASSERT_EQ(field_of(sample.get(), "colorimetry"), result) << format << " " << stated;
    EXPECT_EQ(read_memory(sample.get()).picture().model == Picture::kRgb,
              result == std::string("sRGB") || result == std::string("2:1:5:1"));
  }
  const Frame frame = noise("NV12", 64, 16);
  Pipeline pipeline(kPair + "video/x-raw,format=RGBA,colorimetry=bt601" + kSink);
  EXPECT_FALSE(pipeline.process(in_dmabuf(frame), frame.caps()));
  EXPECT_THAT(pipeline.error(), HasSubstr("colorimetry bt601 does not suit RGBA"));
}

const std::string kHdrFields =
    ",colorimetry=bt2100-pq,content-light-level=(string)600:200,mastering-display-info=(string)"
    "35400:14600:8500:39850:6550:2300:15635:16450:10000000:1";

TEST(Labels, OfOneDynamicRangeAreNeverPutOnAnother) {
  const Frame frame = noise("P010", 128, 16);
  for (const auto& [stated, wanted] :
       std::vector<std::pair<std::string, std::string>>{{"bt2100-pq", "bt2020-10"},
                                                        {"bt2100-hlg", "bt709"},
                                                        {"bt2100-hlg", "bt2100-pq"},
                                                        {"bt2020-10", "bt2100-pq"},
                                                        {"bt2020-10", "bt709"}}) {
    const std::string caps = frame.caps() + ",colorimetry=" + stated;
    Pipeline pipeline(upload("", "P010_10LE,colorimetry=" + wanted));
    const Frame got = read_images(pipeline.process(in_dmabuf(frame), caps).get());
    EXPECT_THAT(byte_difference(got, frame), HasSubstr("plane 0")) << stated << " as " << wanted;
    Pipeline strict(upload("allow-copy=none", "P010_10LE,colorimetry=" + wanted));
    EXPECT_FALSE(strict.process(in_dmabuf(frame), caps));
    EXPECT_THAT(strict.error(), testing::ContainsRegex(
                                    "needs (tone mapping|other primaries), which allow-copy=none"));
  }
}

TEST(HdrMetadata, PassesOnUnlessTheLightChanges) {
  const Frame frame = noise("P010", 128, 16);
  for (const auto& [downstream, kept] :
       {std::pair("video/x-raw", true), std::pair("video/x-raw,format=BGRx,width=64", true),
        std::pair("capsfilter caps=\"video/x-raw,format=P010_10LE,colorimetry=bt709; "
                  "video/x-raw,format=BGRx\"",
                  true),
        std::pair("video/x-raw,colorimetry=sRGB", false)}) {
    Pipeline pipeline(kPair + downstream + kSink);
    const SamplePtr sample = pipeline.process(in_dmabuf(frame), frame.caps() + kHdrFields);
    EXPECT_EQ(field_of(sample.get(), "content-light-level"), kept ? "600:200" : "") << downstream;
    EXPECT_EQ(field_of(sample.get(), "mastering-display-info").empty(), !kept);
    EXPECT_THAT(field_of(sample.get(), "colorimetry"),
                testing::MatchesRegex(kept ? "bt2100-pq|1:1:14:7" : "sRGB"));
    EXPECT_EQ(pipeline.stat("copy"), "none");
  }
}

TEST(HdrMetadata, IsKeptForARecordingBesideAnSdrPreview) {
  stand_in_for("xvimagesink");
  const Frame frame = noise("P010", 128, 16);
  for (const auto& [others, colorimetry] :
       {std::pair("", "2:4:5:1"), std::pair(" t. ! queue ! fakesink", "bt2100-pq")}) {
    Pipeline pipeline(kPair + "tee name=t ! queue ! xvimagesink name=sink sync=false" + others);
    EXPECT_EQ(field_of(pipeline.process(in_dmabuf(frame), frame.caps() + kHdrFields).get(),
                       "colorimetry"),
              colorimetry);
  }
}

}  // namespace
}  // namespace test
