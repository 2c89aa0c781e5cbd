// Depth, HDR and overlays.
#include "debug_log.hpp"
#include "overlays.hpp"
#include "showing.hpp"

namespace test {
namespace {

ON_EACH_SYSTEM(Colours);

TEST_P(Colours, OfPqAreToneMappedForAnSdrDisplay) {
  const Frame frame = pq_card();
  Showing show(screen);
  show.send(frame, kPqFields);
  EXPECT_TRUE(shows(screen, on_screen(frame, fitted(frame, 128, 64), kPq, kSrgb), 2));
  EXPECT_EQ(layer::presentation().format.colorSpace, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR);
}

TEST(Colours, FollowTheMatrixInTheCaps) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  show.send(frame, ",colorimetry=bt709,chroma-site=mpeg2");
  EXPECT_TRUE(shows(screen, on_screen(frame, fitted(frame, 96, 64), kHd)));
}

TEST(Depth, OfTenBitsReachesADeepScreen) {
  const Screen& screen = xvfb(30);
  Showing show(screen);
  for (const Frame& frame : {noise("P010", 96, 64), noise("NV12", 96, 64)}) {
    show.send(frame);
    EXPECT_TRUE(shows(screen, on_screen(frame, fitted(frame, 96, 64), {}, {}, 10)))
        << frame.kind.drm;
  }
}

TEST(Depth, ThatTheScreenLacksIsDithered) {
  const Screen& screen = xvfb();
  // These four greys lie within one 8-bit level. Plain rounding would miss them by up to half a
  // level.
  const auto brush = [](int x, int) {
    const int band = x / 32;
    const double grey = (100 + (band / 4.0)) / 255;
    return std::array{grey, grey, grey, 1.0};
  };
  const Frame frame = painted("P010", 128, 64, brush);
  const Picture expected = on_screen(frame);
  Showing show(screen);
  show.send(frame);
  ASSERT_TRUE(shows(screen, expected, 1.5));
  const Screenshot shot = screen.screenshot();
  const Samples green = shot.picture(shot.windows()).components[1];
  for (int left = 0; left < 128; left += 32) {
    double sum = 0;
    for (int i = 0; i < 32 * 64; ++i) sum += green.at(left + (i % 32), i / 32);
    EXPECT_NEAR(sum / (32 * 64), expected.components[1].at(left, 0), 0.1) << left;
  }
}

TEST(Hdr10, PassesPqAndItsMetadataThrough) {
  const Screen& screen = xvfb(30);
  layer::play_hdr10_display();
  const Frame frame = pq_card();
  // The shared instance, like any that libgstvulkan opens, lacks the extension for colour spaces.
  Showing show(screen, "", "", Pipeline::kOwn);
  show.send(frame, kPqFields +
                       ",mastering-display-info=(string)35400:14600:8500:39850:6550:2300:15635:"
                       "16450:40000000:50,content-light-level=(string)1200:300");
  EXPECT_TRUE(shows(screen, on_screen(frame, fitted(frame, 128, 64), kPq, kPq, 10)));
  const layer::Presentation seen = layer::presentation();
  EXPECT_EQ(seen.format.colorSpace, VK_COLOR_SPACE_HDR10_ST2084_EXT);
  ASSERT_TRUE(seen.hdr);
  const VkHdrMetadataEXT& hdr = *seen.hdr;
  EXPECT_THAT(
      (std::array{hdr.displayPrimaryRed.x, hdr.displayPrimaryRed.y, hdr.displayPrimaryGreen.x,
                  hdr.displayPrimaryGreen.y, hdr.displayPrimaryBlue.x, hdr.displayPrimaryBlue.y,
                  hdr.whitePoint.x, hdr.whitePoint.y, hdr.maxLuminance, hdr.minLuminance,
                  hdr.maxContentLightLevel, hdr.maxFrameAverageLightLevel}),
      testing::Pointwise(testing::FloatEq(),
                         std::array{0.708F, 0.292F, 0.17F, 0.797F, 0.131F, 0.046F, 0.3127F, 0.329F,
                                    4000.F, 0.005F, 1200.F, 300.F}));

  const Frame sdr = noise("P010", 128, 64);
  show.send(sdr);
  EXPECT_TRUE(shows(screen, on_screen(sdr, fitted(sdr, 128, 64), {}, {}, 10)));
  EXPECT_EQ(layer::presentation().format.colorSpace, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR);
}

TEST(Hdr10, AStreamWithNoMetadataDoesNotKeepThatOfTheOneBefore) {
  const Screen& screen = xvfb(30);
  layer::play_hdr10_display();
  Showing show(screen, "", "", Pipeline::kOwn);
  show.send(pq_card(), kPqFields + ",content-light-level=(string)1200:300");
  ASSERT_TRUE(show.has_rendered(1));
  EXPECT_TRUE(layer::presentation().hdr);
  show.send(pq_card(), kPqFields);
  ASSERT_TRUE(show.has_rendered(2));
  EXPECT_EQ(layer::presentation().format.colorSpace, VK_COLOR_SPACE_HDR10_ST2084_EXT);
  EXPECT_FALSE(layer::presentation().hdr);
}

constexpr Region kCaption{16, 32, 64, 16};
constexpr std::array<uint8_t, 4> kCaptionBgra{40, 200, 255, 192};

/// Attaches an overlay that is `width` pixels wide and starts at kCaption. It may reach past the
/// picture.
void add_caption(const BufferPtr& buffer, int width = kCaption.width) {
  const BufferPtr pixels(gst_buffer_new_allocate(nullptr, width * kCaption.height * 4, {}));
  for (int i = 0; i < width * kCaption.height; ++i)
    gst_buffer_fill(pixels.get(), i * 4, kCaptionBgra.data(), 4);
  gst_buffer_add_video_meta(pixels.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_BGRA, width,
                            kCaption.height);
  GstVideoOverlayRectangle* rectangle =
      gst_video_overlay_rectangle_new_raw(pixels.get(), kCaption.x, kCaption.y, width,
                                          kCaption.height, GST_VIDEO_OVERLAY_FORMAT_FLAG_NONE);
  GstVideoOverlayComposition* composition = gst_video_overlay_composition_new(rectangle);
  gst_buffer_add_video_overlay_composition_meta(buffer.get(), composition);
  gst_video_overlay_composition_unref(composition);
  gst_video_overlay_rectangle_unref(rectangle);
}

Picture with_caption(Picture picture) {
  const double alpha = kCaptionBgra[3] / 255.0;
  for (int c = 0; c < 3; ++c) {
    for (int i = 0; i < kCaption.width * kCaption.height; ++i) {
      const int y = kCaption.y + (i / kCaption.width);
      double& code =
          picture.components[c].codes[(y * picture.width()) + kCaption.x + (i % kCaption.width)];
      code += (kCaptionBgra[2 - c] - code) * alpha;
    }
  }
  return picture;
}

TEST(Overlays, AreBlendedAfterToneMappingAndLeaveTheFrameAlone) {
  const Screen& screen = xvfb();
  const Frame frame = pq_card();
  const Picture plain = on_screen(frame, fitted(frame, 128, 64), kPq, kSrgb);
  const Slot slot(frame, 256);
  const std::vector before(slot.dmabuf().bytes().begin(), slot.dmabuf().bytes().end());
  Showing show(screen);
  BufferPtr buffer = slot.buffer();
  add_caption(buffer);
  show.push(std::move(buffer), frame.caps() + kPqFields);
  EXPECT_TRUE(shows(screen, with_caption(plain), 2));
  EXPECT_TRUE(std::ranges::equal(slot.dmabuf().bytes(), before));
  show.push(slot.buffer(), frame.caps() + kPqFields);
  EXPECT_TRUE(shows(screen, plain, 2));
}

TEST(Overlays, OfAnyWidthAreClipped) {
  const Screen& screen = xvfb();
  Showing show(screen);
  for (const int width : {20000, 70000}) {
    const Frame frame = noise("NV12", kCaption.x + kCaption.width, 64, width);
    BufferPtr buffer = in_dmabuf(frame, 256);
    add_caption(buffer, width);
    show.push(std::move(buffer), frame.caps());
    EXPECT_TRUE(shows(screen, with_caption(on_screen(frame)), 2)) << width;
  }
}

TEST(Overlays, AreDrawnUpstreamForTheWindowsSize) {
  const Xvfb& screen = xvfb();
  Pipeline pipeline(
      "videotestsrc is-live=true ! video/x-raw,format=NV12,width=96,height=64 ! "
      "overlaycomposition name=text ! " +
      sink_on(screen));
  static std::atomic<guint> told;
  told = 0;
  const auto note_answer = [](GstPad*, GstPadProbeInfo* info, gpointer) {
    GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
    guint index = 0;
    if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION ||
        !gst_query_find_allocation_meta(query, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE, &index))
      return GST_PAD_PROBE_OK;
    const GstStructure* window = nullptr;
    guint width = 0;
    guint height = 0;
    gst_query_parse_nth_allocation_meta(query, index, &window);
    gst_structure_get(window, "width", G_TYPE_UINT, &width, "height", G_TYPE_UINT, &height,
                      nullptr);
    told = (width * 1000) + height;
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pipeline.pad("text", "src").get(), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM,
                    note_answer, nullptr, nullptr);
  pipeline.set_state(GST_STATE_PLAYING);
  ASSERT_TRUE(eventually([] { return told == 96064 && layer::presentation().presents > 0; }));
  EXPECT_THAT(pipeline.caps_of("out", "sink"), HasSubstr("meta:GstVideoOverlayComposition"));
  screen.client().place(screen.client().only_window(), {0, 0, 300, 200});
  EXPECT_TRUE(eventually([] { return told == 300200; })) << told;
}

TEST(Overlays, ThatALaterMetaRepeatsAreDrawnOnce) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  const Overlay logo = logo_at(10, 20);
  BufferPtr buffer = in_dmabuf(frame, 256);
  logo.attach_to(buffer);
  GstVideoOverlayComposition* copy = gst_video_overlay_composition_copy(
      gst_buffer_get_video_overlay_composition_meta(buffer.get())->overlay);
  gst_buffer_add_video_overlay_composition_meta(buffer.get(), copy);
  gst_video_overlay_composition_unref(copy);
  Showing show(screen);
  show.push(std::move(buffer), frame.caps());
  EXPECT_TRUE(shows(screen, logo.over(on_screen(frame)), 2));
}

TEST(Overlays, WhosePixelsHaveNotChangedAreUploadedOnce) {
  const Frame frame = noise("NV12", 96, 64);
  const Slot slot(frame, 256);
  const DebugLog log(GST_LEVEL_LOG);
  Showing show(xvfb());
  for (const int width : {24, 24, 24, 30, 30}) {
    BufferPtr buffer = slot.buffer();
    logo_at(width, 20, width).attach_to(buffer);
    show.push(std::move(buffer), frame.caps());
  }
  ASSERT_TRUE(show.has_rendered(5));
  EXPECT_EQ(log.count("uploaded an overlay"), 2);
}

}  // namespace
}  // namespace test
