// When negotiation fails, our element posts an error that names the cause in one sentence.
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

const std::string kRate25 = " ! video/x-raw(ANY),framerate=25/1";
const std::string kRate30 = "video/x-raw,format=RGBA,width=64,height=32,framerate=30/1";

TEST(BadCaps, AreNeitherOfferedNorAcceptedNorAnErrorWhenTheApplicationAsks) {
  for (const auto& [caps, rest] : {std::pair(kRate30, "vkdmabufconvert name=up" + kRate25),
                                   std::pair(dmabufs("ZZ99") + ",width=64,height=16,framerate=30/1",
                                             std::string("vkdmabufupload name=up"))}) {
    Pipeline pipeline(kSource + caps + " ! " + rest + kSink);
    pipeline.set_state(GST_STATE_READY);
    const CapsPtr bad(gst_caps_from_string(caps.c_str()));
    const ObjectPtr<GstPad> pad = pipeline.pad("up", "sink");
    EXPECT_FALSE(gst_caps_can_intersect(pipeline.query_caps("up", "sink").get(), bad.get()))
        << caps;
    EXPECT_TRUE(gst_caps_is_empty(CapsPtr(gst_pad_query_caps(pad.get(), bad.get())).get())) << caps;
    // An accept-caps query is about the element alone, and not about what follows it.
    EXPECT_EQ(gst_pad_query_accept_caps(pad.get(), bad.get()) == TRUE, caps == kRate30);
    EXPECT_THAT(pipeline.own_errors(), testing::IsEmpty());
  }
}

TEST(BadCaps, AreNoErrorWhenAnAutopluggerTriesUsOnTheStreamingThread) {
  Pipeline pipeline("videotestsrc num-buffers=1 ! capsfilter name=from caps=" + kRate30 + kSink +
                    " vkdmabufconvert name=up" + kRate25 + " ! fakesink async=false");
  const auto try_us = [](GstPad* pad, GstPadProbeInfo*, gpointer ours) {
    const CapsPtr caps(gst_pad_get_current_caps(pad));
    const auto is_offered = [&] {
      return !gst_caps_is_empty(CapsPtr(gst_pad_query_caps(GST_PAD(ours), caps.get())).get());
    };
    EXPECT_FALSE(is_offered());
    const ObjectPtr<GstPad> other(gst_pad_get_peer(pad));
    gst_pad_unlink(pad, other.get());
    EXPECT_EQ(gst_pad_link_full(pad, GST_PAD(ours), GST_PAD_LINK_CHECK_NOTHING), GST_PAD_LINK_OK);
    EXPECT_FALSE(is_offered());
    gst_pad_unlink(pad, GST_PAD(ours));
    gst_pad_link(pad, other.get());
    return GST_PAD_PROBE_REMOVE;
  };
  gst_pad_add_probe(pipeline.pad("from", "src").get(), GST_PAD_PROBE_TYPE_BUFFER, try_us,
                    pipeline.pad("up", "sink").get(), nullptr);
  EXPECT_TRUE(pipeline.pull());
  EXPECT_THAT(pipeline.own_errors(), testing::IsEmpty());
}

TEST(BadCaps, AreAnErrorOfOursWhenASourceWithNoPadTaskAsks) {
  Pipeline pipeline(kSource + kRate30 + " ! vkdmabufconvert" + kRate25 + kSink);
  gst_element_set_locked_state(pipeline.element("src"), TRUE);
  pipeline.set_state(GST_STATE_PAUSED);
  const ObjectPtr<GstPad> pad = pipeline.pad("src", "src");
  gst_pad_set_activatemode_function(
      pad.get(), [](GstPad*, GstObject*, GstPadMode, gboolean) -> gboolean { return TRUE; });
  ASSERT_TRUE(gst_pad_set_active(pad.get(), TRUE));
  gst_pad_push_event(pad.get(), gst_event_new_stream_start("camera"));
  EXPECT_TRUE(gst_caps_is_empty(CapsPtr(gst_pad_peer_query_caps(pad.get(), nullptr)).get()));
  EXPECT_THAT(pipeline.own_errors(), testing::ElementsAre(HasSubstr("needs framerate 25/1")));
  gst_pad_set_active(pad.get(), FALSE);
}

// GStreamer itself says only "Delayed linking failed", and then the demuxer says "not-linked".
TEST(BadCaps, AreAWarningOfOursWhenTheyMakeADelayedLinkFail) {
  Pipeline pipeline(
      "videotestsrc ! video/x-raw,format=I420,width=64,height=32 ! jpegenc ! matroskamux "
      "streamable=true ! matroskademux ! jpegdec ! vkdmabufconvert ! " +
      dmabufs("XR24:0x0f00000000000077") + kSink);
  EXPECT_FALSE(pipeline.pull());
  EXPECT_THAT(pipeline.error(), HasSubstr("Internal data stream error"));
  EXPECT_THAT(
      pipeline.warnings(),
      testing::Contains(HasSubstr("downstream takes only XR24:0x0f00000000000077")).Times(1));
}

TEST(AFilterThatChangesWhilePlaying, IsAnErrorOfOursIfNothingFitsAnyMore) {
  Pipeline pipeline("videotestsrc ! " + kRate30 + " ! vkdmabufconvert ! capsfilter name=filter" +
                    kSink + " max-buffers=1 drop=true");
  ASSERT_TRUE(pipeline.pull());
  gst_util_set_object_arg(G_OBJECT(pipeline.element("filter")), "caps",
                          "video/x-raw,framerate=25/1");
  pipeline.error();
  EXPECT_THAT(pipeline.own_errors(), testing::ElementsAre(HasSubstr("needs framerate 25/1")));
}

TEST(AFormatThatOnlyPassesThrough, IsOfferedIfUpstreamHasNoOther) {
  const Frame frame = noise("NV12:0x0700000000000004", 128, 32);
  const std::string caps =
      dmabufs("NV12:0x0f00000000000077") + ",width=128,height=32,framerate=30/1";
  Pipeline pipeline(kSource + caps + " ! vkdmabufconvert name=up" + kSink);
  pipeline.answer_allocation();
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), caps)) << pipeline.error();
  EXPECT_EQ(pipeline.stat("route"), "passthrough");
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
