// vkdmabufcompositor in a live pipeline, with many pads, and for a long time.
#include <thread>

#include "mixing.hpp"
#include "producer.hpp"
#include "resource_level.hpp"
#include "watching.hpp"

namespace test {
namespace {

/// Two live inputs side by side. The mixer makes frames by the clock, whatever they send.
class LiveMix : public testing::Test {
 protected:
  void send(int input, BufferPtr buffer) {
    const GstClockTime now = gst_element_get_current_running_time(mixing.element("m"));
    mixing.send(
        input,
        stamped(std::move(buffer), GST_CLOCK_TIME_IS_VALID(now) ? now : 0, GST_CLOCK_TIME_NONE),
        like.caps());
  }
  static Frame picture(unsigned seed) { return noise("NV12", 32, 32, seed); }
  bool comes_to_show(std::vector<SceneLayer> layers) {
    const Scene scene = on_black(std::move(layers));
    return eventually([&] { return mixing.next_differs_from(scene).empty(); });
  }

  const Frame like = picture(1);
  Mixing mixing{2, "background=black sink_1::xpos=32 ! " + dmabufs("NV12") + ",width=64,height=32",
                "vkdmabufcompositor", "is-live=true min-latency=0"};
};

TEST_F(LiveMix, GoesOnWithoutACameraThatHasNotStartedOrHasStalled) {
  send(0, in_dmabuf(picture(1), 256));
  ASSERT_TRUE(comes_to_show({layer_at(picture(1), 0, 0)}));
  send(1, in_dmabuf(picture(2), 256));
  ASSERT_TRUE(comes_to_show({layer_at(picture(1), 0, 0), layer_at(picture(2), 32, 0)}));
  send(0, in_dmabuf(picture(3), 256));
  EXPECT_TRUE(comes_to_show({layer_at(picture(3), 0, 0), layer_at(picture(2), 32, 0)}));
}

TEST_F(LiveMix, DoesNotStarveACameraWithOneOrTwoBuffers) {
  std::array cameras{Producer(like, 1), Producer(like, 2)};
  for (unsigned seed = 1; seed < 6; ++seed) {
    for (const int i : {0, 1}) {
      BufferPtr buffer = cameras.at(i).next(picture(seed + i));
      ASSERT_TRUE(buffer) << "camera " << i << " has no buffer for frame " << seed;
      send(i, std::move(buffer));
    }
    ASSERT_TRUE(comes_to_show({layer_at(picture(seed), 0, 0), layer_at(picture(seed + 1), 32, 0)}));
  }
  EXPECT_THAT(pad_stat(mixing, 1, "reason"), HasSubstr("too few buffers"));
}

TEST_F(LiveMix, DoesNotCopyFromACameraWithEnoughBuffers) {
  Producer camera(like, 6);
  for (unsigned seed = 1; seed < 10; ++seed) {
    send(0, camera.next(picture(seed)));
    ASSERT_TRUE(comes_to_show({layer_at(picture(seed), 0, 0)}));
  }
  EXPECT_THAT(pad_stat(mixing, 0, "reason"), Not(HasSubstr("because")));
}

TEST_F(LiveMix, GivesAStoppingCameraItsBufferBackAndKeepsThePicture) {
  std::atomic<bool> is_back = false;
  send(0, in_dmabuf(picture(2), 256));
  BufferPtr buffer = in_dmabuf(like, 256);
  watch(buffer, is_back);
  send(0, std::move(buffer));
  ASSERT_TRUE(comes_to_show({layer_at(like, 0, 0)}));
  EXPECT_FALSE(is_back);
  GstQuery* drain = gst_query_new_drain();
  gst_pad_query(mixing.input(0).get(), drain);
  gst_query_unref(drain);
  EXPECT_TRUE(eventually([&] { return is_back.load(); }));
  send(1, in_dmabuf(picture(2), 256));
  EXPECT_TRUE(comes_to_show({layer_at(like, 0, 0), layer_at(picture(2), 32, 0)}));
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
  Pipeline pipeline(
      "videotestsrc is-live=true ! video/x-raw,format=NV12,width=64,height=32 ! "
      "vkdmabufcompositor name=m ! video/x-raw,width=64,height=32" +
      kSink + " max-buffers=1 drop=true");
  const Frame alone = read_mapped(pipeline.pull().get());
  const auto run = [&](int visits) {
    const auto host = [&] {
      for (int i = 0; i < visits; ++i) visit(pipeline, i);
    };
    const std::array threads{std::jthread(host), std::jthread(host)};
  };
  run(kSoak ? 200 : 3);
  const ResourceLevel warm;
  run(kSoak ? 1000 : 6);
  // The pattern's top row has only its bars, which never change.
  const auto top_row = [](const Frame& it) {
    return std::vector(it.planes[0].bytes.begin(), it.planes[0].bytes.begin() + 64);
  };
  EXPECT_TRUE(
      eventually([&] { return top_row(read_mapped(pipeline.pull().get())) == top_row(alone); }));
  expect_level(warm, 16);
}

}  // namespace
}  // namespace test
