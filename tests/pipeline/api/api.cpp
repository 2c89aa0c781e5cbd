// Tests the C API on a Vulkan device that the test creates, as an application would.
#include "api.hpp"

#include <gst/vkdmabuf/vkdmabuf.h>

#include <future>

namespace test {
namespace {

TEST_F(Api, ImportsPerPlaneCombinedOrAsRgb) {
  const Frame frame = noise("NV12", 256, 64);
  for (const auto& [images, count] :
       {std::pair(GST_VKDMABUF_IMAGES_SEPARATE, 2), std::pair(GST_VKDMABUF_IMAGES_COMBINED, 1),
        std::pair(GST_VKDMABUF_IMAGES_RGB, 1)}) {
    const Importer importer(gst_vkdmabuf_importer_new(app.context, images, GST_VKDMABUF_COPY_GPU));
    EXPECT_TRUE(
        gst_caps_can_intersect(CapsPtr(gst_vkdmabuf_importer_get_caps(importer.get())).get(),
                               caps_from(frame.caps()).get()));
    for (int i = 0; i < 2; ++i) {
      GstVkDmabufFrame* imported = gst_vkdmabuf_importer_import(
          importer.get(), sample_of(in_dmabuf(frame), frame.caps()).get(), nullptr);
      ASSERT_NE(imported, nullptr);
      const GstVkDmabufFrameInfo& info = *gst_vkdmabuf_frame_get_info(imported);
      EXPECT_EQ(info.n_images, count);
      EXPECT_EQ(info.colorimetry.matrix, images == GST_VKDMABUF_IMAGES_RGB
                                             ? GST_VIDEO_COLOR_MATRIX_RGB
                                             : GST_VIDEO_COLOR_MATRIX_BT601);
      EXPECT_EQ(converted_difference(read(imported), frame), "");
    }
    EXPECT_EQ(route_in(gst_vkdmabuf_importer_get_stats(importer.get())) == "direct",
              images == GST_VKDMABUF_IMAGES_SEPARATE ||
                  (images == GST_VKDMABUF_IMAGES_COMBINED && imports_multi_planar()));
  }
  EXPECT_GE(app.locks, 6) << "the application's lock guards each submission";
}

TEST_F(Api, TheProducerWaitsForTheApplicationsOwnSignalEvenIfTheReleaseFails) {
  uint64_t value = 0;
  for (const bool fails : {false, true}) {
    const Frame frame = noise("AB24", 64, 16);
    BufferPtr buffer = in_dmabuf(frame);
    std::atomic<bool> returned;
    watch(buffer, returned);
    const Importer importer(
        gst_vkdmabuf_importer_new(app.context, GST_VKDMABUF_IMAGES_RGB, GST_VKDMABUF_COPY_NONE));
    GstVkDmabufFrame* imported = gst_vkdmabuf_importer_import(
        importer.get(), sample_of(buffer, frame.caps()).get(), nullptr);
    ASSERT_NE(imported, nullptr);
    buffer.reset();
    if (fails) layer::fail("vkBeginCommandBuffer", 0, VK_ERROR_OUT_OF_HOST_MEMORY);
    const auto released =
        std::async(std::launch::async, gst_vkdmabuf_frame_release, imported,
                   gst_vkdmabuf_frame_get_info(imported)->layout, app.timeline, ++value);
    linger();
    EXPECT_FALSE(returned);
    app.signal(value);
    released.wait();
    EXPECT_TRUE(eventually([&] { return returned.load(); }));
    EXPECT_EQ(layer::has_failed(), fails);
  }
}

TEST_F(Api, AReleasedImageLivesUntilTheApplicationsWorkOnItIsDone) {
  const Frame small = noise("NV12", 64, 16);
  const Frame large = noise("NV12", 128, 16);
  const Importer importer(
      gst_vkdmabuf_importer_new(app.context, GST_VKDMABUF_IMAGES_RGB, GST_VKDMABUF_COPY_GPU));
  const auto import = [&](const Frame& frame) {
    return gst_vkdmabuf_importer_import(importer.get(),
                                        sample_of(in_dmabuf(frame), frame.caps()).get(), nullptr);
  };
  // A new size makes the library discard the image, before or after it is released.
  for (const bool released_first : {true, false}) {
    GstVkDmabufFrame* first = import(small);
    ASSERT_NE(first, nullptr);
    linger();
    const int destroyed = layer::calls()["vkDestroyImage"];
    layer::hold();
    if (released_first)
      gst_vkdmabuf_frame_release(first, gst_vkdmabuf_frame_get_info(first)->layout, VK_NULL_HANDLE,
                                 0);
    GstVkDmabufFrame* second = import(large);
    if (!released_first)
      gst_vkdmabuf_frame_release(first, gst_vkdmabuf_frame_get_info(first)->layout, VK_NULL_HANDLE,
                                 0);
    linger();
    EXPECT_EQ(layer::calls()["vkDestroyImage"], destroyed);
    layer::resume();
    EXPECT_EQ(converted_difference(read(second), large), "");
  }
}

TEST_F(Api, ReportsBadFramesAsErrors) {
  const Frame frame = noise("NV12", 256, 64);
  const Importer importer(
      gst_vkdmabuf_importer_new(app.context, GST_VKDMABUF_IMAGES_RGB, GST_VKDMABUF_COPY_NONE));
  for (const auto& [caps, code, words] :
       {std::tuple(frame.caps(), GST_VKDMABUF_ERROR_UNSUPPORTED, "allow-copy=none"),
        std::tuple(noise("AB24", 999, 999).caps(), GST_VKDMABUF_ERROR_BAD_INPUT,
                   "the frame has 256x64"),
        std::tuple(std::string("audio/x-raw"), GST_VKDMABUF_ERROR_BAD_INPUT, "video/x-raw")}) {
    GError* raw = nullptr;
    EXPECT_EQ(
        gst_vkdmabuf_importer_import(importer.get(), sample_of(in_dmabuf(frame), caps).get(), &raw),
        nullptr);
    const vkdmabuf::ErrorPtr error(raw);
    ASSERT_TRUE(g_error_matches(raw, GST_VKDMABUF_ERROR, code)) << caps;
    EXPECT_THAT(error->message, HasSubstr(words));
  }
}

TEST_F(Api, ExportsWhatTheApplicationRendersAndKeepsTheDeviceUntilTheLastBuffer) {
  std::vector<std::tuple<BufferPtr, CapsPtr, Frame>> exported;
  for (const auto& [consumer, direct] : {std::pair("AB24", true), std::pair("NV12", false)}) {
    Frame frame = noise("AB24", 37, 21);
    const Exporter exporter(gst_vkdmabuf_exporter_new(
        app.context, caps_from(frame.plain_caps()).get(), caps_from(dmabufs(consumer)).get(),
        GST_VKDMABUF_COPY_GPU, nullptr));
    ASSERT_TRUE(exporter);
    for (unsigned seed = 0; seed < 3; ++seed) {
      frame = noise("AB24", 37, 21, seed);
      GstVkDmabufFrame* target = gst_vkdmabuf_exporter_acquire(exporter.get(), nullptr);
      ASSERT_NE(target, nullptr);
      app.copy(*gst_vkdmabuf_frame_get_info(target), frame, true);
      exported.emplace_back(
          gst_vkdmabuf_exporter_export(exporter.get(), target, VK_IMAGE_LAYOUT_GENERAL,
                                       VK_NULL_HANDLE, 0, nullptr),
          gst_vkdmabuf_exporter_get_caps(exporter.get()), frame);
    }
    EXPECT_EQ(route_in(gst_vkdmabuf_exporter_get_stats(exporter.get())) == "direct", direct);
  }
  gst_vkdmabuf_context_free(std::exchange(app.context, nullptr));
  for (const auto& [buffer, caps, frame] : exported)
    EXPECT_EQ(converted_difference(read_memory(buffer.get(), caps.get()), frame), "");
  EXPECT_FALSE(app.released);
  exported.clear();
  EXPECT_TRUE(app.released);
}

TEST_F(Api, AnExportWaitsForTheApplicationsOwnSignal) {
  Frame frame = noise("AB24", 64, 16);
  uint64_t value = 0;
  for (const char* consumer : {"AB24", "NV12"}) {
    const Exporter exporter(gst_vkdmabuf_exporter_new(
        app.context, caps_from(frame.plain_caps()).get(), caps_from(dmabufs(consumer)).get(),
        GST_VKDMABUF_COPY_GPU, nullptr));
    ASSERT_TRUE(exporter);
    gst_vkdmabuf_exporter_set_blocking(exporter.get(), TRUE);
    // The first round compiles the shader, and that delay could be mistaken for the wait. So the
    // test runs a second round.
    for (int round = 0; round < 2; ++round) {
      GstVkDmabufFrame* target = gst_vkdmabuf_exporter_acquire(exporter.get(), nullptr);
      ASSERT_NE(target, nullptr);
      app.copy(*gst_vkdmabuf_frame_get_info(target), frame, true);
      ++value;
      auto exported = std::async(std::launch::async, [&] {
        return BufferPtr(gst_vkdmabuf_exporter_export(
            exporter.get(), target, VK_IMAGE_LAYOUT_GENERAL, app.timeline, value, nullptr));
      });
      EXPECT_EQ(exported.wait_for(std::chrono::milliseconds(100)), std::future_status::timeout);
      app.signal(value);
      const CapsPtr caps(gst_vkdmabuf_exporter_get_caps(exporter.get()));
      EXPECT_EQ(converted_difference(read_memory(exported.get().get(), caps.get()), frame), "");
    }
  }
}

TEST_F(Api, AConsumerWithNoCommonFormatIsAnError) {
  GError* raw = nullptr;
  EXPECT_EQ(
      gst_vkdmabuf_exporter_new(app.context, caps_from(noise("AB24", 8, 8).plain_caps()).get(),
                                caps_from(dmabufs("NV12")).get(), GST_VKDMABUF_COPY_NONE, &raw),
      nullptr);
  EXPECT_THAT(
      vkdmabuf::ErrorPtr(raw)->message,
      HasSubstr("takes only NV12, which this device cannot make of it with allow-copy=none"));
}

TEST(PreparedPipeline, GetsADmabufDeviceEvenIfAStockElementOpensIt) {
  tolerate_stock_elements();
  const Frame frame = noise("NV12", 256, 64);
  Pipeline pipeline(kSource + "vkdmabufupload name=up vulkandownload name=stock" + kSink,
                    Pipeline::kOwn);
  ASSERT_TRUE(gst_vkdmabuf_prepare_pipeline(pipeline.get(), nullptr, nullptr));
  ASSERT_EQ(gst_element_set_state(pipeline.element("stock"), GST_STATE_PAUSED),
            GST_STATE_CHANGE_SUCCESS);
  ASSERT_TRUE(gst_element_link(pipeline.element("up"), pipeline.element("stock")));
  EXPECT_EQ(
      byte_difference(read_mapped(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
      "");
  EXPECT_EQ(pipeline.stat("route"), "direct");
  EXPECT_EQ(layer::calls()["vkCreateDevice"], 1);

  GError* raw = nullptr;
  EXPECT_FALSE(gst_vkdmabuf_prepare_pipeline(pipeline.get(), "no such gpu", &raw));
  EXPECT_THAT(vkdmabuf::ErrorPtr(raw)->message, HasSubstr("no such gpu"));
}

TEST(PreparedPipeline, HasOneQueueLockForAllItsChains) {
  Pipeline pipeline("vkdmabufupload ! fakesink name=a vkdmabufupload ! fakesink name=b",
                    Pipeline::kOwn);
  ASSERT_TRUE(gst_vkdmabuf_prepare_pipeline(pipeline.get(), nullptr, nullptr));
  const auto queue_of = [&](const char* name) {
    GstVulkanQueue* queue = nullptr;
    EXPECT_TRUE(gst_vulkan_queue_run_context_query(pipeline.element(name), &queue));
    return ObjectPtr<GstVulkanQueue>(queue);
  };
  pipeline.set_state(GST_STATE_READY);
  EXPECT_EQ(queue_of("a"), queue_of("b"));
}

TEST_F(Api, AnExporterDoesNotPromiseAFrameForEachField) {
  GError* raw = nullptr;
  EXPECT_EQ(
      gst_vkdmabuf_exporter_new(
          app.context,
          caps_from(noise("AB24", 8, 8).plain_caps() + ",interlace-mode=interleaved").get(),
          caps_from("video/x-raw,interlace-mode=progressive").get(), GST_VKDMABUF_COPY_CPU, &raw),
      nullptr);
  EXPECT_THAT(vkdmabuf::ErrorPtr(raw)->message, HasSubstr("only progressive"));
}

}  // namespace
}  // namespace test
