// Tests the export of Vulkan images as dmabufs: pixels, layouts, routes and negotiation.
#include <gst/allocators/gstdmabuf.h>

#include "stand_ins.hpp"

namespace test {
namespace {

/// Returns a launch line that uploads and then downloads to `caps`. With input in system memory,
/// vkdmabufupload normally allocates its own images, and exporting those takes a copy on the GPU.
std::string through_images(const std::string& caps,
                           const std::string& upload_properties = "planes=separate",
                           const std::string& properties = "") {
  return kSource + "vkdmabufupload name=up " + upload_properties +
         " ! vkdmabufdownload name=down " + properties + " ! capsfilter name=filter" +
         (caps.empty() ? "" : " caps=\"" + caps + "\"") + kSink;
}

bool is_one_dmabuf(GstSample* sample) {
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  return gst_buffer_n_memory(buffer) == 1 &&
         gst_is_dmabuf_memory(gst_buffer_peek_memory(buffer, 0));
}

using Conversion = std::tuple<const char*, const char*>;
class Export : public testing::TestWithParam<Conversion> {};

TEST_P(Export, HasTheRightPixelsInEveryLayout) {
  const auto [from, to] = GetParam();
  for (const bool meta : {true, false}) {
    for (const char* planes : {"planes=separate", "planes=combined"}) {
      if (planes == std::string("planes=combined") &&
          blank(kind_named(from), 2, 2).planes.size() == 1)
        continue;
      Pipeline pipeline(through_images(dmabufs(to), planes));
      if (meta) pipeline.answer_allocation();
      for (const auto& [width, height] :
           {std::pair(64, 32), std::pair(from == std::string("YUYV") ? 38 : 37, 21)}) {
        SCOPED_TRACE(testing::Message()
                     << planes << (meta ? " with" : " without") << " meta at " << width);
        const Frame frame = noise(from, width, height);
        const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
        ASSERT_TRUE(sample);
        const Frame got = read_memory(sample.get());
        EXPECT_EQ(from == std::string(to) ? byte_difference(got, frame)
                                          : converted_difference(got, frame),
                  "");
        EXPECT_TRUE(is_one_dmabuf(sample.get()));
        EXPECT_EQ(pipeline.stat("copy", "down"), "gpu");
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Formats, Export,
                         testing::ValuesIn(std::vector<Conversion>{{"NV12", "NV12"},
                                                                   {"YU12", "YU12"},
                                                                   {"P010", "P010"},
                                                                   {"YUYV", "YUYV"},
                                                                   {"XR24", "XR24"},
                                                                   {"RG16", "RG16"},
                                                                   {"AB24", "NV12"},
                                                                   {"AR24", "P010"},
                                                                   {"XR24", "YU12"},
                                                                   {"AB24", "YUYV"},
                                                                   {"AB24", "XR24"},
                                                                   {"XR24", "RA24"},
                                                                   {"AB24", "AR30"},
                                                                   {"NV12", "XR24"},
                                                                   {"NV12", "YU12"},
                                                                   {"YUYV", "NV12"},
                                                                   {"P010", "NV12"},
                                                                   {"BG24", "NV12"}}));

TEST(ExportCaps, StateTheColourOfConvertedFrames) {
  const Frame frame = noise("AB24", 16, 720);
  Pipeline pipeline(through_images(dmabufs("NV12")));
  const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
  // Limited range and the BT.709 matrix, with the source's sRGB transfer and primaries.
  EXPECT_EQ(field_of(sample.get(), "colorimetry"), "2:3:7:1");
  EXPECT_EQ(field_of(sample.get(), "chroma-site"), "mpeg2");
  EXPECT_EQ(converted_difference(read_memory(sample.get()), frame, kHd), "");
}

TEST(ExportCaps, AreLinearWhenDownstreamNamesNoModifier) {
  const Frame frame = noise("XR24", 64, 32);
  for (const char* caps : {"", "video/x-raw(memory:DMABuf)"}) {
    Pipeline pipeline(through_images(caps));
    EXPECT_EQ(
        field_of(pipeline.process(in_system_memory(frame), frame.plain_caps()).get(), "drm-format"),
        "XR24");
  }
}

TEST(ExportCaps, FollowAReconfigure) {
  const Frame frame = noise("XR24", 64, 32);
  Pipeline pipeline(through_images(dmabufs("XR24")));
  for (const char* format : {"XR24", "NV12", "AB24", "XR24"}) {
    gst_util_set_object_arg(G_OBJECT(pipeline.element("filter")), "caps", dmabufs(format).c_str());
    const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
    EXPECT_EQ(field_of(sample.get(), "drm-format"), format);
    EXPECT_EQ(converted_difference(read_memory(sample.get()), frame), "");
  }
}

TEST(ExportLayout, WithoutVideoMetaTheMappedBytesAreTheDefaultLayout) {
  for (const char* caps : {"", "video/x-raw"}) {
    const Frame frame = noise("YU12", 37, 21);
    Pipeline pipeline(through_images(caps));
    const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
    ASSERT_TRUE(sample);
    EXPECT_TRUE(is_one_dmabuf(sample.get()));
    Frame got = blank(frame.kind, 37, 21);
    size_t offset = 0;
    for (Plane& plane : got.planes) {
      offset += gst_buffer_extract(gst_sample_get_buffer(sample.get()), offset, plane.bytes.data(),
                                   plane.bytes.size());
    }
    EXPECT_EQ(gst_buffer_get_size(gst_sample_get_buffer(sample.get())),
              gst_buffer_get_size(in_system_memory(frame).get()));
    EXPECT_EQ(byte_difference(got, frame), "");
  }
}

TEST(ExportLayout, ADriversImpossibleLayoutIsCaught) {
  layer::set_driver({.reports_pitch_zero = true});
  const Frame frame = noise("XR24", 64, 32);
  Pipeline pipeline(through_images(dmabufs("XR24")));
  pipeline.answer_allocation();
  const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
  EXPECT_EQ(byte_difference(read_memory(sample.get()), frame), "");
  EXPECT_EQ(gst_buffer_get_video_meta(gst_sample_get_buffer(sample.get()))->stride[0], 256);
}

TEST(ExportRoute, SystemMemoryIsTheLastResort) {
  layer::set_driver({.hidden_features = ~0U, .hides_dmabuf_buffers = true});
  const Frame frame = noise("AB24", 37, 21);
  Pipeline pipeline(through_images("video/x-raw,format=NV12"));
  for (int i = 0; i < 2; ++i) {
    EXPECT_EQ(converted_difference(
                  read_memory(pipeline.process(in_system_memory(frame), frame.plain_caps()).get()),
                  frame),
              "");
  }
  EXPECT_EQ(pipeline.count("frames-cpu", "down"), 2);
  EXPECT_THAT(pipeline.warnings(), testing::ElementsAre(HasSubstr("through system memory")));
}

TEST(ExportRoute, AForbiddenCopyIsAnErrorThatSaysWhy) {
  const Frame frame = noise("XR24", 64, 32);
  Pipeline pipeline(through_images("", "planes=separate", "allow-copy=none"));
  EXPECT_FALSE(pipeline.process(in_system_memory(frame), frame.plain_caps()));
  EXPECT_THAT(pipeline.error(), AllOf(HasSubstr("did not render into the proposed pool"),
                                      HasSubstr("allow-copy=none")));
}

TEST(ExportRoute, AnUnchangedFrameLeavesInTheDmabufItCameIn) {
  const Frame frame = noise("NV12", 256, 64);
  const Slot slot(frame, 512);
  BufferPtr buffer = slot.buffer();
  const uint64_t identity = identity_of(buffer.get());
  std::atomic<bool> returned;
  watch(buffer, returned);
  Pipeline pipeline(through_images(dmabufs("NV12"), "allow-copy=none", "allow-copy=none"));
  pipeline.answer_allocation();
  SamplePtr sample = pipeline.process(std::move(buffer), frame.caps());
  ASSERT_TRUE(sample);
  EXPECT_EQ(identity_of(gst_sample_get_buffer(sample.get())), identity);
  EXPECT_EQ(byte_difference(read_memory(sample.get()), frame), "");
  EXPECT_EQ(pipeline.stat("route", "down"), "passthrough");
  EXPECT_EQ(layer::live_memory_bytes(), 0);
  linger();
  EXPECT_FALSE(returned);
  sample.reset();
  EXPECT_TRUE(eventually([&] { return returned.load(); }));
}

TEST(ExportRoute, TheProducerIsToldHowManyFramesTheConsumerHolds) {
  const Frame frame = noise("NV12", 256, 64);
  Pipeline pipeline(through_images(""));
  pipeline.answer_allocation(nullptr, 12);
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  const vkdmabuf::QueryPtr query(
      gst_query_new_allocation(CapsPtr(gst_caps_from_string(frame.caps().c_str())).get(), TRUE));
  ASSERT_TRUE(gst_pad_query(pipeline.pad("up", "sink").get(), query.get()));
  guint least = 0;
  gst_query_parse_nth_allocation_pool(query.get(), 0, nullptr, nullptr, &least, nullptr);
  EXPECT_EQ(least, 3 + 12);
}

TEST(ExportRoute, APaddedFrameIsRepackedForAConsumerWithoutVideoMeta) {
  const Frame frame = noise("NV12", 256, 64);
  Pipeline pipeline(through_images("video/x-raw"));
  const SamplePtr sample = pipeline.process(in_dmabuf(frame, 512), frame.caps());
  EXPECT_EQ(byte_difference(read_memory(sample.get()), frame), "");
  EXPECT_EQ(gst_buffer_get_video_meta(gst_sample_get_buffer(sample.get()))->stride[0], 256);
  EXPECT_THAT(pipeline.stat("reason", "down"), HasSubstr("no video meta"));
}

TEST(ExportRoute, AnUploadPassRendersStraightIntoTheExport) {
  const Frame frame = noise("NV12:0x0700000000000004", 256, 64);
  Pipeline pipeline(through_images(dmabufs("NV12"), "", "allow-copy=none"));
  EXPECT_EQ(
      byte_difference(read_memory(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
      "");
  EXPECT_EQ(pipeline.stat("route", "down"), "direct");
}

TEST(ExportRoute, GoesIntoDownstreamsOwnDmabufs) {
  for (const auto& [pitch_multiple, route] : {std::pair(1U, "image"), std::pair(1024U, "buffer")}) {
    layer::set_driver({.pitch_multiple = pitch_multiple});
    const Slot slot(blank(kind_named("NV12"), 70, 38), 256);
    const auto pool = dmabuf_pool(&slot);
    Pipeline pipeline(through_images(dmabufs("NV12")));
    pipeline.answer_allocation(pool.get());
    for (unsigned seed = 0; seed < 3; ++seed) {
      const Frame frame = noise("YU12", 70, 38, seed);
      const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
      ASSERT_TRUE(sample);
      EXPECT_EQ(identity_of(gst_sample_get_buffer(sample.get())), identity_of(slot.buffer().get()));
      EXPECT_EQ(converted_difference(read_memory(sample.get()), frame), "");
    }
    EXPECT_ROUTE(pipeline, "down", route);
    EXPECT_EQ(pipeline.count("cache-misses", "down"), 1);
  }
}

TEST(ExportRoute, APoolOfSystemMemoryIsIgnored) {
  const Frame frame = noise("XR24", 64, 32);
  const ObjectPtr<GstBufferPool> pool(gst_video_buffer_pool_new());
  Pipeline pipeline(through_images("video/x-raw"));
  pipeline.answer_allocation(pool.get());
  const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
  EXPECT_EQ(byte_difference(read_memory(sample.get()), frame), "");
  EXPECT_TRUE(is_one_dmabuf(sample.get()));
  EXPECT_FALSE(gst_buffer_pool_is_active(pool.get()));
}

TEST(ExportRoute, AFrameThatPassesThroughKeepsItsProducersMemory) {
  const Frame frame = noise("NV12", 256, 10);
  const Dmabuf dmabuf(2 * 4096);
  dmabuf.write(frame.planes[0], 1024);
  dmabuf.write(frame.planes[1], 1024 + 2560);
  Pipeline pipeline(through_images("video/x-raw"));
  pipeline.answer_allocation();
  // The second size is a placeholder, as screen casts send. No consumer should get a memory of that
  // size.
  for (const gssize size : {3840, 1}) {
    BufferPtr buffer = buffer_of({dmabuf.memory(1024, size)});
    add_meta(buffer, 256, 10, {{0, 256}, {2560, 256}});
    const GstMemory* sent = gst_buffer_peek_memory(buffer.get(), 0);
    const SamplePtr sample = pipeline.process(std::move(buffer), frame.caps());
    ASSERT_EQ(byte_difference(read_mapped(sample.get()), frame), "");
    GstMemory* got = gst_buffer_peek_memory(gst_sample_get_buffer(sample.get()), 0);
    EXPECT_EQ(got == sent, size != 1);
    EXPECT_FALSE(gst_memory_is_writable(got) && !GST_MEMORY_IS_READONLY(got));
    EXPECT_ROUTE(pipeline, "down", "passthrough");
    pipeline.set_state(GST_STATE_READY);
  }
}

TEST(ExportCaps, ArePlainForAPayloaderThatTakesAny) {
  const Frame frame = noise("NV12", 64, 16);
  Pipeline pipeline(kSource +
                    "vkdmabufupload ! vkdmabufdownload ! gdppay ! gdpdepay ! video/x-raw" + kSink);
  EXPECT_EQ(byte_difference(
                read_mapped(pipeline.process(in_dmabuf(frame, 256), frame.caps()).get()), frame),
            "");
}

}  // namespace
}  // namespace test
