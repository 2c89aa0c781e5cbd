// Tests what an application needs from the importer when a toolkit owns its Vulkan device.
#include <future>

#include "api.hpp"
#include "reference_geometry.hpp"

namespace test {
namespace {

TEST(ApiExtensions, AreListedBeforeADeviceIsChosen) {
  const auto names = [](VkPhysicalDevice physical) {
    guint32 count = 0;
    const gchar** array = gst_vkdmabuf_get_device_extensions(physical, &count);
    std::vector<std::string> all(array, array + count);
    EXPECT_EQ(array[count], nullptr);
    g_free(static_cast<void*>(array));
    return all;
  };
  EXPECT_THAT(names(VK_NULL_HANDLE), testing::Contains("VK_EXT_image_drm_format_modifier"));
  EXPECT_THAT(names(VK_NULL_HANDLE),
              testing::IsSupersetOf(names(shared_instance()->physical_devices[0])));
}

TEST_F(ApiImporter, ScalesTurnsAndConvertsInOneSubmission) {
  const Frame frame = noise("NV12", 256, 64);
  open(GST_VKDMABUF_IMAGES_RGB,
       {.format = GST_VIDEO_FORMAT_BGRA, .width = 32, .direction = GST_VIDEO_ORIENTATION_90R});
  const int before = layer::calls()["vkQueueSubmit"];
  GstVkDmabufFrame* imported = import(frame);
  EXPECT_EQ(layer::calls()["vkQueueSubmit"] - before, 1);
  EXPECT_EQ(info.format, GST_VIDEO_FORMAT_BGRA);
  const Picture got = read(imported).picture();
  const Reshaping shape{{0, 0, 256, 64}, 32, 128, "bilinear", "90r"};
  EXPECT_EQ(difference(got, reshape(frame.picture(), {}, got, {}, shape), 1), "");
}

TEST_F(ApiImporter, TellsThePixelsShapeOrMakesThemSquare) {
  const Frame frame = noise("NV12", 256, 64);
  const std::string wide = ",pixel-aspect-ratio=2/1";
  open(GST_VKDMABUF_IMAGES_SEPARATE);
  release(import(frame, wide));
  EXPECT_EQ(std::tuple(info.width, info.height, info.par_n, info.par_d),
            std::tuple(256U, 64U, 2, 1));
  EXPECT_EQ(route(), "direct");

  GstVkDmabufOutput output{.height = 32};
  ASSERT_TRUE(gst_vkdmabuf_importer_set_output(importer.get(), &output, nullptr));
  release(import(frame, wide));
  EXPECT_EQ(std::tuple(info.width, info.height, info.par_n, info.par_d),
            std::tuple(256U, 32U, 1, 1));

  output = {GST_VIDEO_FORMAT_RGBA, 128, 64};
  ASSERT_TRUE(gst_vkdmabuf_importer_set_output(importer.get(), &output, nullptr));
  const Picture got = read(import(frame, wide)).picture();
  Reshaping shape{{0, 0, 256, 64}, 128, 64};
  shape.add_borders = true;
  shape.source_pixel_aspect = 2;
  EXPECT_EQ(difference(got, reshape(frame.picture(), {}, got, {}, shape), 1), "");
}

TEST_F(ApiImporter, TouchesNoFrameThatIsRightAlready) {
  open(GST_VKDMABUF_IMAGES_SEPARATE,
       {GST_VIDEO_FORMAT_NV12, 256, 64, GST_VIDEO_ORIENTATION_IDENTITY, GST_VKDMABUF_LIGHT_SDR});
  const Frame frame = noise("NV12", 256, 64);
  EXPECT_EQ(byte_difference(read(import(frame)), frame), "");
  EXPECT_EQ(route(), "direct");
}

TEST_F(ApiImporter, GivesTheLightThatIsAskedFor) {
  const Meaning pq{.kr = 0.2627, .kb = 0.0593, .light = {Light::kPq, Light::kBt2020}};
  const auto expect = [&](const Frame& frame, const std::string& caps, const Meaning& from,
                          const Meaning& to, double levels) {
    const Picture got = read(import(frame, caps)).picture();
    EXPECT_EQ(
        difference(got, reshape(frame.picture(), from, got, to, {{0, 0, 64, 16}, 64, 16}), levels),
        "");
  };
  const Frame hdr = noise("P010", 64, 16);
  const std::string as_pq = ",colorimetry=bt2100-pq,chroma-site=jpeg";
  open(GST_VKDMABUF_IMAGES_RGB);
  release(import(hdr, as_pq));
  EXPECT_EQ(info.colorimetry.transfer, GST_VIDEO_TRANSFER_SMPTE2084);

  open(GST_VKDMABUF_IMAGES_RGB, {.format = GST_VIDEO_FORMAT_RGBA, .light = GST_VKDMABUF_LIGHT_SDR});
  expect(hdr, as_pq, pq, {.light = {Light::kSrgb}}, 2);
  EXPECT_EQ(info.colorimetry.transfer, GST_VIDEO_TRANSFER_SRGB);

  open(GST_VKDMABUF_IMAGES_RGB, {.light = GST_VKDMABUF_LIGHT_HDR10});
  expect(noise("AB24", 64, 16), "", {.light = {Light::kSrgb}}, pq, 2);
  EXPECT_EQ(info.colorimetry.transfer, GST_VIDEO_TRANSFER_SMPTE2084);
  EXPECT_GE(gst_video_format_get_info(info.format)->depth[0], 10);

  open(GST_VKDMABUF_IMAGES_SEPARATE, {.light = GST_VKDMABUF_LIGHT_SDR}, GST_VKDMABUF_COPY_NONE);
  ASSERT_EQ(import(hdr, as_pq), nullptr);
  EXPECT_THAT(error->message, HasSubstr("SDR was asked for"));
}

TEST_F(ApiImporter, RefusesAnImpossibleOutputAndKeepsTheLast) {
  open(GST_VKDMABUF_IMAGES_RGB, {.width = 32});
  for (const auto& [output, words] : std::vector<std::pair<GstVkDmabufOutput, std::string>>{
           {{.format = GST_VIDEO_FORMAT_NV12}, "NV12 is no format of GST_VKDMABUF_IMAGES_RGB"},
           {{.layout = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL}, "for reading"},
           {{.height = UINT32_MAX}, "is larger than"},
           {{.direction = GST_VIDEO_ORIENTATION_AUTO}, "orientation tag"},
           {{.format = GST_VIDEO_FORMAT_RGBA, .light = GST_VKDMABUF_LIGHT_HDR10},
            "too few bits"}}) {
    GError* raw = nullptr;
    ASSERT_FALSE(gst_vkdmabuf_importer_set_output(importer.get(), &output, &raw)) << words;
    EXPECT_THAT(vkdmabuf::ErrorPtr(raw)->message, HasSubstr(words));
  }
  release(import(noise("NV12", 64, 16)));
  EXPECT_EQ(info.width, 32);
}

TEST_F(ApiImporter, GivesTheLayoutThatTheToolkitExpectsOnEveryRoute) {
  for (const VkImageLayout layout :
       {VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
        VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL}) {
    open(GST_VKDMABUF_IMAGES_RGB, {.layout = layout});
    for (const Frame& frame : {noise("AB24", 64, 16), noise("NV12", 64, 16)}) {
      // read() uses info.layout as the old layout of its barrier, so the validation layer reports
      // an image that is in any other layout.
      EXPECT_EQ(converted_difference(read(import(frame)), frame), "");
      EXPECT_EQ(info.layout, layout);
      release(import(frame));
    }
  }
  for (const layer::Transfer& transfer : layer::foreign_transfers()) {
    if (!transfer.image) continue;
    EXPECT_EQ(transfer.acquire ? transfer.old_layout : transfer.new_layout,
              VK_IMAGE_LAYOUT_GENERAL);
  }
}

TEST_F(ApiImporter, AWaitForTheGpuEndsAtTheTimeLimitOrOnAFlush) {
  open(GST_VKDMABUF_IMAGES_SEPARATE);
  const Frame frame = noise("NV12", 256, 64);
  const SamplePtr sample = sample_of(in_dmabuf(frame), frame.caps());
  GError* raw = nullptr;
  const auto attempt = [&](GstClockTime timeout) {
    g_clear_error(&raw);
    return gst_vkdmabuf_importer_try_import(importer.get(), sample.get(), timeout, &raw);
  };
  layer::hold();
  // An import must not wait just because the application still holds the earlier frames.
  for (GstVkDmabufFrame* held : {attempt(0), attempt(0), attempt(0)}) release(held);
  const int submitted = layer::calls()["vkQueueSubmit"];
  for (const GstClockTime timeout : {GstClockTime{0}, GstClockTime{20 * GST_MSECOND}}) {
    EXPECT_EQ(attempt(timeout), nullptr);
    EXPECT_TRUE(g_error_matches(raw, GST_VKDMABUF_ERROR, GST_VKDMABUF_ERROR_TIMEOUT));
    EXPECT_THAT(raw != nullptr ? raw->message : "", HasSubstr("the GPU is still busy"));
  }
  auto waiting = std::async(std::launch::async, attempt, GST_CLOCK_TIME_NONE);
  EXPECT_EQ(waiting.wait_for(std::chrono::milliseconds(50)), std::future_status::timeout);
  gst_vkdmabuf_importer_set_flushing(importer.get(), TRUE);
  EXPECT_EQ(waiting.get(), nullptr);
  EXPECT_TRUE(g_error_matches(raw, GST_VKDMABUF_ERROR, GST_VKDMABUF_ERROR_FLUSHING));
  EXPECT_EQ(layer::calls()["vkQueueSubmit"], submitted);

  gst_vkdmabuf_importer_set_flushing(importer.get(), FALSE);
  layer::resume();
  EXPECT_EQ(byte_difference(read(attempt(GST_CLOCK_TIME_NONE)), frame), "");
}

TEST_F(ApiImporter, KeepsAnApplicationsDataForAsLongAsItsImagesLive) {
  struct Kept {
    VkImage image;
    std::atomic<int>* alive;
  };
  for (const Frame& frame : {noise("AB24", 64, 16), noise("NV12", 64, 16)}) {
    open(GST_VKDMABUF_IMAGES_RGB);
    const std::array buffers{in_dmabuf(frame), in_dmabuf(frame)};
    std::atomic<int> alive = 0;
    int made = 0;
    for (int i = 0; i < 20; ++i) {
      GstVkDmabufFrame* imported = import(buffers[i % 2], frame.caps());
      ASSERT_NE(imported, nullptr);
      if (gst_vkdmabuf_frame_get_image_data(imported) == nullptr) {
        ++made;
        ++alive;
        gst_vkdmabuf_frame_set_image_data(imported, new Kept{info.images[0].image, &alive},
                                          [](gpointer data) {
                                            --*static_cast<Kept*>(data)->alive;
                                            delete static_cast<Kept*>(data);
                                          });
      }
      EXPECT_EQ(static_cast<Kept*>(gst_vkdmabuf_frame_get_image_data(imported))->image,
                info.images[0].image);
      if (i == 19) layer::hold();
      release(imported);
    }
    EXPECT_LE(made, 2);
    auto freed = std::async(std::launch::async, [&] { importer.reset(); });
    linger();
    EXPECT_GE(alive, 1) << "the application's last work has not finished";
    layer::resume();
    freed.wait();
    EXPECT_EQ(alive, 0);
  }
}

TEST_F(ApiImporter, DescribesTheSamplerOfAMultiPlanarImage) {
  const Frame frame = noise("NV12", 256, 64);
  open(GST_VKDMABUF_IMAGES_COMBINED);
  for (const auto& [caps, model, range] :
       {std::tuple("bt709", VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709,
                   VK_SAMPLER_YCBCR_RANGE_ITU_NARROW),
        std::tuple("(string)1:4:7:1", VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_601,
                   VK_SAMPLER_YCBCR_RANGE_ITU_FULL),
        std::tuple("bt2020", VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_2020,
                   VK_SAMPLER_YCBCR_RANGE_ITU_NARROW)}) {
    release(import(frame, std::string(",chroma-site=mpeg2,colorimetry=") + caps));
    EXPECT_EQ(info.ycbcr.format, VK_FORMAT_G8_B8R8_2PLANE_420_UNORM);
    EXPECT_EQ(std::tie(info.ycbcr.ycbcrModel, info.ycbcr.ycbcrRange), std::tie(model, range))
        << caps;
    EXPECT_EQ(info.ycbcr.xChromaOffset, VK_CHROMA_LOCATION_COSITED_EVEN);
    EXPECT_GE(info.ycbcr_descriptors, 1);
  }
  open(GST_VKDMABUF_IMAGES_SEPARATE);
  release(import(frame));
  EXPECT_EQ(info.ycbcr.format, VK_FORMAT_UNDEFINED);
}

TEST_F(ApiImporter, MakesAFrameOfEitherField) {
  // The top field is grey 50 and the bottom one 200.
  Frame frame = blank(kind_named("AB24"), 64, 8);
  Plane& plane = frame.planes[0];
  for (size_t i = 0; i < plane.bytes.size(); ++i)
    plane.bytes[i] = i / plane.stride % 2 == 0 ? 50 : 200;
  open(GST_VKDMABUF_IMAGES_RGB);
  using Rows = std::pair<double, double>;
  const auto rows = [&](GstVkDmabufField field, const std::string& mode, guint flags = 0) {
    const GstVkDmabufOutput output{.field = field};
    EXPECT_TRUE(gst_vkdmabuf_importer_set_output(importer.get(), &output, nullptr));
    const BufferPtr buffer = in_dmabuf(frame);
    GST_BUFFER_FLAG_SET(buffer.get(), flags);
    const Picture got = read(import(buffer, frame.caps() + ",interlace-mode=" + mode)).picture();
    return got.height() == 8 ? Rows(got.components[0].at(3, 4), got.components[0].at(3, 5))
                             : Rows();
  };
  const std::string bottom_first = "interleaved,field-order=bottom-field-first";
  EXPECT_EQ(rows(GST_VKDMABUF_FIELD_BOTH, bottom_first), Rows(50, 200));
  EXPECT_TRUE(info.has_two_fields);
  EXPECT_EQ(rows(GST_VKDMABUF_FIELD_FIRST, bottom_first), Rows(200, 200));
  EXPECT_EQ(rows(GST_VKDMABUF_FIELD_SECOND, bottom_first), Rows(50, 50));

  constexpr guint kTopFirst = GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF;
  EXPECT_EQ(rows(GST_VKDMABUF_FIELD_FIRST, "mixed", kTopFirst), Rows(50, 50));
  EXPECT_TRUE(info.has_two_fields);
  EXPECT_EQ(rows(GST_VKDMABUF_FIELD_SECOND, "mixed", kTopFirst | GST_VIDEO_BUFFER_FLAG_ONEFIELD),
            Rows(50, 50));
  EXPECT_FALSE(info.has_two_fields);
  for (const char* mode : {"mixed", "progressive"}) {
    EXPECT_EQ(rows(GST_VKDMABUF_FIELD_SECOND, mode), Rows(50, 200)) << mode;
    EXPECT_FALSE(info.has_two_fields) << mode;
  }
}

}  // namespace
}  // namespace test
