// A GST_DEBUG log must be enough to follow a negotiation on a machine that we do not have.
#include "debug_log.hpp"
#include "stand_ins.hpp"

namespace test {
namespace {

TEST(TheInfoLog, HasEachDecisionOfANegotiationAndNothingForLaterFramesOrQueries) {
  const Frame frame = noise("AB24", 128, 64);
  const Slot slot(blank(kind_named("NV12"), 64, 32), 256);
  const auto pool = dmabuf_pool(&slot);
  const DebugLog log(GST_LEVEL_INFO);
  Pipeline pipeline(kSource + "vkdmabufconvert name=up ! " + dmabufs("NV12") +
                    ",width=64,height=32" + kSink);
  pipeline.answer_allocation(pool.get(), 1);
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame, 256), frame.caps()));
  const CapsPtr caps(gst_caps_from_string(frame.caps().c_str()));
  gst_pad_query(pipeline.pad("up", "sink").get(),
                vkdmabuf::QueryPtr(gst_query_new_allocation(caps.get(), TRUE)).get());
  const std::string negotiation = log.text();
  for (const char* line :
       {"input: [^\n]*AB24", "output, because it loses least[^\n]*NV12",
        "conversion: a pass from 128x64 to 64x32 [^\n]*AB24 must be converted to NV12",
        "downstream offers TestDmabufPool [^\n]*min 1[^\n]*GstVideoMetaAPI",
        "frames that need a pass go into downstream's pool",
        "proposing to upstream [^\n]*GstVideoCropMetaAPI"}) {
    EXPECT_THAT(negotiation, testing::ContainsRegex(std::string("<up> ") + line));
  }
  EXPECT_TRUE(pipeline.query_caps("up", "sink"));
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame, 256), frame.caps()));
  EXPECT_EQ(log.text(), negotiation);
}

TEST(TheDebugLog, HasTheAnswersToQueriesAndTheReasonForARefusal) {
  const DebugLog log;
  Pipeline pipeline(upload());
  pipeline.set_state(GST_STATE_READY);
  EXPECT_TRUE(pipeline.query_caps("up", "sink"));
  const CapsPtr bad(gst_caps_from_string((dmabufs("ZZ99") + ",width=64,height=16").c_str()));
  EXPECT_FALSE(gst_pad_query_accept_caps(pipeline.pad("up", "sink").get(), bad.get()));
  EXPECT_THAT(log.text(), AllOf(HasSubstr("<up:sink> offering video/x-raw"),
                                testing::ContainsRegex("<up> not accepting caps[^\n]*ZZ99")));
}

}  // namespace
}  // namespace test
