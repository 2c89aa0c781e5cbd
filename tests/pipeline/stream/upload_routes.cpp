// Tests which route an upload takes, what the user is told about it, and which timestamps, flags
// and metas reach the output.
#include <gst/video/video.h>

#include "pipeline.hpp"

namespace test {
namespace {

class ZeroCopy : public testing::TestWithParam<std::tuple<const char*, const char*>> {};

TEST_P(ZeroCopy, AWriteToTheDmabufShowsInTheImage) {
  const auto [format, planes] = GetParam();
  const Frame before = noise(format, 256, 64, 1);
  const Frame after = noise(format, 256, 64, 2);
  const Slot slot(before, 256);
  Pipeline pipeline(upload(std::string("planes=") + planes));
  const SamplePtr sample = pipeline.process(slot.buffer(), before.caps());
  EXPECT_EQ(byte_difference(read_images(sample.get()), before), "");
  slot.write(after);
  const bool direct =
      before.planes.size() == 1 || planes == std::string("separate") || imports_multi_planar();
  EXPECT_EQ(byte_difference(read_images(sample.get()), direct ? after : before), "");
  EXPECT_EQ(pipeline.stat("copy"), direct ? "none" : "gpu");
  EXPECT_EQ(gst_buffer_n_memory(gst_sample_get_buffer(sample.get())),
            planes == std::string("separate") ? before.planes.size() : 1);
}

INSTANTIATE_TEST_SUITE_P(Formats, ZeroCopy,
                         testing::Combine(testing::Values("NV12", "YU12", "YUYV", "P010", "XR24",
                                                          "AB24"),
                                          testing::Values("separate", "combined")));

TEST(UploadCaps, EveryKindOfCapsIsImported) {
  const Frame frame = noise("NV12", 256, 64);
  for (const std::string& caps :
       {frame.caps(), frame.plain_caps(),
        std::string("video/x-raw(memory:DMABuf),format=NV12,width=256,height=64,framerate=30/1")}) {
    Pipeline pipeline(upload("allow-copy=none"));
    EXPECT_EQ(byte_difference(read_images(pipeline.process(in_dmabuf(frame), caps).get()), frame),
              "")
        << caps;
  }
}

std::vector<std::string> first_pairs(const CapsPtr& caps) {
  std::vector<std::string> names;
  const GValue* value =
      gst_structure_get_value(gst_caps_get_structure(caps.get(), 0), "drm-format");
  if (value != nullptr && G_VALUE_HOLDS_STRING(value)) return {g_value_get_string(value)};
  for (guint i = 0; value != nullptr && i < gst_value_list_get_size(value); ++i) {
    names.emplace_back(g_value_get_string(gst_value_list_get_value(value, i)));
  }
  return names;
}

bool offers(const CapsPtr& caps, const std::string& wanted) {
  return gst_caps_can_intersect(caps.get(), CapsPtr(gst_caps_from_string(wanted.c_str())).get()) ==
         TRUE;
}

TEST(UploadCaps, DmabufsThatNeedNoCopyComeFirst) {
  Pipeline pipeline(upload("", "BGRA"));
  pipeline.set_state(GST_STATE_READY);
  const CapsPtr caps = pipeline.query_caps("up", "sink");
  EXPECT_THAT(first_pairs(caps),
              AllOf(testing::Contains("AR24"), testing::Each(testing::StartsWith("AR24"))));
  EXPECT_TRUE(offers(caps, dmabufs("NV12")));
  EXPECT_TRUE(offers(caps, "video/x-raw,format=NV12"));
  EXPECT_FALSE(offers(caps, dmabufs("NV12:0x00ffffffffffffff")));
}

TEST(UploadCaps, OfferOnlyWhatAllowCopyPermits) {
  Pipeline pipeline(upload("allow-copy=none", "BGRA"));
  pipeline.set_state(GST_STATE_READY);
  const CapsPtr caps = pipeline.query_caps("up", "sink");
  EXPECT_TRUE(offers(caps, dmabufs("AR24")));
  EXPECT_FALSE(offers(caps, dmabufs("NV12")));
  EXPECT_FALSE(offers(caps, "video/x-raw,format=NV12"));
}

TEST(UploadCaps, TheDeviceIsProbedOnce) {
  Pipeline pipeline(upload());
  pipeline.set_state(GST_STATE_READY);
  const int queries = layer::calls()["vkGetPhysicalDeviceFormatProperties2"];
  EXPECT_GT(queries, 0);
  for (int i = 0; i < 3; ++i)
    EXPECT_FALSE(gst_caps_is_empty(pipeline.query_caps("up", "sink").get()));
  EXPECT_EQ(layer::calls()["vkGetPhysicalDeviceFormatProperties2"], queries);
}

TEST(UploadCaps, TheAllocationQueryAsksForMetasAndSpareBuffers) {
  const Frame frame = noise("NV12", 256, 64);
  Pipeline pipeline(upload());
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  const vkdmabuf::QueryPtr query(
      gst_query_new_allocation(CapsPtr(gst_caps_from_string(frame.caps().c_str())).get(), TRUE));
  ASSERT_TRUE(gst_pad_query(pipeline.pad("up", "sink").get(), query.get()));
  EXPECT_TRUE(gst_query_find_allocation_meta(query.get(), GST_VIDEO_META_API_TYPE, nullptr));
  EXPECT_TRUE(gst_query_find_allocation_meta(query.get(), GST_VIDEO_CROP_META_API_TYPE, nullptr));
  guint least = 0;
  gst_query_parse_nth_allocation_pool(query.get(), 0, nullptr, nullptr, &least, nullptr);
  EXPECT_EQ(least, 4);
}

TEST(UploadRoute, ARefusedLayoutTakesTheBufferRouteAndSaysWhy) {
  layer::set_driver({.pitch_multiple = 256});
  const Frame frame = noise("NV12", 1920, 64);
  Pipeline pipeline(upload("allow-copy=gpu"));
  EXPECT_EQ(
      byte_difference(read_images(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
      "");
  EXPECT_EQ(pipeline.stat("route"), "buffer");
  EXPECT_EQ(pipeline.count("frames-buffer"), 1);
  EXPECT_THAT(pipeline.stat("reason"),
              HasSubstr("direct, image: the driver refuses the plane layout"));
  EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
}

TEST(UploadRoute, AFrameThatNeedsAForbiddenCopyIsAnErrorThatSaysWhy) {
  layer::set_driver({.pitch_multiple = 256});
  const Frame frame = noise("NV12", 1920, 64);
  Pipeline pipeline(upload("allow-copy=none"));
  EXPECT_FALSE(pipeline.process(in_dmabuf(frame), frame.caps()));
  EXPECT_THAT(pipeline.error(),
              AllOf(HasSubstr("Cannot import NV12 1920x64 (LINEAR)"),
                    HasSubstr("refuses the plane layout"), HasSubstr("allow-copy=none")));
}

TEST(UploadRoute, SystemMemoryNeedsAllowCopyCpu) {
  const Frame frame = noise("NV12", 64, 48);
  Pipeline pipeline(upload("allow-copy=gpu"));
  EXPECT_FALSE(pipeline.process(in_system_memory(frame), frame.plain_caps()));
  EXPECT_THAT(pipeline.error(), AllOf(HasSubstr("system memory"), HasSubstr("allow-copy=gpu")));
}

TEST(UploadRoute, ADmabufOnTheCpuWarnsOnce) {
  layer::set_driver({.pitch_multiple = 256, .hides_dmabuf_buffers = true});
  Pipeline pipeline(upload());
  for (unsigned seed = 0; seed < 3; ++seed) {
    const Frame frame = noise("NV12", 64, 48, seed);
    EXPECT_EQ(
        byte_difference(read_images(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
        "");
  }
  EXPECT_EQ(pipeline.count("frames-cpu"), 3);
  EXPECT_THAT(pipeline.warnings(),
              testing::ElementsAre(HasSubstr("imports no dmabuf as a buffer")));
}

TEST(UploadRoute, AProducerMayMixDmabufsWithSystemMemory) {
  Pipeline pipeline(upload());
  for (unsigned seed = 0; seed < 6; ++seed) {
    const Frame frame = noise("NV12", 256, 64, seed);
    const SamplePtr sample =
        pipeline.process(seed % 2 == 0 ? in_dmabuf(frame) : in_system_memory(frame), frame.caps());
    EXPECT_EQ(byte_difference(read_images(sample.get()), frame), "");
  }
  EXPECT_EQ(pipeline.count("frames-direct"), 3);
  EXPECT_EQ(pipeline.count("frames-cpu"), 3);
}

TEST(UploadRoute, PlanesMayMixDmabufsWithSystemMemory) {
  const Frame frame = noise("NV12", 256, 64);
  const auto luma = static_cast<gssize>(frame.planes[0].bytes.size());
  BufferPtr buffer = buffer_of({Slot(frame).dmabuf().memory(0, luma)});
  gst_buffer_copy_into(buffer.get(), in_system_memory(frame).get(), GST_BUFFER_COPY_MEMORY, luma,
                       -1);
  Pipeline pipeline(upload());
  EXPECT_EQ(
      byte_difference(read_images(pipeline.process(std::move(buffer), frame.caps()).get()), frame),
      "");
}

TEST(UploadRoute, AnEncodersOwnPoolIsUsed) {
  const Frame frame = noise("NV12", 256, 64);
  Pipeline pipeline(upload());
  GstVulkanDevice* device = nullptr;
  ASSERT_TRUE(gst_vulkan_device_run_context_query(pipeline.element("sink"), &device));
  const ObjectPtr<GstBufferPool> pool(
      gst_vulkan_image_buffer_pool_new(ObjectPtr<GstVulkanDevice>(device).get()));
  GstStructure* config = gst_buffer_pool_get_config(pool.get());
  gst_buffer_pool_config_set_params(
      config,
      CapsPtr(gst_caps_from_string((images("NV12") + ",width=256,height=64").c_str())).get(), 1, 0,
      0);
  gst_structure_set(config, "usage", G_TYPE_UINT,
                    VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                        VK_IMAGE_USAGE_TRANSFER_SRC_BIT,
                    nullptr);
  ASSERT_TRUE(gst_buffer_pool_set_config(pool.get(), config));
  pipeline.answer_allocation(pool.get());
  const SamplePtr sample = pipeline.process(in_dmabuf(frame), frame.caps());
  EXPECT_EQ(byte_difference(read_images(sample.get()), frame), "");
  EXPECT_EQ(gst_sample_get_buffer(sample.get())->pool, pool.get());
  EXPECT_THAT(pipeline.stat("reason"), HasSubstr("its own pool"));
}

class CarriesOver : public testing::TestWithParam<const char*> {};

TEST_P(CarriesOver, TimestampsFlagsAndMetas) {
  const Frame frame = noise("NV12", 256, 64);
  BufferPtr buffer = in_dmabuf(frame);
  GST_BUFFER_PTS(buffer.get()) = 7 * GST_SECOND;
  GST_BUFFER_DURATION(buffer.get()) = 40 * GST_MSECOND;
  GST_BUFFER_OFFSET(buffer.get()) = 12;
  GST_BUFFER_FLAG_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_TFF);
  gst_buffer_add_video_region_of_interest_meta(buffer.get(), "face", 1, 2, 3, 4);
  Pipeline pipeline(kSource + GetParam() + kSink);
  const SamplePtr sample =
      pipeline.process(std::move(buffer), frame.caps() + ",pixel-aspect-ratio=16/15");
  ASSERT_TRUE(sample);
  GstBuffer* out = gst_sample_get_buffer(sample.get());
  EXPECT_EQ(GST_BUFFER_PTS(out), 7 * GST_SECOND);
  EXPECT_EQ(GST_BUFFER_DURATION(out), 40 * GST_MSECOND);
  EXPECT_EQ(GST_BUFFER_OFFSET(out), 12);
  EXPECT_TRUE(GST_BUFFER_FLAG_IS_SET(out, GST_VIDEO_BUFFER_FLAG_TFF));
  EXPECT_EQ(gst_buffer_get_n_meta(out, GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE), 1);
  EXPECT_EQ(gst_buffer_get_n_meta(out, GST_VIDEO_META_API_TYPE), 1);
  EXPECT_EQ(field_of(sample.get(), "pixel-aspect-ratio"), "16/15");
}

INSTANTIATE_TEST_SUITE_P(
    Routes, CarriesOver,
    testing::Values("vkdmabufupload",
                    "vkdmabufupload ! video/x-raw(memory:VulkanImage),format=RGBA",
                    "vkdmabufupload ! vkdmabufdownload",
                    "vkdmabufupload ! vkdmabufdownload ! video/x-raw,format=BGRx"));

}  // namespace
}  // namespace test
