// Interlaced streams on the pads of vkdmabufcompositor.
#include "interlaced_clip.hpp"
#include "mixing.hpp"
#include "watching.hpp"

namespace test {
namespace {

/// Returns the scene of one field of `frame`, or of the whole frame if there is no `field`.
Scene showing(const Frame& frame, std::optional<int> field = {}) {
  Scene scene = on_black({layer_at(frame, 0, 0)});
  scene.layers[0].meaning.interlaced = field.has_value();
  scene.layers[0].field = field;
  return scene;
}

TEST(MixedFields, AreEachShownBesideAProgressivePicture) {
  Scene scene =
      on_black({layer_at(noise("NV12", 48, 48), 0, 0), layer_at(noise("YUYV", 48, 48, 2), 48, 0)});
  scene.layers[1].meaning.interlaced = true;
  Mixing mixing(2, "sink_1::xpos=48" + kIntoNv12);
  mixing.send(0, scene.layers[0].frame);
  mixing.send(1, scene.layers[1].frame, kInterlacedTopFirst);
  mixing.end(0);
  for (const int field : {0, 1}) {
    scene.layers[1].field = field;
    EXPECT_EQ(mixing.next_differs_from(scene), "") << field;
  }
  EXPECT_EQ(field_of(mixing.last.get(), "framerate"), "50/1");
  EXPECT_EQ(field_of(mixing.last.get(), "interlace-mode"), "progressive");
}

TEST(MixedFields, AreDeinterlacedWithBwdifToTheLastOne) {
  const InterlacedClip clip("NV12", 96, 48, 3);
  Mixing mixing(1, "sink_0::deinterlace-method=bwdif" + kIntoNv12);
  for (const Frame& frame : clip.frames) mixing.send(0, frame, kInterlacedTopFirst);
  mixing.end(0);
  for (int field = 0; field < 6; ++field)
    EXPECT_EQ(difference(mixing.next().picture(), clip.deinterlaced(field), 1), "") << field;
  EXPECT_EQ(mixing.next().width, 0);
}

TEST(MixedFields, ThatComeInBuffersOfTheirOwnFillTheFramesHeight) {
  const Frame frame = noise("YUYV", 96, 48);
  const std::string caps = "video/x-raw(format:Interlaced),format=YUY2,width=96,height=48";
  Mixing mixing(1, kIntoNv12);
  for (const int field : {0, 1}) {
    BufferPtr buffer = stamped(in_dmabuf(field_from(frame, field)), field * kFieldTime, kFieldTime);
    GST_BUFFER_FLAG_SET(buffer.get(), field == 0 ? GST_VIDEO_BUFFER_FLAG_TOP_FIELD
                                                 : GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD);
    mixing.send(0, std::move(buffer), caps, ",interlace-mode=alternate");
  }
  mixing.end(0);
  for (const int field : {0, 1})
    EXPECT_EQ(mixing.next_differs_from(showing(frame, field)), "") << field;
  EXPECT_EQ(field_of(mixing.last.get(), "framerate"), "50/1");
}

TEST(MixedFields, FollowEachBuffersFlagsInMixedContent) {
  const Frame video = noise("YUYV", 96, 48);
  const Frame film = noise("YUYV", 96, 48, 2);
  Mixing mixing(1, kIntoNv12);
  BufferPtr bottom_first = in_dmabuf(video, 256);
  GST_BUFFER_FLAG_SET(bottom_first.get(), GST_VIDEO_BUFFER_FLAG_INTERLACED);
  mixing.send(0, std::move(bottom_first), video.caps(), ",interlace-mode=mixed");
  mixing.send(0, film, ",interlace-mode=mixed");
  mixing.end(0);
  EXPECT_EQ(mixing.next_differs_from(showing(video, 1)), "");
  EXPECT_EQ(mixing.next_differs_from(showing(video, 0)), "");
  EXPECT_EQ(mixing.next_differs_from(showing(film)), "");
  EXPECT_EQ(mixing.next_differs_from(showing(film)), "");
  EXPECT_EQ(mixing.next().width, 0);
}

TEST(MixedFields, FollowAPadsDeinterlaceModeWhileItPlays) {
  const Frame frame = noise("YUYV", 96, 48);
  const auto top_first = [&] {
    BufferPtr buffer = in_dmabuf(frame, 256);
    GST_BUFFER_FLAG_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_TFF);
    return buffer;
  };
  Mixing mixing(1, "sink_0::deinterlace-mode=interlaced" + kIntoNv12);
  mixing.send(0, top_first(), frame.caps());
  EXPECT_EQ(mixing.next_differs_from(showing(frame, 0)), "");
  EXPECT_EQ(mixing.next_differs_from(showing(frame, 1)), "");
  EXPECT_EQ(field_of(mixing.last.get(), "framerate"), "50/1");

  mixing.set(0, "deinterlace-mode", "disabled");
  mixing.send(0, top_first(), frame.caps(), kInterlacedTopFirst);
  mixing.end(0);
  EXPECT_EQ(mixing.next_differs_from(showing(frame)), "");
}

}  // namespace
}  // namespace test
