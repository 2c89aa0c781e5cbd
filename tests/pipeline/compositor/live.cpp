// vkdmabufcompositor in a live pipeline, with many pads, and for a long time.
#include <thread>

#include "debug_log.hpp"
#include "held_compiler.hpp"
#include "mixing.hpp"
#include "producer.hpp"
#include "resource_level.hpp"

namespace test {
namespace {

TEST(LiveMix, GoesOnWithoutACameraThatHasNotStartedOrHasStalled) {
  LiveMixing mixing;
  mixing.send_now(0, 1);
  ASSERT_TRUE(mixing.comes_to_show({1}));
  mixing.send_now(1, 2);
  ASSERT_TRUE(mixing.comes_to_show({1, 2}));
  mixing.send_now(0, 3);
  EXPECT_TRUE(mixing.comes_to_show({3, 2}));
}

TEST(Threaded, AMixGoesOnWhileTheShadersOfALateCameraAreCompiled) {
  LiveMixing mixing;
  const auto show = [&](unsigned seed) {
    mixing.send_now(0, seed);
    return mixing.comes_to_show({seed});
  };
  // A camera's first frame is copied, so it is the second that shows which shaders it needs.
  ASSERT_TRUE(show(1) && show(2));
  hold_compiler(true);
  const Frame late = noise("YUYV", 32, 32, 3);
  mixing.send_now(1, in_dmabuf(late, 256), late.caps());
  EXPECT_TRUE(eventually(is_compiler_waiting));
  EXPECT_TRUE(show(4));
  hold_compiler(false);
  const Scene both = on_black({layer_at(LiveMixing::picture(4), 0, 0), layer_at(late, 32, 0)});
  EXPECT_TRUE(mixing.comes_to_show(both));
}

TEST(LiveMix, PassesThroughUntilALateCameraCanBeDrawn) {
  const DebugLog log(GST_LEVEL_INFO);
  const Frame first = noise("NV12", 256, 32);
  LiveMixing mixing(first.width);
  mixing.answer_allocation();
  const auto frames_pass = [&] {
    const uint64_t before = mixing.count("frames-passthrough", "m");
    return eventually([&] {
      mixing.send_now(0, in_dmabuf(first, 256), first.caps());
      mixing.next();
      return mixing.count("frames-passthrough", "m") > before + 2;
    });
  };
  ASSERT_TRUE(frames_pass());
  hold_compiler(true);
  mixing.send_now(1, 2);
  EXPECT_TRUE(eventually(is_compiler_waiting));
  EXPECT_TRUE(frames_pass());
  hold_compiler(false);
  const Scene both = on_black({layer_at(first, 0, 0), layer_at(LiveMixing::picture(2), 32, 0)});
  EXPECT_TRUE(mixing.comes_to_show(both));
  EXPECT_EQ(log.count("<m:sink_1> the picture is left out"), 1);
}

TEST(LiveMix, CopiesOnlyFromACameraThatWouldStarve) {
  for (const int buffers : {1, 2, 6}) {
    LiveMixing mixing;
    Producer camera(LiveMixing::picture(1), buffers);
    for (unsigned seed = 1; seed < 9; ++seed) {
      BufferPtr buffer = camera.next(LiveMixing::picture(seed));
      ASSERT_TRUE(buffer) << "a camera with " << buffers << " has no buffer for frame " << seed;
      mixing.send_now(0, std::move(buffer));
      ASSERT_TRUE(mixing.comes_to_show({seed}));
    }
    const std::string reason = pad_stat(mixing, 0, "reason");
    EXPECT_EQ(reason.find("works on a copy") != std::string::npos, buffers < 6) << reason;
  }
}

TEST(LiveMix, GivesAStoppingCameraItsBufferBackAndKeepsThePicture) {
  std::atomic<bool> is_back = false;
  LiveMixing mixing;
  mixing.send_now(0, 2);
  ASSERT_TRUE(mixing.comes_to_show({2}));
  BufferPtr buffer = in_dmabuf(LiveMixing::picture(1), 256);
  watch(buffer, is_back);
  mixing.send_now(0, std::move(buffer));
  ASSERT_TRUE(mixing.comes_to_show({1}));
  EXPECT_FALSE(is_back);
  // If the query went on to the appsink, that would wait for its frame to be pulled.
  GstQuery* drain = gst_query_new_drain();
  gst_pad_query(mixing.input(0).get(), drain);
  gst_query_unref(drain);
  EXPECT_TRUE(eventually([&] { return is_back.load(); }));
  mixing.send_now(1, 2);
  EXPECT_TRUE(mixing.comes_to_show({1, 2}));
}

TEST(LiveMix, FollowsACameraThatChangesItsCaps) {
  LiveMixing mixing;
  mixing.send_now(0, 1);
  mixing.send_now(1, 2);
  ASSERT_TRUE(mixing.comes_to_show({1, 2}));
  const Frame other = noise("YUYV", 24, 16, 3);
  mixing.send_now(1, in_dmabuf(other, 256), other.caps());
  const Scene scene = on_black({layer_at(LiveMixing::picture(1), 0, 0), layer_at(other, 32, 0)});
  EXPECT_TRUE(mixing.comes_to_show(scene));
  mixing.send_now(1, 4);
  EXPECT_TRUE(mixing.comes_to_show({1, 4}));
}

TEST(LiveMix, GoesOnWhileOnePadIsFlushed) {
  LiveMixing mixing;
  mixing.send_now(0, 1);
  mixing.send_now(1, 2);
  ASSERT_TRUE(mixing.comes_to_show({1, 2}));
  GstElement* camera = mixing.element("in1");
  gst_element_send_event(camera, gst_event_new_flush_start());
  mixing.send_now(0, 3);
  EXPECT_TRUE(mixing.comes_to_show({3, 2}));
  gst_element_send_event(camera, gst_event_new_flush_stop(FALSE));
  mixing.send_now(1, 4);
  EXPECT_TRUE(mixing.comes_to_show({3, 4}));
}

TEST(ManyPads, SixtyFourMakeAWallAndShareTheirShaders) {
  Scene scene = on_black({});
  for (int i = 0; i < 64; ++i)
    scene.layers.push_back(
        {noise("NV12", 32, 16, i + 1), {0, 0, 32, 16}, {i % 8 * 16, i / 8 * 8, 16, 8}});
  Mixing mixing(64, properties_for(scene) + " ! " + dmabufs("NV12"));
  EXPECT_EQ(mixing.mix_differs_from(scene), "");
  EXPECT_EQ(layer::calls()["vkQueueSubmit"], 1);
  EXPECT_LT(compilations(), 8);
}

TEST(ManyPads, AreRefusedBeyondTheLimitWithAMessage) {
  Mixing mixing(128, "");
  GstElement* mixer = mixing.element("m");
  EXPECT_EQ(gst_element_request_pad_simple(mixer, "sink_%u"), nullptr);
  EXPECT_THAT(mixing.warnings(), testing::ElementsAre(HasSubstr("the limit is 128")));
  gst_element_release_request_pad(mixer, mixing.input(5).get());
  EXPECT_TRUE(ObjectPtr<GstPad>(gst_element_request_pad_simple(mixer, "sink_%u")));
}

TEST(Load, AMovingMixLeavesEverythingLevel) {
  const Frame frame = noise("NV12", 64, 16);
  Mixing mixing(2, "! " + dmabufs("NV12"));
  std::array cameras{Producer(frame, 4), Producer(frame, 4)};
  const auto run = [&](int frames) {
    for (int i = 0; i < frames; ++i) {
      g_object_set(mixing.input(1).get(), "xpos", i % 70, "width", 20 + (i % 31), "alpha",
                   (i % 5) / 4.0, nullptr);
      for (const int input : {0, 1}) mixing.send(input, cameras.at(input).next(), frame.caps());
      ASSERT_TRUE(mixing.pull());
    }
  };
  run(kSoak ? 2000 : 80);
  const ResourceLevel warm;
  run(kSoak ? 100000 : 160);
  expect_level(warm, 4);
}

/// Adds a live source to a playing mixer, and removes it again once it has been shown.
void visit(const Pipeline& pipeline, int number) {
  const std::string source = std::format(
      "videotestsrc is-live=true ! capsfilter caps=video/x-raw,format={},width=32,height=16",
      number % 2 == 0 ? "NV12" : "RGBA");
  const ObjectPtr<GstElement> guest(GST_ELEMENT(
      gst_object_ref_sink(gst_parse_bin_from_description(source.c_str(), TRUE, nullptr))));
  GstElement* mixer = pipeline.element("m");
  const ObjectPtr<GstPad> pad(gst_element_request_pad_simple(mixer, "sink_%u"));
  g_object_set(pad.get(), "xpos", number % 32, "max-last-buffer-repeat", GST_SECOND, nullptr);
  gst_bin_add(GST_BIN(pipeline.get()), guest.get());
  gst_pad_link(GST_PAD(guest->srcpads->data), pad.get());
  gst_element_sync_state_with_parent(guest.get());
  // Every third guest leaves at once, which can be at any point of its start.
  const int input = std::stoi(GST_PAD_NAME(pad.get()) + std::string_view("sink_").size());
  EXPECT_TRUE(number % 3 == 2 ||
              eventually([&] { return pad_stat(pipeline, input, "frames-cpu") != "0"; }));
  gst_element_set_locked_state(guest.get(), TRUE);
  gst_pad_send_event(pad.get(), gst_event_new_flush_start());
  gst_element_set_state(guest.get(), GST_STATE_NULL);
  gst_element_release_request_pad(mixer, pad.get());
  gst_bin_remove(GST_BIN(pipeline.get()), guest.get());
}

TEST(Threaded, PadsComeAndGoWhileAMixPlays) {
  const std::string camera =
      "videotestsrc is-live=true ! video/x-raw,format=NV12,width=64,height=32";
  // The mix's own first frame would not do, because it is made without a source that starts late.
  const Frame alone = read_mapped(Pipeline(camera + kSink).pull().get());
  Pipeline pipeline(camera + " ! vkdmabufcompositor name=m ! video/x-raw,width=64,height=32" +
                    kSink + " max-buffers=1 drop=true");
  // The pattern's top row has only its bars, which never change.
  const auto shows_only_camera = [&] {
    const Frame frame = read_mapped(pipeline.pull().get());
    const auto& expected = alone.planes[0].bytes;
    return frame.width == 64 &&
           std::equal(expected.begin(), expected.begin() + 64, frame.planes[0].bytes.begin());
  };
  ASSERT_TRUE(eventually(shows_only_camera));
  const auto run = [&](int visits) {
    const auto host = [&] {
      for (int i = 0; i < visits; ++i) visit(pipeline, i);
    };
    const std::array threads{std::jthread(host), std::jthread(host)};
  };
  run(kSoak ? 200 : 3);
  const ResourceLevel warm;
  run(kSoak ? 1000 : 6);
  EXPECT_TRUE(eventually(shows_only_camera));
  expect_level(warm, 16);
}

}  // namespace
}  // namespace test
