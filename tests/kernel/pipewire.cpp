// A real PipeWire daemon, before and after our elements.
#include <string>

#include "programs.hpp"
#include "streams.hpp"

namespace test {
namespace {

/// With autoconnect, pipewiresrc waits only 30 seconds for its link. A busy emulator can take
/// longer.
const std::string kClient = "pipewiresrc autoconnect=false";

/// The first frame that the client in `pipeline` gets from `node`.
Frame first_frame(Pipeline& pipeline, const std::string& node) {
  const Program link = PipeWire::link(node);
  return read_any(pipeline.pull().get());
}

struct Export {
  const char* name;
  PipeWire::Exports exports;
  const char* route;
  size_t warnings;
};

class PipeWireCamera : public testing::TestWithParam<Export> {};

TEST_P(PipeWireCamera, HasTheBytesThatV4l2srcGives) {
  // The control stays set for PipeWire. NV12 is the format that it picks.
  const std::vector<Frame> stock = all_frames(
      "v4l2src num-buffers=1 extra-controls=c,osd_text_mode=2 ! "
      "video/x-raw,format=NV12,width=320,height=180");
  const PipeWire daemon(GetParam().exports);
  Pipeline pipeline(kClient + " ! video/x-raw(ANY),width=320,height=180 ! " + kUp + kSink +
                    " max-buffers=1");
  EXPECT_EQ(stream_difference({first_frame(pipeline, "camera")}, stock), "");
  EXPECT_TRUE(took(pipeline, "up", GetParam().route));
  EXPECT_EQ(pipeline.warnings().size(), GetParam().warnings);
}

INSTANTIATE_TEST_SUITE_P(Dmabufs, PipeWireCamera,
                         testing::Values(Export{"Writable", PipeWire::kWritable, "direct", 0},
                                         Export{"ReadOnly", PipeWire::kReadOnly, "cpu", 1}),
                         [](const auto& test) { return test.param.name; });

TEST(PipeWireSource, IsOfferedSharedMemoryBeforeDmabufsWithNoStatedModifier) {
  const PipeWire daemon;
  const CapsPtr either(
      gst_caps_from_string("video/x-raw(memory:DMABuf),format=BGRx; video/x-raw,format=BGRx"));
  for (const auto& [description, dmabufs_first] :
       {std::pair("pipewiresrc ! queue ! vkdmabufupload", false),
        std::pair("pipewiresrc ! vkdmabufupload allow-copy=gpu", true),
        std::pair("v4l2src ! vkdmabufupload", true)}) {
    Pipeline pipeline(description + (" name=up" + kSink));
    ASSERT_TRUE(pipeline.set_state(GST_STATE_READY));
    const CapsPtr both(gst_caps_intersect_full(pipeline.query_caps("up", "sink").get(),
                                               either.get(), GST_CAPS_INTERSECT_FIRST));
    const auto is_dmabuf = [&](guint index) {
      return gst_caps_features_contains(gst_caps_get_features(both.get(), index),
                                        "memory:DMABuf") == TRUE;
    };
    EXPECT_EQ(is_dmabuf(0), dmabufs_first) << description;
    EXPECT_EQ(is_dmabuf(gst_caps_get_size(both.get()) - 1), !dmabufs_first) << description;
  }
}

class PipeWireSink : public testing::TestWithParam<const char*> {};

TEST_P(PipeWireSink, GivesAClientTheExactFrame) {
  // pipewiresink copies a buffer's bytes and not its layout, so the width is one that a driver
  // pads.
  const std::string source =
      "videotestsrc pattern=colors is-live=true ! "
      "video/x-raw,width=328,height=182,framerate=5/1,format=" +
      std::string(GetParam());
  const Frame stock = read_any(Pipeline(source + kSink).pull().get());
  const PipeWire daemon;
  Pipeline provider(source + " ! " + kUpAndDown + " ! pipewiresink mode=provide client-name=ours");
  provider.set_state(GST_STATE_PLAYING);
  // The download activates the sink's pool before it takes its first frame.
  ASSERT_TRUE(eventually([&] { return !provider.stat("route", "down").empty(); }));
  // pipewiresrc posts an error if it asks for another frame after the provider has stopped.
  Pipeline client(kClient + " num-buffers=1" + kSink);
  EXPECT_EQ(byte_difference(first_frame(client, "ours"), stock), "");
  EXPECT_EQ(provider.count("frames-cpu", "down"), 0);
  // pipewiresink posts an error when its last client leaves, so stop it first.
  provider.set_state(GST_STATE_NULL);
}

INSTANTIATE_TEST_SUITE_P(Formats, PipeWireSink, testing::Values("BGRx", "NV12"));

}  // namespace
}  // namespace test
