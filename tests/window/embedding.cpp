// GstVideoOverlay: the picture in an application's window.
#include <csignal>

#include "showing.hpp"
#include "wayland_application.hpp"

namespace test {
namespace {

constexpr uint32_t kWhite = 0xffffff;

/// The application's window with no picture in it.
Picture blank() {
  Picture white = rgb_like(200, 150);
  for (int c = 0; c < 3; ++c) std::ranges::fill(white.components[c].codes, 255);
  return white;
}

/// A white window of 200x150 with the frame fitted into `place`.
Picture framed(const Frame& frame, Region place) {
  Picture whole = blank();
  const Picture inner = on_screen(frame, place.width, place.height);
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < place.height; ++y) {
      std::copy_n(&inner.components[c].codes[y * place.width], place.width,
                  &whole.components[c].codes[((place.y + y) * 200) + place.x]);
    }
  }
  return whole;
}

class InX11Window : public testing::Test {
 protected:
  const Xvfb& screen = xvfb();
  const X11Client application{screen.name()};
  const xcb_window_t window = application.create_window({30, 20, 200, 150}, kWhite);
  const Frame frame = noise("NV12", 96, 64);
};

TEST_F(InX11Window, ThatIsGivenWhenTheSinkAsks) {
  // The harness's bus handler drops every message, so this test gives the pipeline a bus of its
  // own.
  Showing show(screen);
  const ObjectPtr<GstBus> bus(gst_bus_new());
  const auto give = [](GstBus*, GstMessage* message, gpointer handle) {
    EXPECT_NE(GST_MESSAGE_TYPE(message), GST_MESSAGE_ERROR);
    if (gst_is_video_overlay_prepare_window_handle_message(message))
      gst_video_overlay_set_window_handle(GST_VIDEO_OVERLAY(message->src),
                                          GPOINTER_TO_UINT(handle));
    gst_message_unref(message);
    return GST_BUS_DROP;
  };
  gst_bus_set_sync_handler(bus.get(), give, GUINT_TO_POINTER(window), nullptr);
  gst_element_set_bus(show.get(), bus.get());
  show.pause_on(frame);
  EXPECT_TRUE(shows(screen, on_screen(frame, 200, 150)));
  application.place(window, {30, 20, 120, 160});
  EXPECT_TRUE(shows(screen, on_screen(frame, 120, 160)));

  show.set_state(GST_STATE_NULL);
  EXPECT_TRUE(eventually([&] { return application.children(window).empty(); }));
  EXPECT_EQ(application.only_window(), window);
}

TEST_F(InX11Window, WithinTheRenderRectangle) {
  Showing show(screen, "render-rectangle=\"<10,20,96,80>\"");
  gst_video_overlay_set_window_handle(show.overlay(), window);
  show.pause_on(frame);
  EXPECT_TRUE(shows(screen, framed(frame, {10, 20, 96, 80})));
  gst_video_overlay_set_render_rectangle(show.overlay(), 100, 5, 48, 32);
  EXPECT_TRUE(shows(screen, framed(frame, {100, 5, 48, 32})));
  gst_video_overlay_set_render_rectangle(show.overlay(), 0, 0, -1, -1);
  EXPECT_TRUE(shows(screen, on_screen(frame, 200, 150)));
}

TEST_F(InX11Window, ShowsAThumbnailThatTakesMoreThanOnePass) {
  const Frame large = painted(
      "BGRx", 1200, 800, [](int x, int y) { return std::array{x / 1199.0, y / 799.0, 0.5, 1.0}; });
  Showing show(screen, "render-rectangle=\"<10,20,12,8>\"");
  gst_video_overlay_set_window_handle(show.overlay(), window);
  show.pause_on(large);
  EXPECT_TRUE(shows(screen, framed(large, {10, 20, 12, 8})));
}

TEST_F(InX11Window, IsRedrawnOnRequest) {
  Showing show(screen);
  gst_video_overlay_set_window_handle(show.overlay(), window);
  show.pause_on(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame, 200, 150)));
  linger();
  // Drawing over the picture causes no event.
  const xcb_window_t picture = application.children(window).at(0);
  const xcb_gcontext_t pen = xcb_generate_id(application.get());
  const xcb_rectangle_t blot{20, 20, 100, 100};
  xcb_create_gc(application.get(), pen, picture, 0, nullptr);
  xcb_poly_fill_rectangle(application.get(), picture, pen, 1, &blot);
  application.sync();
  gst_video_overlay_expose(show.overlay());
  EXPECT_TRUE(shows(screen, on_screen(frame, 200, 150)));
}

TEST_F(InX11Window, MovesToAnotherWhilePaused) {
  Showing show(screen);
  gst_video_overlay_set_window_handle(show.overlay(), window);
  show.pause_on(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame, 200, 150)));
  gst_video_overlay_set_window_handle(show.overlay(),
                                      application.create_window({300, 0, 64, 64}, kWhite));
  application.destroy(window);
  EXPECT_TRUE(shows(screen, on_screen(frame, 64, 64)));
}

TEST_F(InX11Window, ThatIsDestroyedDropsFramesUntilTheNextHandle) {
  Showing show(screen);
  gst_video_overlay_set_window_handle(show.overlay(), window);
  show.send(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame, 200, 150)));
  // That may have been the preroll, and the frame would then be dropped too.
  ASSERT_TRUE(show.has_rendered(1));
  application.destroy(window);
  ASSERT_TRUE(eventually([&] { return !show.warnings().empty(); }));
  const Frame last = noise("NV12", 96, 64, 7);
  for (const Frame& next : {frame, noise("XR24", 32, 32), last}) show.send(next);
  EXPECT_TRUE(eventually([&] { return show.count("dropped", "out") == 3; }));
  EXPECT_TRUE(application.children(application.root()).empty());

  gst_video_overlay_set_window_handle(show.overlay(),
                                      application.create_window({300, 0, 64, 64}, kWhite));
  EXPECT_TRUE(shows(screen, on_screen(last, 64, 64)));
  EXPECT_TRUE(show.finish());
  EXPECT_THAT(show.warnings(), testing::ElementsAre(HasSubstr("does not exist")));
}

TEST_F(InX11Window, ThatIsDestroyedBeforeTheFirstFrameIsOnlyAWarning) {
  Showing show(screen);
  gst_video_overlay_set_window_handle(show.overlay(), window);
  application.destroy(window);
  show.send(frame);
  EXPECT_TRUE(show.finish());
  EXPECT_TRUE(eventually([&] { return show.warnings().size() == 1; }));

  // The server may give a new window the old one's id.
  xcb_create_window(application.get(), XCB_COPY_FROM_PARENT, window, application.root(), 0, 0, 64,
                    64, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT, XCB_COPY_FROM_PARENT, 0, nullptr);
  application.set_mapped(window, true);
  gst_video_overlay_set_window_handle(show.overlay(), window);
  EXPECT_TRUE(shows(screen, on_screen(frame, 64, 64)));
}

TEST_F(InX11Window, ThatIsHiddenOrMovedIntoAnotherGoesOn) {
  Showing show(screen);
  gst_video_overlay_set_window_handle(show.overlay(), window);
  show.send(noise("NV12", 96, 64, 7));
  ASSERT_TRUE(show.has_rendered(1));
  application.set_mapped(window, false);
  show.send(frame);
  xcb_reparent_window(application.get(), window,
                      application.create_window({300, 0, 200, 150}, kWhite), 0, 0);
  application.set_mapped(window, true);
  EXPECT_TRUE(shows(screen, on_screen(frame, 200, 150)));
  EXPECT_THAT(show.warnings(), testing::IsEmpty());
}

TEST_F(InX11Window, ThatIsTakenBackIsLeftEmptyAndZeroOpensOurOwn) {
  Showing show(screen);
  gst_video_overlay_set_window_handle(show.overlay(), window);
  show.send(frame);
  ASSERT_TRUE(shows(screen, on_screen(frame, 200, 150)));
  gst_video_overlay_set_window_handle(show.overlay(), kNoWindow);
  EXPECT_TRUE(shows(screen, blank()));
  application.destroy(window);
  gst_video_overlay_set_window_handle(show.overlay(), 0);
  EXPECT_TRUE(shows(screen, on_screen(frame)));
  EXPECT_THAT(show.warnings(), testing::IsEmpty());
  application.ask_to_close(application.only_window());
  EXPECT_EQ(show.error(), "Output window was closed");
}

TEST_F(InX11Window, AWaylandSurfaceWithNoDisplayIsAnError) {
  Showing show(screen);
  gst_video_overlay_set_window_handle(show.overlay(), guintptr{1} << 40);
  show.send(frame);
  EXPECT_THAT(show.error(), HasSubstr("is not an X11 window"));
}

TEST_F(InX11Window, WithAlphaThePictureIsOpaque) {
  xcb_connection_t* xcb = application.get();
  auto depths =
      xcb_screen_allowed_depths_iterator(xcb_setup_roots_iterator(xcb_get_setup(xcb)).data);
  while (depths.rem > 0 && depths.data->depth != 32) xcb_depth_next(&depths);
  ASSERT_GT(depths.rem, 0);
  const xcb_visualid_t visual = xcb_depth_visuals(depths.data)->visual_id;
  const std::array<uint32_t, 3> values{0, 0, xcb_generate_id(xcb)};
  const xcb_window_t clear = xcb_generate_id(xcb);
  xcb_create_colormap(xcb, XCB_COLORMAP_ALLOC_NONE, values[2], application.root(), visual);
  xcb_create_window(xcb, 32, clear, application.root(), 300, 0, 96, 64, 0,
                    XCB_WINDOW_CLASS_INPUT_OUTPUT, visual,
                    XCB_CW_BACK_PIXEL | XCB_CW_BORDER_PIXEL | XCB_CW_COLORMAP, values.data());
  application.set_mapped(clear, true);
  Showing show(screen);
  gst_video_overlay_set_window_handle(show.overlay(), clear);
  show.send(noise("XR24", 96, 64));
  EXPECT_TRUE(eventually([&] {
    const XcbPtr<xcb_get_image_reply_t> image(xcb_get_image_reply(
        xcb, xcb_get_image(xcb, XCB_IMAGE_FORMAT_Z_PIXMAP, clear, 0, 0, 96, 64, ~0U), nullptr));
    const std::span pixels(reinterpret_cast<uint32_t*>(xcb_get_image_data(image.get())), 96 * 64);
    return std::ranges::all_of(pixels, [](uint32_t pixel) { return pixel >> 24 == 0xff; });
  }));
}

TEST(InOpeningX11Window, ANewRectangleIsNotLost) {
  Xvfb screen;
  const Frame frame = noise("NV12", 96, 64);
  Showing show(screen);
  gst_video_overlay_set_window_handle(show.overlay(),
                                      screen.client().create_window({0, 0, 200, 150}, kWhite));
  show.set_state(GST_STATE_READY);
  screen.server().signal(SIGSTOP);
  show.send(frame);
  linger();
  gst_video_overlay_set_render_rectangle(show.overlay(), 10, 20, 96, 80);
  screen.server().signal(SIGCONT);
  EXPECT_TRUE(shows(screen, framed(frame, {10, 20, 96, 80})));
}

ON_EACH_COMPOSITOR(InWaylandSurface);

TEST_P(InWaylandSurface, WithinTheRenderRectangle) {
  const Frame frame = noise("NV12", 96, 64);
  for (const char* type : {"GstWlDisplayHandleContextType", "GstWaylandDisplayHandleContextType"}) {
    const WaylandApplication application(emptied(screen).name());
    Pipeline pipeline(kSource + "vkdmabufsink name=out sync=false");
    auto* overlay = GST_VIDEO_OVERLAY(pipeline.element("out"));
    application.embed(pipeline.element("out"), type);
    gst_video_overlay_set_render_rectangle(overlay, 10, 20, 96, 80);
    pipeline.push(in_dmabuf(frame, 256), frame.caps());
    EXPECT_TRUE(shows(screen, framed(frame, {10, 20, 96, 80})));

    // A new frame appears without a commit by the application.
    const Frame next = noise("NV12", 96, 64, 2);
    pipeline.push(in_dmabuf(next, 256), next.caps());
    EXPECT_TRUE(shows(screen, framed(next, {10, 20, 96, 80})));

    // A move needs the application's commit, which may come straight after the call.
    gst_video_overlay_set_render_rectangle(overlay, 100, 5, 48, 32);
    application.commit();
    EXPECT_TRUE(shows(screen, framed(next, {100, 5, 48, 32})));
  }
}

TEST_P(InWaylandSurface, ThatIsTakenBackCanBeHiddenDestroyedAndReplaced) {
  const Frame first = noise("NV12", 96, 64);
  const Frame second = noise("NV12", 96, 64, 2);
  WaylandApplication application(screen.name());
  Showing show(screen, "render-rectangle=\"<10,20,96,80>\"");
  application.embed(show.element("out"));
  show.send(first);
  ASSERT_TRUE(shows(screen, framed(first, {10, 20, 96, 80})));
  // That may have been the preroll, and the frame would then be dropped too.
  ASSERT_TRUE(show.has_rendered(1));

  gst_video_overlay_set_window_handle(show.overlay(), kNoWindow);
  application.commit();
  EXPECT_TRUE(shows(screen, blank()));
  application.embed(show.element("out"));
  EXPECT_TRUE(shows(screen, framed(first, {10, 20, 96, 80})));

  gst_video_overlay_set_window_handle(show.overlay(), kNoWindow);
  application.close_window();
  show.send(second);
  EXPECT_TRUE(eventually([&] { return show.count("dropped", "out") == 1; }));
  application.open_window();
  application.embed(show.element("out"));
  EXPECT_TRUE(shows(screen, framed(second, {10, 20, 96, 80})));
  EXPECT_THAT(show.warnings(), testing::IsEmpty());
}

TEST_P(InWaylandSurface, ThatIsDestroyedWithoutAWordEndsNothing) {
  const Frame frame = noise("NV12", 96, 64);
  WaylandApplication application(screen.name());
  Showing show(screen, "render-rectangle=\"<0,0,96,64>\"");
  application.embed(show.element("out"));
  show.send(frame);
  ASSERT_TRUE(shows(screen, framed(frame, {0, 0, 96, 64})));
  application.close_window();
  // A toolkit may lay its widgets out again now. Weston 14 aborts if the sink then sends it a
  // position.
  gst_video_overlay_set_render_rectangle(show.overlay(), 0, 0, 48, 32);
  for (int i = 0; i < 8; ++i) show.send(frame);
  EXPECT_TRUE(show.finish());

  gst_video_overlay_set_window_handle(show.overlay(), kNoWindow);
  gst_video_overlay_set_render_rectangle(show.overlay(), 10, 20, 96, 80);
  application.open_window();
  application.embed(show.element("out"));
  EXPECT_TRUE(shows(screen, framed(frame, {10, 20, 96, 80})));
}

TEST(InWaylandSurface, AtAFractionalScaleThePictureIsPixelForPixel) {
  const Sway screen;
  screen.message("output '*' scale 1.5");
  const WaylandApplication application(screen.name());
  screen.message("move absolute position 0 0");
  // From 16.5 to 162 is 145 pixels, and from 30 to 127.5 is 98.
  const Frame frame = noise("XR24", 145, 98);
  Showing show(screen, "render-rectangle=\"<11,20,97,65>\"");
  application.embed(show.element("out"));
  show.send(frame);
  EXPECT_TRUE(shows(screen, on_screen(frame), 0, std::pair(17, 30)));
}

}  // namespace
}  // namespace test
