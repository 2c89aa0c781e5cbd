// Our elements next to a V4L2 device that pads its frames. None of the kernel's virtual devices
// does that, so a stand-in plays it.
#include "stand_ins.hpp"

namespace test {
namespace {

/// Answers as a V4L2 device in dmabuf-import mode: a video meta and a size, but no pool.
class ImportingV4l2 : public testing::Test {
 protected:
  static void SetUpTestSuite() { stand_in_for("v4l2testenc"); }

  void SetUp() override { answer_for(pipeline); }

  void answer_for(const Pipeline& chain) {
    const auto answer = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
      const auto& self = *static_cast<ImportingV4l2*>(data);
      GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
      if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION) return GST_PAD_PROBE_OK;
      const vkdmabuf::StructurePtr stated(gst_structure_new_empty("video-meta"));
      GstVideoAlignment copy = self.padding;
      gst_buffer_pool_config_set_video_alignment(stated.get(), &copy);
      gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, stated.get());
      const GstAllocationParams params{.padding = self.tail};
      gst_query_add_allocation_param(query, nullptr, &params);
      gst_query_add_allocation_pool(query, nullptr, self.size, 2, 0);
      return GST_PAD_PROBE_HANDLED;
    };
    gst_pad_add_probe(chain.pad("sink", "sink").get(), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, answer,
                      this, nullptr);
  }

  /// Returns what the device would read. It uses its own pitch and rows, and ignores the video
  /// meta.
  Frame read(size_t pitch, size_t rows) {
    const SamplePtr sample = pipeline.process(in_dmabuf(frame, 256), frame.caps());
    Frame got = blank(frame.kind, frame.width, frame.height);
    if (!sample) return got;
    std::vector<uint8_t> bytes(size);
    EXPECT_EQ(gst_buffer_extract(gst_sample_get_buffer(sample.get()), 0, bytes.data(), size), size);
    load_rows(got.planes[0], bytes.data(), pitch);
    load_rows(got.planes[1], &bytes[pitch * rows], pitch);
    return got;
  }

  const Frame frame = noise("NV12", 72, 24);
  GstVideoAlignment padding{};
  guint size = 72 * 36;
  gsize tail = 0;
  Pipeline pipeline{kSource + "vkdmabufupload ! vkdmabufdownload ! " + dmabufs("NV12") +
                    " ! queue ! v4l2testenc name=sink sync=false"};
};

TEST_F(ImportingV4l2, GetsThePaddingThatItStates) {
  padding = {.padding_bottom = 232, .padding_right = 56};
  size = 128 * 384;
  EXPECT_EQ(byte_difference(read(128, 256), frame), "");
}

TEST_F(ImportingV4l2, GetsTheBytesThatItWantsAfterTheFrame) {
  tail = 65536 - std::exchange(size, 65536);
  EXPECT_EQ(byte_difference(read(72, 24), frame), "");
}

TEST_F(ImportingV4l2, BehindAConverterHasNoSayInTheLayout) {
  for (const auto& [format, route] :
       {std::pair("I420", "passthrough"), std::pair("NV12", "image")}) {
    Pipeline chain(
        kSource +
        "vkdmabufupload ! vkdmabufdownload name=down ! video/x-raw,format=NV12 ! videoconvert ! "
        "video/x-raw,format=" +
        format + " ! v4l2testenc name=sink sync=false");
    answer_for(chain);
    EXPECT_EQ(converted_difference(
                  read_mapped(chain.process(in_dmabuf(frame, 256), frame.caps()).get()), frame),
              "");
    EXPECT_ROUTE(chain, "down", route);
  }
}

TEST_F(ImportingV4l2, WithPaddingThatItDoesNotStateIsAnError) {
  size = 128 * 48;
  EXPECT_FALSE(pipeline.process(in_dmabuf(frame), frame.caps()));
  EXPECT_THAT(pipeline.error(), HasSubstr("reads 6144 bytes in place of 2592"));
}

}  // namespace
}  // namespace test
