// Emulates a driver that waits for the X server inside vkDestroySwapchainKHR. Mesa waits there for
// the event that ends the last present, and older servers send none once the window is destroyed.
// Xvfb cannot show this itself, because without DRI3 Mesa presents with plain images.
#include <dlfcn.h>
#include <sys/socket.h>

#include <thread>

#include "showing.hpp"

namespace test {
namespace {

/// The connection on which the driver expects Present events.
std::atomic<xcb_connection_t*> drivers_connection = nullptr;
std::atomic<xcb_extension_t*> present_extension = nullptr;
/// What the driver does in the next vkDestroySwapchainKHR.
std::atomic<const std::function<void()>*> next_destruction = nullptr;

/// Destroys `window`, and waits as the driver would for an event that never comes. Says whether the
/// sink ended the wait.
bool wait_for_event_is_ended(const X11Client& application, xcb_window_t window) {
  xcb_connection_t* xcb = drivers_connection;
  xcb_special_event_t* queue =
      xcb_register_for_special_xge(xcb, present_extension, xcb_generate_id(xcb), nullptr);
  application.destroy(window);
  std::atomic<bool> is_ended = false;
  std::jthread waiter([&] { is_ended = xcb_wait_for_special_event(xcb, queue) == nullptr; });
  const bool is_ended_by_sink = eventually([&] { return is_ended.load(); });
  if (!is_ended_by_sink) shutdown(xcb_get_file_descriptor(xcb), SHUT_RDWR);
  waiter.join();
  xcb_unregister_for_special_event(xcb, queue);
  return is_ended_by_sink;
}

class StuckSwapchain : public testing::Test {
 protected:
  void SetUp() override {
    gst_video_overlay_set_window_handle(show.overlay(), window);
    show.send(frame);
    ASSERT_TRUE(shows(screen, on_screen(frame, 64, 64)));
  }
  void TearDown() override { next_destruction = nullptr; }

  /// The swapchain that a resize replaces is destroyed a frame or two later.
  void resize_until_destruction() {
    width = 96;
    application.place(window, {0, 0, width, 64});
    ASSERT_TRUE(eventually([] { return layer::presentation().extent.width == 96; }));
    for (int i = 0; i < 3; ++i) show.send(frame);
    ASSERT_TRUE(eventually([&] { return has_returned.load(); }));
  }

  void expect_picture_in_another_window() {
    gst_video_overlay_set_window_handle(show.overlay(),
                                        application.create_window({0, 0, 48, 80}, 0));
    EXPECT_TRUE(shows(screen, on_screen(frame, 48, 80)));
  }

  const Xvfb& screen = xvfb();
  const X11Client application{screen.name()};
  const xcb_window_t window = application.create_window({0, 0, 64, 64}, 0);
  const Frame frame = noise("NV12", 96, 64);
  std::atomic<int> width = 64;
  std::atomic<bool> has_returned = false;
  std::atomic<int> presents_at_loss = 0;
  const std::function<void()> lose_window = [this] {
    // On the path that this emulates, no thread of the driver is sending pixels to the server.
    EXPECT_TRUE(shows(screen, on_screen(frame, width, 64)));
    EXPECT_TRUE(wait_for_event_is_ended(application, window)) << "the driver would wait for ever";
    presents_at_loss = layer::presentation().presents;
    has_returned = true;
  };
  const std::function<void()> take_long = [this] {
    for (int i = 0; i < 5; ++i) linger();
    has_returned = true;
  };
  Showing show{screen};
};

TEST_F(StuckSwapchain, IsFreedIfTheWindowGoesAsItIsTakenBack) {
  next_destruction = &lose_window;
  gst_video_overlay_set_window_handle(show.overlay(), kNoWindow);
  EXPECT_TRUE(has_returned);
  expect_picture_in_another_window();
}

TEST_F(StuckSwapchain, IsFreedIfTheWindowGoesAfterAResize) {
  next_destruction = &lose_window;
  resize_until_destruction();
  EXPECT_TRUE(eventually([&] { return !show.warnings().empty(); }));
  EXPECT_EQ(layer::presentation().presents, presents_at_loss) << "on a broken connection";
  expect_picture_in_another_window();
  EXPECT_THAT(show.warnings(), testing::ElementsAre(HasSubstr("does not exist")));
}

TEST_F(StuckSwapchain, IsWaitedForWhileTheWindowLives) {
  next_destruction = &take_long;
  resize_until_destruction();
  const Frame other = noise("NV12", 96, 64, 2);
  show.send(other);
  EXPECT_TRUE(shows(screen, on_screen(other)));
  EXPECT_THAT(show.warnings(), testing::IsEmpty());
}

}  // namespace
}  // namespace test

extern "C" {

xcb_special_event_t* xcb_register_for_special_xge(xcb_connection_t* c, xcb_extension_t* ext,
                                                  uint32_t eid, uint32_t* stamp) {
  static const auto next = reinterpret_cast<decltype(&xcb_register_for_special_xge)>(
      dlsym(RTLD_NEXT, "xcb_register_for_special_xge"));
  test::drivers_connection = c;
  test::present_extension = ext;
  return next(c, ext, eid, stamp);
}

void vkDestroySwapchainKHR(VkDevice device, VkSwapchainKHR swapchain,
                           const VkAllocationCallbacks* pAllocator) {
  static const auto next =
      reinterpret_cast<PFN_vkDestroySwapchainKHR>(dlsym(RTLD_NEXT, "vkDestroySwapchainKHR"));
  if (const auto* deed = test::next_destruction.exchange(nullptr)) (*deed)();
  next(device, swapchain, pAllocator);
}

}  // extern "C"
