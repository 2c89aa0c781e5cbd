// The coordinates in metas and events follow the picture through our elements.
#include "pipeline.hpp"

namespace test {
namespace {

using testing::ElementsAre;

/// 64x32 is rotated clockwise and halved to 16x32, between borders of 8.
class Coordinates : public testing::Test {
 protected:
  SamplePtr process(BufferPtr buffer) { return pipeline.process(std::move(buffer), frame.caps()); }

  static std::vector<std::array<guint, 5>> regions_of(const SamplePtr& sample) {
    std::vector<std::array<guint, 5>> regions;
    gpointer state = nullptr;
    while (GstMeta* meta =
               gst_buffer_iterate_meta_filtered(gst_sample_get_buffer(sample.get()), &state,
                                                GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE)) {
      const auto& it = *reinterpret_cast<GstVideoRegionOfInterestMeta*>(meta);
      regions.push_back({it.x, it.y, it.w, it.h, g_list_length(it.params)});
    }
    return regions;
  }

  const Frame frame = noise("AB24", 64, 32);
  Pipeline pipeline{
      upload("video-direction=90r", "RGBA,width=32,height=32,pixel-aspect-ratio=1/1")};
};

TEST_F(Coordinates, OfRegionsMoveWithThePicture) {
  BufferPtr buffer = in_dmabuf(frame);
  gst_video_region_of_interest_meta_add_param(
      gst_buffer_add_video_region_of_interest_meta(buffer.get(), "face", 10, 4, 20, 8),
      gst_structure_new_empty("quality"));
  const SamplePtr sample = process(std::move(buffer));
  ASSERT_TRUE(sample);
  EXPECT_THAT(regions_of(sample), ElementsAre(ElementsAre(18, 5, 4, 10, 1)));
}

TEST_F(Coordinates, OfRegionsAreCutToACrop) {
  Pipeline cropping(upload());
  BufferPtr buffer = in_dmabuf(frame);
  add_crop(buffer, {16, 8, 32, 16});
  gst_buffer_add_video_region_of_interest_meta(buffer.get(), "face", 10, 10, 20, 100);
  gst_buffer_add_video_region_of_interest_meta(buffer.get(), "outside", 0, 0, 8, 8);
  const SamplePtr sample = cropping.process(std::move(buffer), frame.caps());
  ASSERT_TRUE(sample);
  EXPECT_THAT(regions_of(sample), ElementsAre(ElementsAre(0, 2, 14, 14, 0)));
}

TEST_F(Coordinates, OfOverlaysKeepTheirPlaceAndShape) {
  const BufferPtr pixels(gst_buffer_new_allocate(nullptr, 64, nullptr));
  gst_buffer_add_video_meta(pixels.get(), GST_VIDEO_FRAME_FLAG_NONE,
                            GST_VIDEO_OVERLAY_COMPOSITION_FORMAT_RGB, 4, 4);
  GstVideoOverlayRectangle* text = gst_video_overlay_rectangle_new_raw(
      pixels.get(), 32, 24, 32, 8, GST_VIDEO_OVERLAY_FORMAT_FLAG_NONE);
  GstVideoOverlayComposition* overlays = gst_video_overlay_composition_new(text);
  BufferPtr buffer = in_dmabuf(frame);
  gst_buffer_add_video_overlay_composition_meta(buffer.get(), overlays);
  gst_video_overlay_rectangle_unref(text);
  gst_video_overlay_composition_unref(overlays);

  const SamplePtr sample = process(std::move(buffer));
  ASSERT_TRUE(sample);
  const auto* meta =
      gst_buffer_get_video_overlay_composition_meta(gst_sample_get_buffer(sample.get()));
  ASSERT_NE(meta, nullptr);
  std::array<gint, 2> corner{};
  std::array<guint, 2> size{};
  gst_video_overlay_rectangle_get_render_rectangle(
      gst_video_overlay_composition_get_rectangle(meta->overlay, 0), corner.data(), &corner[1],
      size.data(), &size[1]);
  EXPECT_THAT(corner, ElementsAre(16, 27));
  EXPECT_THAT(size, ElementsAre(8, 2));
}

TEST_F(Coordinates, OfThePointerReachUpstreamInItsOwnPixels) {
  std::array<double, 2> seen{};
  const auto note = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
    auto& point = *static_cast<std::array<double, 2>*>(data);
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_NAVIGATION)
      gst_structure_get(gst_event_get_structure(GST_EVENT(info->data)), "pointer_x", G_TYPE_DOUBLE,
                        point.data(), "pointer_y", G_TYPE_DOUBLE, &point[1], nullptr);
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pipeline.pad("src", "src").get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, note,
                    &seen, nullptr);
  ASSERT_TRUE(process(in_dmabuf(frame)));
  constexpr auto kPlain = GST_NAVIGATION_MODIFIER_NONE;
  for (GstEvent* event : {gst_navigation_event_new_mouse_move(22, 5, kPlain),
                          gst_navigation_event_new_mouse_scroll(22, 5, 0, 1, kPlain),
                          gst_navigation_event_new_touch_down(1, 22, 5, 1, kPlain)}) {
    seen = {};
    gst_pad_send_event(pipeline.pad("up", "src").get(), event);
    EXPECT_THAT(seen, ElementsAre(10, 4));
  }
  pipeline.set_state(GST_STATE_NULL);
}

}  // namespace
}  // namespace test
