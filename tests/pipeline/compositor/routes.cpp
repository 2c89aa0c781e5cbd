// What vkdmabufcompositor reads, draws and passes through, and how it reports that.
#include "routes.hpp"

#include "debug_log.hpp"
#include "mixing.hpp"
#include "watching.hpp"

namespace test {
namespace {

Scene covered_camera() {
  return on_black(
      {layer_at(noise("YUYV", 32, 16), 0, 0), layer_at(noise("NV12", 256, 32, 2), 0, 0)});
}

TEST(MixRoute, ALonePicturePassesThroughUntilItFades) {
  Scene scene = on_black({layer_at(noise("NV12", 256, 32), 0, 0)});
  const Frame& frame = scene.layers[0].frame;
  Mixing mixing(1, "background=black");
  mixing.answer_allocation();
  const Slot slot(frame);
  mixing.send(0, slot.buffer(), frame.caps());
  EXPECT_EQ(byte_difference(mixing.next(), frame), "");
  EXPECT_EQ(identity_of(gst_sample_get_buffer(mixing.last.get())),
            identity_of(slot.buffer().get()));
  EXPECT_TRUE(took(mixing, "m", "passthrough"));
  EXPECT_EQ(layer::calls()["vkQueueSubmit"], 0);

  mixing.set(0, "alpha", "0.5");
  scene.layers[0].alpha = 0.5;
  EXPECT_EQ(mixing.mix_differs_from(scene), "");
  EXPECT_THAT(mixing.stat("reason", "m"), HasSubstr("passthrough: "));
}

TEST(MixRoute, ADrainGetsBackAFrameThatHasPassedThroughToADisplay) {
  const Frame frame = noise("NV12", 256, 32);
  std::atomic<bool> is_back = false;
  // The sink keeps its last sample until it is drained.
  Pipeline pipeline(kSource + "vkdmabufcompositor name=m ! fakevideosink sync=false");
  BufferPtr buffer = stamped(in_dmabuf(frame, 256), 0, kMixFrameTime);
  gst_mini_object_weak_ref(
      GST_MINI_OBJECT(gst_buffer_peek_memory(buffer.get(), 0)),
      [](gpointer flag, GstMiniObject*) { *static_cast<std::atomic<bool>*>(flag) = true; },
      &is_back);
  pipeline.push(std::move(buffer), frame.caps() + ",framerate=25/1");
  ASSERT_TRUE(eventually([&] { return pipeline.stat("route", "m") == "passthrough"; }));
  EXPECT_FALSE(is_back);
  GstQuery* drain = gst_query_new_drain();
  gst_pad_peer_query(pipeline.pad("src", "src").get(), drain);
  gst_query_unref(drain);
  EXPECT_TRUE(is_back);
}

TEST(MixRoute, APictureThatCoversTheRestPassesThroughAndCanFadeWithNoCompiling) {
  Scene scene = covered_camera();
  Mixing mixing(2, "background=black");
  mixing.answer_allocation();
  EXPECT_EQ(mixing.mix_differs_from(scene), "");
  EXPECT_TRUE(took(mixing, "m", "passthrough"));
  const int compiled = compilations();
  mixing.set(1, "alpha", "0.5");
  scene.layers[1].alpha = 0.5;
  EXPECT_EQ(mixing.mix_differs_from(scene), "");
  EXPECT_EQ(compilations(), compiled);
}

TEST(MixRoute, AHiddenPadsFramesAreNotImported) {
  const DebugLog log(GST_LEVEL_INFO);
  const Scene scene = covered_camera();
  Mixing mixing(2, "background=black ! " + dmabufs("XR24"));
  for (int i = 0; i < 5; ++i) ASSERT_EQ(mixing.mix_differs_from(scene), "");
  EXPECT_EQ(pad_stat(mixing, 0, "frames-hidden"), "5");
  // The first frame tells which shaders the pad will need.
  EXPECT_EQ(pad_stat(mixing, 0, "cache-misses"), "1");
  EXPECT_EQ(pad_stat(mixing, 1, "cache-misses"), "5");
  EXPECT_EQ(log.count("<m:sink_0> the picture is hidden"), 1);
  EXPECT_EQ(log.count("<m:sink_1> NV12 256x32 (LINEAR): route"), 1);
}

TEST(MixRoute, IsReportedForEachPadWithItsReason) {
  Mixing mixing(2, "sink_1::xpos=256");
  mixing.answer_allocation();
  mixing.send(0, noise("XR24", 256, 32));
  mixing.send_plain(1, noise("NV12", 32, 32));
  ASSERT_TRUE(mixing.pull());
  if (on_lavapipe()) {
    EXPECT_EQ(pad_stat(mixing, 0, "route"), "image");
  }
  EXPECT_THAT(pad_stat(mixing, 0, "reason"), HasSubstr("2 pictures are visible"));
  EXPECT_EQ(pad_stat(mixing, 1, "route"), "cpu");
  EXPECT_THAT(pad_stat(mixing, 1, "reason"), HasSubstr("system memory"));
  EXPECT_TRUE(took(mixing, "m", "cpu"));
  EXPECT_THAT(mixing.stat("reason", "m"), HasSubstr("sink_1: "));

  GstStructure* stats = nullptr;
  g_object_get(mixing.element("m"), "stats", &stats, nullptr);
  const GValue* of_pad = gst_structure_get_value(stats, "sink_1");
  EXPECT_STREQ(of_pad ? gst_structure_get_string(gst_value_get_structure(of_pad), "route") : "",
               "cpu");
  gst_structure_free(stats);
}

TEST(MixRoute, AllowCopyForbidsTheCostlyOnes) {
  Mixing none(2, "allow-copy=none sink_1::xpos=8");
  none.answer_allocation();
  none.mix(covered_camera());
  EXPECT_THAT(none.error(), HasSubstr("allow-copy=none"));

  Mixing gpu(1, "allow-copy=gpu sink_0::xpos=8");
  gpu.send_plain(0, noise("NV12", 32, 32));
  EXPECT_THAT(gpu.error(), AllOf(HasSubstr("sink_0"), HasSubstr("allow-copy")));
}

TEST(MixRoute, AGridTakesOneSubmissionAndNoImageInBetween) {
  Scene scene = on_black({});
  for (int i = 0; i < 4; ++i) {
    scene.layers.push_back(
        {noise("NV12", 512, 128, i + 1), {0, 0, 512, 128}, {i % 2 * 256, i / 2 * 64, 256, 64}});
  }
  const uint64_t at_start = layer::live_memory_bytes();
  const Frame camera = noise("YUYV", 512, 128);
  Pipeline convert(kSource + "vkdmabufconvert ! " + dmabufs("NV12") + kSink);
  ASSERT_TRUE(convert.process(in_dmabuf(camera, 256), camera.caps()));
  const uint64_t for_convert = layer::live_memory_bytes() - at_start;
  const int submissions = layer::calls()["vkQueueSubmit"];

  Mixing mixing(4, properties_for(scene) + " ! " + dmabufs("NV12"));
  ASSERT_EQ(mixing.mix_differs_from(scene), "");
  EXPECT_EQ(layer::calls()["vkQueueSubmit"] - submissions, 1);
  const uint64_t for_mix = layer::live_memory_bytes() - at_start - for_convert;
  EXPECT_LT(for_mix, for_convert + (512 * 128)) << "there is room for a plane in between";
}

class MixedOutput : public testing::TestWithParam<const char*> {};

TEST_P(MixedOutput, IsWhatConvertGivesThatConsumer) {
  const Frame frame = noise("YUYV", 176, 144);
  const std::string consumer = std::string(" ! ") + GetParam() + " name=consumer";
  const auto wanted = [](const Pipeline& pipeline) {
    const CapsPtr caps(gst_pad_get_current_caps(pipeline.pad("consumer", "sink").get()));
    if (!caps) return std::string("no caps");
    const SamplePtr sample(gst_sample_new(nullptr, caps.get(), nullptr, nullptr));
    std::string text;
    for (const char* field : {"format", "drm-format", "colorimetry"})
      text += field_of(sample.get(), field) + " ";
    return text;
  };
  Pipeline convert(kSource + "vkdmabufconvert" + consumer + kSink);
  convert.push(in_dmabuf(frame, 256), frame.caps() + ",colorimetry=bt601");
  gst_app_src_end_of_stream(GST_APP_SRC(convert.element("src")));
  ASSERT_TRUE(convert.pull());
  Mixing mixing(2, "sink_1::alpha=0.5" + consumer);
  for (const int i : {0, 1}) {
    mixing.send(i, frame, ",colorimetry=bt601");
    mixing.end(i);
  }
  ASSERT_TRUE(mixing.pull());
  EXPECT_EQ(wanted(mixing), wanted(convert));
}

INSTANTIATE_TEST_SUITE_P(Encoders, MixedOutput,
                         testing::Values("x264enc", "jpegenc", "vp8enc", "pngenc"),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace test
