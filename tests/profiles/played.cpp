// Tests the behaviour that is specific to each GPU that the test layer imitates.
#include "pipeline.hpp"

namespace test {
namespace {

const std::string kUifNv12 = "NV12:0x0700000000000006";

TEST(V3dv, TiledNv12LeavesWithBothPlanesAndComesBack) {
  layer::play(layer::profile("v3dv"));
  const Frame frame = noise("NV12", 256, 64);
  Pipeline exporter(kSource + "vkdmabufupload ! vkdmabufdownload ! " + dmabufs(kUifNv12) + kSink);
  exporter.answer_allocation();
  const SamplePtr tiled = exporter.process(in_system_memory(frame), frame.plain_caps());
  ASSERT_TRUE(tiled);
  GstBuffer* buffer = gst_sample_get_buffer(tiled.get());
  ASSERT_EQ(gst_buffer_get_video_meta(buffer)->n_planes, 2);

  for (const std::string planes : {"separate", "combined"}) {
    Pipeline importer(upload("allow-copy=none planes=" + planes));
    const SamplePtr sample = importer.process(BufferPtr(gst_buffer_ref(buffer)),
                                              dmabufs(kUifNv12) + ",width=256,height=64");
    EXPECT_EQ(byte_difference(read_images(sample.get()), frame), "") << planes;
  }
}

/// Converts RGBA into the DRM format `pair`, and checks the pixels. They can be read as linear
/// NV12, because the test layer's tiled modifiers hold linear bytes.
void expect_converted_into(const std::string& pair) {
  const Frame frame = noise("AB24", 256, 64);
  Pipeline pipeline(kSource + "vkdmabufconvert ! " + dmabufs(pair) + kSink);
  pipeline.answer_allocation();
  const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
  ASSERT_TRUE(sample);
  const CapsPtr linear(gst_caps_from_string(noise("NV12", 256, 64).caps().c_str()));
  const Frame written = read_memory(gst_sample_get_buffer(sample.get()), linear.get());
  EXPECT_EQ(converted_difference(written, frame), "");
}

TEST(V3dv, RgbIsConvertedIntoTiledNv12) {
  layer::play(layer::profile("v3dv"));
  expect_converted_into(kUifNv12);
}

TEST(Lavapipe, WithNoDmabufBuffersFillsBothPlanesOfOneImage) {
  layer::set_driver({.hides_dmabuf_buffers = true});
  expect_converted_into("NV12");
}

TEST(UnknownDriver, ThatCountsOnePlaneExportsNv12OnlyAsLinear) {
  layer::Gpu gpu = layer::profile("v3dv");
  gpu.driver = static_cast<VkDriverId>(1000);
  layer::play(gpu);
  const Frame frame = noise("NV12", 256, 64);
  Pipeline pipeline(kSource + "vkdmabufupload ! vkdmabufdownload ! " +
                    dmabufs("{" + kUifNv12 + ",NV12}") + kSink);
  pipeline.answer_allocation();
  const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
  ASSERT_EQ(field_of(sample.get(), "drm-format"), "NV12");
  EXPECT_EQ(byte_difference(read_memory(sample.get()), frame), "");
}

TEST(Panvk, PlanesInOneDmabufOrInTwoAreOneImage) {
  layer::play(layer::profile("panvk"));
  const Frame frame = noise("NV12", 256, 64);
  const Dmabuf luma(frame.planes[0].bytes.size());
  const Dmabuf chroma(frame.planes[1].bytes.size());
  luma.write(frame.planes[0], 0);
  chroma.write(frame.planes[1], 0);
  Pipeline pipeline(upload("planes=combined"));
  for (const bool disjoint : {false, true}) {
    const SamplePtr sample = pipeline.process(
        disjoint ? buffer_of({luma.memory(), chroma.memory()}) : in_dmabuf(frame), frame.caps());
    EXPECT_EQ(byte_difference(read_images(sample.get()), frame), "");
    ASSERT_EQ(pipeline.stat("route"), "direct") << pipeline.stat("reason");
  }
}

TEST(Panvk, OfVulkan11IsRefusedWithBothVersions) {
  layer::play(layer::profile("panvk-25.0"));
  Pipeline pipeline(upload(), Pipeline::kOwn);
  EXPECT_FALSE(pipeline.set_state(GST_STATE_READY));
  EXPECT_THAT(pipeline.error(), HasSubstr("Mali, played has Vulkan 1.1, but 1.2 is needed"));
}

}  // namespace
}  // namespace test
