// The importer's zoom, balance, overlays and bwdif.
#include "api.hpp"
#include "interlaced_clip.hpp"
#include "overlays.hpp"
#include "reference_geometry.hpp"

namespace test {
namespace {

class ApiAdjustments : public ApiImporter {
 protected:
  bool adjust(const GstVkDmabufAdjustments& adjustments, GstVkDmabufField field = {}) {
    const GstVkDmabufOutput output{.field = field, .adjustments = &adjustments};
    GError* raw = nullptr;
    const bool set = gst_vkdmabuf_importer_set_output(importer.get(), &output, &raw) == TRUE;
    error.reset(raw);
    return set;
  }
  guint64 imports() {
    guint64 count = 0;
    gst_structure_get_uint64(
        vkdmabuf::StructurePtr(gst_vkdmabuf_importer_get_stats(importer.get())).get(),
        "cache-misses", &count);
    return count;
  }
};

TEST_F(ApiAdjustments, ZoomOnEveryFrameWithNoImportAndNoCompilation) {
  const Frame frame = noise("NV12", 256, 64);
  const BufferPtr buffer = in_dmabuf(frame);
  open(GST_VKDMABUF_IMAGES_SEPARATE);
  release(import(buffer, frame.caps()));
  EXPECT_EQ(route(), "direct");
  int compiled = 0;
  for (const int left : {8, 100, 37, 0, 64}) {
    ASSERT_TRUE(adjust(
        {.crop_left = static_cast<guint32>(left), .crop_top = static_cast<guint32>(left / 4)}));
    const Picture got = read(import(buffer, frame.caps())).picture();
    const Reshaping shape{.part = {left, left / 4, 256 - left, 64 - (left / 4)},
                          .width = 256,
                          .height = 64,
                          .add_borders = true};
    EXPECT_EQ(difference(got, reshape(frame.picture(), {}, got, {}, shape), 1), "") << left;
    if (compiled == 0) compiled = compilations();
  }
  EXPECT_EQ(compilations(), compiled);
  EXPECT_EQ(imports(), 1U);
}

TEST_F(ApiAdjustments, BalanceCostsAPassOnlyWhileItIsNotNeutral) {
  const Frame frame = noise("P010", 128, 64);
  open(GST_VKDMABUF_IMAGES_SEPARATE);
  ASSERT_TRUE(adjust({.brightness = 100, .contrast = -200, .hue = 300, .saturation = 400}));
  const Picture got = read(import(frame)).picture();
  EXPECT_EQ(
      difference(
          got,
          convert(frame.picture(), {.balance = {0.1, 0.8, 0.3, 1.4}}, got, {}, {0, 0, 128, 64}), 2),
      "");
  ASSERT_TRUE(adjust({}));
  release(import(frame));
  EXPECT_EQ(route(), "direct");
}

TEST_F(ApiAdjustments, ThatAreInvalidOrForbiddenAreRefused) {
  open(GST_VKDMABUF_IMAGES_SEPARATE, {}, GST_VKDMABUF_COPY_NONE);
  ASSERT_FALSE(adjust({.hue = 1001}));
  EXPECT_THAT(error->message, HasSubstr("a hue of 1001"));
  ASSERT_FALSE(adjust({.crop_top = static_cast<guint32>(-4)}));
  EXPECT_THAT(error->message, HasSubstr("negative"));
  const Frame frame = noise("NV12", 256, 64);
  release(import(frame));
  ASSERT_TRUE(adjust({.brightness = 1}));
  ASSERT_EQ(import(frame), nullptr);
  EXPECT_THAT(error->message, AllOf(HasSubstr("colour balance"), HasSubstr("allow-copy=none")));
}

TEST_F(ApiAdjustments, OverlaysAreDrawnUnlessTheApplicationDrawsThem) {
  const Frame frame = noise("NV12", 256, 64);
  const Overlay logo = logo_at(12, 8);
  const BufferPtr buffer = in_dmabuf(frame);
  logo.attach_to(buffer);
  for (const auto images : {GST_VKDMABUF_IMAGES_COMBINED, GST_VKDMABUF_IMAGES_SEPARATE}) {
    open(images);
    EXPECT_EQ(
        difference(read(import(buffer, frame.caps())).picture(), logo.over(frame.picture()), 2),
        "");
  }
  ASSERT_TRUE(adjust({.overlays = GST_VKDMABUF_OVERLAYS_IGNORE}));
  EXPECT_EQ(byte_difference(read(import(buffer, frame.caps())), frame), "");
  EXPECT_EQ(route(), "direct");
}

TEST_F(ApiAdjustments, OverlaysAreAskedForOnlyOnRequest) {
  const CapsPtr caps = caps_from(
      "video/x-raw(memory:DMABuf,meta:GstVideoOverlayComposition),format=DMA_DRM,drm-format=NV12");
  const auto asks = [&] {
    const vkdmabuf::QueryPtr query(gst_query_new_allocation(caps.get(), FALSE));
    gst_vkdmabuf_importer_propose_allocation(importer.get(), query.get(), 1);
    return std::pair<bool, bool>(
        gst_caps_can_intersect(CapsPtr(gst_vkdmabuf_importer_get_caps(importer.get())).get(),
                               caps.get()),
        gst_query_find_allocation_meta(query.get(), GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE,
                                       nullptr));
  };
  open(GST_VKDMABUF_IMAGES_SEPARATE);
  EXPECT_EQ(asks(), std::pair(false, false));
  ASSERT_TRUE(adjust({.overlays = GST_VKDMABUF_OVERLAYS_REQUEST}));
  EXPECT_EQ(asks(), std::pair(true, true));
  open(GST_VKDMABUF_IMAGES_SEPARATE, {}, GST_VKDMABUF_COPY_NONE);
  ASSERT_TRUE(adjust({.overlays = GST_VKDMABUF_OVERLAYS_REQUEST}));
  EXPECT_EQ(asks(), std::pair(false, false));
}

TEST_F(ApiAdjustments, BwdifReadsTheSamplesAroundOneInASingleSubmission) {
  const InterlacedClip clip("NV12", 256, 36, 3);
  open(GST_VKDMABUF_IMAGES_SEPARATE, {}, GST_VKDMABUF_COPY_CPU);
  for (const bool in_dmabufs : {true, false}) {
    std::vector<SamplePtr> samples(1);
    for (const Frame& frame : clip.frames)
      samples.push_back(in_dmabufs ? sample_of(in_dmabuf(frame), frame.caps())
                                   : sample_of(in_system_memory(frame), frame.plain_caps()));
    samples.emplace_back();
    for (int field = 0; field < 6; ++field) {
      ASSERT_TRUE(adjust({.deinterlace_mode = GST_VKDMABUF_DEINTERLACE_MODE_INTERLACED},
                         field % 2 == 0 ? GST_VKDMABUF_FIELD_FIRST : GST_VKDMABUF_FIELD_SECOND));
      const int submitted = layer::calls()["vkQueueSubmit"];
      const auto around = std::span(samples).subspan(field / 2);
      GstVkDmabufFrame* frame =
          gst_vkdmabuf_importer_try_import_between(importer.get(), around[0].get(), around[1].get(),
                                                   around[2].get(), GST_CLOCK_TIME_NONE, nullptr);
      EXPECT_EQ(layer::calls()["vkQueueSubmit"] - submitted, 1);
      EXPECT_EQ(difference(read(frame).picture(), clip.deinterlaced(field), 0.52), "") << field;
    }
  }
  EXPECT_EQ(imports(), 3U);
}

}  // namespace
}  // namespace test
