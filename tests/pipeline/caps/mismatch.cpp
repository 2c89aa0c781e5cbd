// A failure to negotiate is an error of ours, and one sentence.
#include "pipeline.hpp"

namespace test {
namespace {

struct Mismatch {
  const char* name;
  std::string rest;
  const char* sentence;
};

const std::string kBoth = "vkdmabufupload ! vkdmabufdownload ! ";

const std::vector<Mismatch> kMismatches{
    {"Framerate", "vkdmabufupload ! video/x-raw(ANY),framerate=25/1",
     "Cannot negotiate AB24 64x32 (LINEAR): downstream needs framerate 25/1 and can be given only "
     "30/1."},
    {"FramerateBeyondBoth", kBoth + "video/x-raw,framerate=25/1",
     "Cannot negotiate RGBA 64x32: downstream needs framerate 25/1 and can be given only 30/1."},
    {"Width", "vkdmabufupload allow-copy=none ! video/x-raw(ANY),width=640",
     "downstream needs width 640 and can be given only 64."},
    {"SizeBeyondTheLimit", "vkdmabufconvert ! video/x-raw,width=20000",
     "downstream needs width 20000 and can be given only [ 1, 16384 ]."},
    {"RateWithAnotherSize", "vkdmabufconvert ! video/x-raw,width=32,framerate=25/1",
     "downstream needs framerate 25/1 and can be given only 30/1."},
    {"Modifier", kBoth + dmabufs("XR24:0x0f00000000000077"),
     "downstream takes only XR24:0x0f00000000000077, which this device cannot make"},
    {"ModifierBehindQueues",
     "queue ! vkdmabufupload ! queue ! vkdmabufdownload ! queue ! " +
         dmabufs("XR24:0x0f00000000000077"),
     "downstream takes only XR24:0x0f00000000000077, which this device cannot make"},
    {"ForbiddenCopy", "vkdmabufupload allow-copy=none ! " + images("NV12"),
     "downstream takes only NV12, which this device cannot make of it with allow-copy=none."},
    {"ManyFormats", kBoth + dmabufs("{ZZ01,ZZ02,ZZ03,ZZ04,ZZ05,ZZ06}"),
     "takes only ZZ01, ZZ02, ZZ03, ZZ04 and 2 more, which"},
};

class Negotiation : public testing::TestWithParam<Mismatch> {};

// This source asks before it sends caps, and would give up with a bare "not-negotiated".
TEST_P(Negotiation, FailsWithOneSentenceThatNamesTheCause) {
  Pipeline pipeline("videotestsrc ! video/x-raw,format=RGBA,width=64,height=32,framerate=30/1 ! " +
                    GetParam().rest + kSink);
  EXPECT_FALSE(pipeline.pull());
  EXPECT_THAT(pipeline.error(), HasSubstr(GetParam().sentence));
  EXPECT_THAT(pipeline.own_errors(), testing::ElementsAre(testing::SizeIs(testing::Lt(200))));
  EXPECT_THAT(pipeline.detail(), AllOf(HasSubstr("We can give: video/x-raw"),
                                       HasSubstr("Downstream takes: video/x-raw")));
}

INSTANTIATE_TEST_SUITE_P(Mismatches, Negotiation, testing::ValuesIn(kMismatches),
                         [](const auto& test) { return test.param.name; });

TEST(AFormatThatOnlyPassesThrough, IsNamedWhenItWouldHaveToBeScaled) {
  const Frame frame = noise("NV12:0x0700000000000004", 128, 32);
  Pipeline pipeline(kSource + "vkdmabufconvert ! " + dmabufs(frame.kind.drm) + ",width=64" + kSink);
  EXPECT_FALSE(pipeline.process(in_dmabuf(frame), frame.caps()));
  EXPECT_THAT(pipeline.error(),
              HasSubstr("takes only NV12:0x0700000000000004, which this device cannot make"));
}

TEST(BadCaps, AreAnErrorOfOursEvenBehindAQueue) {
  Pipeline pipeline(kSource + "queue ! vkdmabufupload" + kSink);
  EXPECT_FALSE(pipeline.process(buffer_of({Dmabuf(1 << 16).memory()}),
                                dmabufs("ZZ99") + ",width=64,height=16,framerate=30/1"));
  EXPECT_THAT(pipeline.error(), HasSubstr("unknown fourcc \"ZZ99\""));
}

TEST(BadCaps, AreNotOfferedToAProducerThatHasBetterOnes) {
  Pipeline pipeline("videotestsrc ! vkdmabufupload name=up allow-copy=none ! " + images("RGBA") +
                    kSink);
  pipeline.set_state(GST_STATE_READY);
  const CapsPtr other(gst_caps_from_string("video/x-raw,format=NV12"));
  EXPECT_TRUE(gst_caps_is_empty(
      CapsPtr(gst_pad_query_caps(pipeline.pad("up", "sink").get(), other.get())).get()));
}

TEST(RefusedCaps, StopTheFramesThatFollowThem) {
  const Frame frame = noise("AB24", 64, 16);
  Pipeline pipeline(upload());
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  pipeline.push(in_dmabuf(frame), frame.caps() + ",interlace-mode=fields");
  EXPECT_THAT(pipeline.error(), HasSubstr("fields must be interleaved"));
  linger();
  EXPECT_FALSE(pipeline.has_sample());
}

}  // namespace
}  // namespace test
