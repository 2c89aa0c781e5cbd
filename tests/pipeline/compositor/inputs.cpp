// Each pad of vkdmabufcompositor takes what vkdmabufconvert takes, whatever the other pads have.
#include "mixing.hpp"
#include "overlays.hpp"
#include "watching.hpp"

namespace test {
namespace {

TEST(MixedInputs, DifferInMemoryLayoutAndColour) {
  Scene scene = on_black({layer_at(noise("NV12:0x0700000000000004", 48, 48), 0, 0),
                          layer_at(noise("v210", 48, 24, 2), 48, 0),
                          layer_at(noise("GRAY8", 20, 20, 3), 50, 26),
                          layer_at(noise("YUYV", 24, 20, 4), 70, 26)});
  scene.layers[3].meaning = {.kr = 0.2126, .kb = 0.0722, .limited = false};
  Mixing mixing(4, "background=black" + properties_for(scene) + kIntoNv12);
  mixing.send(0, in_dmabuf(scene.layers[0].frame), scene.layers[0].frame.caps());
  mixing.send_plain(1, scene.layers[1].frame);
  mixing.send_plain(2, scene.layers[2].frame);
  mixing.send(3, scene.layers[3].frame, ",colorimetry=1:3:5:1");
  EXPECT_EQ(mixing.next_differs_from(scene), "");
  EXPECT_EQ(pad_stat(mixing, 2, "route"), "cpu");
  EXPECT_NE(pad_stat(mixing, 3, "route"), "cpu");
}

TEST(MixedInputs, ALogoKeepsItsAlphaAndTheOutputTheCamerasFormat) {
  const Scene scene =
      on_black({layer_at(noise("NV12", 96, 48), 0, 0), layer_at(noise("RGBA", 24, 16, 2), 10, 6)});
  Mixing mixing(2, "sink_1::xpos=10 sink_1::ypos=6");
  mixing.send(0, scene.layers[0].frame);
  mixing.send_plain(1, scene.layers[1].frame);
  const Frame got = mixing.next();
  EXPECT_EQ(got.kind.storage, GST_VIDEO_FORMAT_NV12);
  EXPECT_EQ(scene_difference(got, scene, 1), "");
}

TEST(MixedInputs, AreBroughtToTheOutputsLight) {
  constexpr Meaning kPq{.kr = 0.2627, .kb = 0.0593, .light = {Light::kPq, Light::kBt2020}};
  constexpr Meaning kSdr{0.2126, 0.0722};
  const auto brush = [](int x, int y) {
    return std::array{0.3 + (x / 150.0), 0.4 + (y / 200.0), 0.4, 1.0};
  };
  Scene scene = on_black({layer_at(painted("P010", 48, 32, brush, kPq), 0, 0),
                          layer_at(painted("NV12", 48, 32, brush, kSdr), 48, 0)});
  scene.layers[0].meaning = kPq;
  scene.layers[1].meaning = kSdr;
  for (const auto& [caps, meaning] :
       {std::pair("P010,colorimetry=bt2100-pq", kPq), std::pair("NV12,colorimetry=bt709", kSdr)}) {
    Mixing mixing(2, "sink_1::xpos=48 ! " + dmabufs(caps));
    mixing.send(0, scene.layers[0].frame, ",colorimetry=bt2100-pq");
    mixing.send(1, scene.layers[1].frame, ",colorimetry=bt709");
    scene.meaning = meaning;
    const Picture got = mixing.next().picture();
    ASSERT_EQ(got.width(), 96) << caps;
    EXPECT_EQ(difference(got, reference_for(scene, got), 2), "") << caps;
  }
}

TEST(MixedInputs, FollowACropMetaAndAnOrientationTag) {
  const Scene scene =
      on_black({{noise("NV12", 64, 48), {8, 4, 40, 24}, {0, 0, 24, 40}, Operator::Over, 1, "90r"}});
  Mixing mixing(1, "background=black sink_0::video-direction=auto" + kIntoNv12);
  mixing.set_state(GST_STATE_PLAYING);
  gst_element_send_event(
      mixing.element("in0"),
      gst_event_new_tag(gst_tag_list_new(GST_TAG_IMAGE_ORIENTATION, "rotate-90", nullptr)));
  BufferPtr buffer = in_dmabuf(scene.layers[0].frame, 256);
  add_crop(buffer, scene.layers[0].crop);
  mixing.send(0, std::move(buffer), scene.layers[0].frame.caps());
  EXPECT_EQ(mixing.next_differs_from(scene), "");
}

TEST(MixedInputs, BringTheirOverlaysWhichThePadsAboveThemCover) {
  const Overlay logo = logo_at(20, 8);
  const Frame below = noise("NV12", 64, 32);
  const Frame above = noise("NV12", 32, 32, 2);
  Mixing mixing(2, "background=black sink_0::xpos=10 sink_0::ypos=4 sink_1::xpos=48" + kIntoNv12);
  BufferPtr buffer = in_dmabuf(below, 256);
  logo.attach_to(buffer);
  mixing.send(0, std::move(buffer), below.caps());
  mixing.send(1, above);
  EXPECT_EQ(mixing.next_differs_from(on_black(
                {layer_at(below, 10, 4), layer_at(logo.pixels, 30, 12), layer_at(above, 48, 0)})),
            "");
}

TEST(MixedInputs, KeepASlowPadsFrameUntilItsNewCapsAreDue) {
  Scene scene =
      on_black({layer_at(noise("NV12", 96, 48), 0, 0), layer_at(noise("YUYV", 32, 16, 2), 0, 0)});
  const Frame later = noise("XR24", 20, 40, 3);
  Mixing mixing(2, "");
  const Frame& slow = scene.layers[1].frame;
  mixing.send(1, stamped(in_dmabuf(slow, 256), 0, 3 * kMixFrameTime), slow.caps());
  mixing.send_plain(1, later);
  mixing.end(1);
  for (int frame = 0; frame < 5; ++frame) mixing.send(0, scene.layers[0].frame);
  for (int frame = 0; frame < 4; ++frame) {
    if (frame == 3) scene.layers[1] = layer_at(later, 0, 0);
    const Frame got = mixing.next();
    EXPECT_EQ(got.kind.storage, GST_VIDEO_FORMAT_NV12);
    EXPECT_EQ(scene_difference(got, scene, 0), "") << frame;
  }
}

TEST(MixedInputs, ThatCannotBeReadAreAnErrorThatNamesThePad) {
  Mixing mixing(2, "");
  const Frame frame = noise("NV12", 64, 32);
  mixing.send(0, frame);
  mixing.send(1, in_dmabuf(frame), dmabufs("NV12:0x0200000000000901") + ",width=64,height=32");
  EXPECT_THAT(mixing.error(), AllOf(HasSubstr("sink_1"), HasSubstr("AMD_GFX9")));
}

TEST(MixedInputs, ABadBufferCostsItsPadOneFrame) {
  Scene scene =
      on_black({layer_at(noise("NV12", 48, 48), 0, 0), layer_at(noise("NV12", 48, 48, 2), 48, 0)});
  Mixing mixing(2, "sink_1::xpos=48" + kIntoNv12);
  const auto send_bad = [&] {
    BufferPtr buffer = in_dmabuf(scene.layers[1].frame, 256);
    gst_buffer_set_size(buffer.get(), 100);
    mixing.send(1, std::move(buffer), scene.layers[1].frame.caps());
  };
  ASSERT_EQ(mixing.mix_differs_from(scene), "");

  scene.layers[0].frame = noise("NV12", 48, 48, 3);
  mixing.send(0, scene.layers[0].frame);
  send_bad();
  EXPECT_EQ(mixing.next_differs_from(scene), "");
  EXPECT_THAT(mixing.warnings(), testing::ElementsAre(HasSubstr("A frame on sink_1 is dropped")));
  EXPECT_EQ(pad_stat(mixing, 1, "frames-dropped"), "1");

  scene.layers[1].frame = noise("NV12", 48, 48, 4);
  EXPECT_EQ(mixing.mix_differs_from(scene), "");

  // A producer that sends nothing else is broken.
  for (int i = 0; i < 12; ++i) {
    mixing.send(0, scene.layers[0].frame);
    send_bad();
  }
  EXPECT_THAT(mixing.error(), HasSubstr("sink_1"));
}

}  // namespace
}  // namespace test
