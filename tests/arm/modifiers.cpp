// Checks the real modifiers of the Arm drivers in caps, exports and imports. The tests run on the
// drm-shim, where no GPU work executes.
#include "../vendor/modifiers.hpp"

#include "board.hpp"
#include "mixing.hpp"

namespace test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;

const std::string kUif = ":0x0700000000000006";
const std::string kSand = "NV12:0x0700000000000004";
/// Sparse AFBC with 16x16 blocks, which Rockchip's video decoders can write.
const std::string kAfbcNv12 = "NV12:0x0800000000000041";

/// Exports a frame in the DRM format `pair`, and expects it to be imported again with no copy.
void expect_round_trip(const std::string& pair) {
  SCOPED_TRACE(pair);
  const Frame frame = blank(kind_named(pair.substr(0, 4)), 1920, 1080);
  Pipeline exporter(kSource + "vkdmabufupload ! vkdmabufdownload name=down ! " + dmabufs(pair) +
                    kSink);
  exporter.answer_allocation();
  const SamplePtr sample = exporter.process(in_system_memory(frame), frame.plain_caps());
  ASSERT_TRUE(sample);
  EXPECT_NE(exporter.stat("route", "down"), "cpu") << exporter.stat("reason", "down");
  GstBuffer* buffer = gst_sample_get_buffer(sample.get());
  EXPECT_EQ(gst_buffer_get_video_meta(buffer)->n_planes, frame.planes.size());

  Pipeline importer(upload("allow-copy=none"));
  EXPECT_TRUE(importer.process(BufferPtr(gst_buffer_ref(buffer)), dmabufs(pair) + k1080p));
}

TEST(AnyBoard, MixesWithNoCpuCopy) { EXPECT_EQ(route_of_a_mix(dmabufs("NV12")), "buffer"); }

TEST(AnyBoard, TakesSandThroughTheGpu) {
  Pipeline pipeline(upload("allow-copy=gpu"));
  pipeline.set_state(GST_STATE_READY);
  EXPECT_TRUE(gst_caps_can_intersect(pipeline.query_caps("up", "sink").get(),
                                     CapsPtr(gst_caps_from_string(dmabufs(kSand).c_str())).get()));
}

TEST(AnyBoard, ADecoderThatPrefersAfbcIsGivenLinear) {
  Pipeline pipeline(upload());
  pipeline.set_state(GST_STATE_READY);
  const CapsPtr offered(gst_caps_from_string(any_of({kAfbcNv12, "NV12"}).c_str()));
  const CapsPtr common(gst_caps_fixate(gst_caps_intersect_full(
      offered.get(), pipeline.query_caps("up", "sink").get(), GST_CAPS_INTERSECT_FIRST)));
  EXPECT_STREQ(gst_structure_get_string(gst_caps_get_structure(common.get(), 0), "drm-format"),
               "NV12");
}

TEST(AnyBoard, AfbcThatIsForcedOnItIsRefusedByName) {
  Pipeline pipeline(upload());
  pipeline.push(in_dmabuf(blank(kind_named("NV12"), 1920, 1080)), dmabufs(kAfbcNv12) + k1080p);
  pipeline.error();
  EXPECT_THAT(pipeline.own_errors(),
              Contains(AllOf(HasSubstr("NV12 1920x1080 (ARM_BLOCK_SIZE=16x16,MODE=SPARSE)"),
                             HasSubstr("the driver does not list the format with this modifier"))));
}

TEST(Pi, OnlyUifNeedsNoCopy) {
  for (const std::string fourcc : {"XR24", "NV12"}) {
    EXPECT_THAT(importable(fourcc, "allow-copy=none"), ElementsAre(fourcc + kUif));
    EXPECT_THAT(exportable(fourcc), ElementsAre(fourcc + kUif));
  }
}

TEST(Pi, UifGoesOutAndComesBack) {
  for (const std::string fourcc : {"XR24", "NV12"}) expect_round_trip(fourcc + kUif);
}

TEST(OnlyLinear, HasNoModifierOfItsOwn) {
  for (const std::string fourcc : {"AB24", "NV12"}) {
    EXPECT_THAT(importable(fourcc, ""), IsEmpty());
    EXPECT_THAT(exportable(fourcc), IsEmpty());
  }
}

TEST(Mali, LinearGoesOutAndComesBack) {
  for (const std::string fourcc : {"XR24", "NV12"}) expect_round_trip(fourcc);
}

TEST(Mali, SaysWhyAnUnalignedFrameIsNoImage) {
  const Frame frame = blank(kind_named("NV12"), 1640, 1232);
  Pipeline pipeline(upload());
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  EXPECT_THAT(pipeline.stat("reason"), HasSubstr("the driver refuses the plane layout"));
}

// panvk lists AFBC only under PANVK_DEBUG=wsi_afbc, and only for formats of one plane.

TEST(MaliWithAfbc, EachRgbModifierGoesOutAndComesBack) {
  const std::vector<std::string> pairs = exportable("AB24");
  EXPECT_THAT(pairs, Not(IsEmpty()));
  for (const std::string& pair : pairs) expect_round_trip(pair);
}

TEST(MaliWithAfbc, Nv12IsNotMistakenForTwoImagesInAfbc) {
  EXPECT_THAT(importable("R8[^:]{0,6}", ""), Not(IsEmpty()));
  EXPECT_THAT(importable("NV12", ""), IsEmpty());
  EXPECT_THAT(exportable("NV12"), IsEmpty());
}

}  // namespace
}  // namespace test
