// Seeks, buffers, and displays that take no frames.
#include <dlfcn.h>

#include <climits>
#include <csignal>

#include "producer.hpp"
#include "showing.hpp"

namespace test {
namespace {

/// While this is set, vkWaitForFences holds the queue's lock. Otherwise synchronisation validation
/// forgets a fence that one thread waits for while another submits, and then reports a write after
/// a present.
std::atomic<GstVulkanQueue*> shared_queue = nullptr;

const std::string kBall =
    "videotestsrc pattern=ball ! video/x-raw,format=BGRx,width=96,height=64,framerate=30/1 ! ";

bool seek(Pipeline& pipeline, int seconds) {
  return gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                 seconds * GST_SECOND) == TRUE &&
         gst_element_get_state(pipeline.get(), nullptr, nullptr, 20 * GST_SECOND) ==
             GST_STATE_CHANGE_SUCCESS;
}

Picture ball_at(int seconds) {
  Pipeline pipeline(kBall + "identity" + kSink + " max-buffers=1");
  pipeline.set_state(GST_STATE_PAUSED);
  gst_element_get_state(pipeline.get(), nullptr, nullptr, 20 * GST_SECOND);
  EXPECT_TRUE(seek(pipeline, seconds));
  return on_screen(read_mapped(pipeline.pull().get()));
}

/// Calls `hide` while frames keep coming, and then seeks and stops. If the sink blocks, the test
/// times out.
void expect_to_seek_and_stop(const Screen& screen, const std::function<void()>& hide) {
  Pipeline pipeline(kBall + sink_on(screen));
  pipeline.set_state(GST_STATE_PLAYING);
  ASSERT_TRUE(eventually([] { return layer::presentation().presents > 2; }));
  hide();
  for (int i = 0; i < 3; ++i) linger();
  EXPECT_TRUE(seek(pipeline, 5));
  EXPECT_TRUE(pipeline.set_state(GST_STATE_PAUSED));
  EXPECT_TRUE(seek(pipeline, 1));
  EXPECT_TRUE(pipeline.set_state(GST_STATE_NULL));
}

ON_EACH_SYSTEM(Streaming);

TEST_P(Streaming, ShowsTheFrameThatASeekLandsOn) {
  Pipeline pipeline(kBall + sink_on(screen));
  pipeline.set_state(GST_STATE_PLAYING);
  ASSERT_TRUE(eventually([] { return layer::presentation().presents > 2; }));
  ASSERT_TRUE(seek(pipeline, 9));
  pipeline.set_state(GST_STATE_PAUSED);
  for (const int seconds : {3, 1}) {
    ASSERT_TRUE(seek(pipeline, seconds));
    EXPECT_TRUE(shows(screen, ball_at(seconds))) << seconds;
  }
}

TEST_P(Streaming, NeedsOnlyTwoBuffers) {
  Showing show(screen);
  Frame frame = noise("NV12", 96, 64);
  Producer producer(frame, 2);
  for (unsigned seed = 0; seed < 20; ++seed) {
    frame = noise("NV12", 96, 64, seed);
    BufferPtr buffer = producer.next(frame);
    ASSERT_TRUE(buffer) << seed;
    show.push(std::move(buffer), frame.caps());
  }
  EXPECT_TRUE(shows(screen, on_screen(frame)));
}

TEST(Streaming, ABadFrameStarvesNoProducerWithTwoBuffers) {
  const Screen& screen = xvfb();
  Showing show(screen);
  const Frame last = noise("NV12", 96, 64, 2);
  Producer producer(last, 2);
  for (int i = 0; i < 4; ++i) {
    BufferPtr buffer = producer.next(i < 3 ? noise("NV12", 96, 64) : last);
    ASSERT_TRUE(buffer) << i;
    if (i == 1 || i == 2) gst_buffer_get_video_meta(buffer.get())->offset[1] = 1 << 20;
    show.push(std::move(buffer), last.caps());
  }
  EXPECT_TRUE(shows(screen, on_screen(last)));
  EXPECT_THAT(show.warnings(), testing::Contains(HasSubstr("plane 1")));
}

TEST(Streaming, PausesAndStopsBetweenTwoFields) {
  const Frame frame = noise("YUYV", 96, 64);
  Showing show(xvfb(), "sync=true max-lateness=-1");
  BufferPtr buffer = in_dmabuf(frame, 256);
  GST_BUFFER_PTS(buffer.get()) = 0;
  GST_BUFFER_DURATION(buffer.get()) = 1000 * GST_SECOND;
  show.push(std::move(buffer), frame.caps() + ",interlace-mode=interleaved");
  ASSERT_TRUE(eventually(
      [&] { return show.count("frames-image", "out") + show.count("frames-buffer", "out") == 1; }));
  for (const GstState state : {GST_STATE_PAUSED, GST_STATE_PLAYING, GST_STATE_NULL}) {
    linger();
    show.set_state(state);
    EXPECT_EQ(gst_element_get_state(show.get(), nullptr, nullptr, 20 * GST_SECOND),
              GST_STATE_CHANGE_SUCCESS);
  }
}

TEST(Streaming, ASlowGpuDropsFramesAndTellsUpstream) {
  const Screen& screen = xvfb();
  std::atomic<bool> told_late = false;
  Pipeline pipeline("videotestsrc is-live=true ! video/x-raw,width=96,height=64,framerate=60/1 ! " +
                    sink_on(screen));
  const auto note = [](GstPad*, GstPadProbeInfo* info, gpointer late) {
    GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
    GstClockTimeDiff jitter = 0;
    if (GST_EVENT_TYPE(event) == GST_EVENT_QOS)
      gst_event_parse_qos(event, nullptr, nullptr, &jitter, nullptr);
    if (jitter > 0) *static_cast<std::atomic<bool>*>(late) = true;
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pipeline.pad("out", "sink").get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, note,
                    &told_late, nullptr);
  layer::delay(std::chrono::milliseconds(100));
  pipeline.set_state(GST_STATE_PLAYING);
  EXPECT_TRUE(eventually([&] { return told_late && pipeline.count("dropped", "out") > 5; }));
  const vkdmabuf::QueryPtr latency(gst_query_new_latency());
  GstClockTime least = 0;
  ASSERT_TRUE(gst_element_query(pipeline.get(), latency.get()));
  gst_query_parse_latency(latency.get(), nullptr, &least, nullptr);
  EXPECT_GT(least, (GST_SECOND / 60) + 1) << "that is only the source's";
}

TEST(Streaming, GivesEveryBufferBackOnADrain) {
  const Screen& screen = xvfb();
  const Frame frame = noise("NV12", 96, 64);
  std::array<std::atomic<bool>, 3> returned{};
  Showing show(screen);
  for (auto& flag : returned) {
    BufferPtr buffer = in_dmabuf(frame, 256);
    watch(buffer, flag);
    show.push(std::move(buffer), frame.caps());
  }
  ASSERT_TRUE(show.has_rendered(3));
  const vkdmabuf::QueryPtr drain(gst_query_new_drain());
  EXPECT_TRUE(gst_pad_peer_query(show.pad("src", "src").get(), drain.get()));
  for (const auto& flag : returned) EXPECT_TRUE(flag);
  EXPECT_TRUE(shows(screen, on_screen(frame)));
}

TEST(Streaming, FeedsTwoSinksOnTwoWindowSystems) {
  tolerate_parallel_windows();
  const Screen& first = xvfb();
  const Screen& second = weston();
  Showing show(first, "t. ! queue ! " + sink_on(second, "other") + "sync=false",
               "tee name=t ! queue ! ");
  for (unsigned seed = 1; seed <= 10; ++seed) show.send(noise("NV12", 96, 64, seed));
  EXPECT_TRUE(shows(first, on_screen(noise("NV12", 96, 64, 10))));
  EXPECT_TRUE(shows(second, on_screen(noise("NV12", 96, 64, 10))));
}

TEST(Streaming, FeedsTwoSinksFromOneVulkanImage) {
  const Screen& first = xvfb();
  const Xvfb second;
  Showing show(first, "t. ! queue ! " + sink_on(second, "other") + "sync=false",
               "vkdmabufupload ! tee name=t ! queue ! ");
  show.set_state(GST_STATE_READY);
  GstVulkanQueue* found = nullptr;
  ASSERT_TRUE(gst_vulkan_queue_run_context_query(show.element("t"), &found));
  const ObjectPtr<GstVulkanQueue> queue(found);
  shared_queue = found;
  for (unsigned seed = 1; seed <= 10; ++seed) show.send(noise("XR24", 96, 64, seed));
  EXPECT_TRUE(shows(first, on_screen(noise("XR24", 96, 64, 10))));
  EXPECT_TRUE(shows(second, on_screen(noise("XR24", 96, 64, 10))));
  show.set_state(GST_STATE_NULL);
  shared_queue = nullptr;
}

TEST(Hidden, AnUnmappedWindowBlocksNothing) {
  const Xvfb& screen = xvfb();
  expect_to_seek_and_stop(
      screen, [&] { screen.client().set_mapped(screen.client().only_window(), false); });
}

TEST(Hidden, AStalledCompositorBlocksNothing) {
  Weston screen;
  expect_to_seek_and_stop(screen, [&] { screen.server().signal(SIGSTOP); });
}

TEST(Hidden, ASwapchainWithNoFreeImageBlocksNothing) {
  expect_to_seek_and_stop(xvfb(),
                          [] { layer::disturb("vkAcquireNextImageKHR", VK_TIMEOUT, INT_MAX); });
}

TEST(Hidden, APausedFrameIsShownWhenTheSwapchainHasAnImageAgain) {
  const Screen& screen = weston();
  const Frame frame = noise("NV12", 96, 64);
  layer::disturb("vkAcquireNextImageKHR", VK_TIMEOUT, INT_MAX);
  Showing show(screen);
  show.pause_on(frame);
  ASSERT_EQ(gst_element_get_state(show.get(), nullptr, nullptr, 20 * GST_SECOND),
            GST_STATE_CHANGE_SUCCESS);
  linger();
  layer::disturb("vkAcquireNextImageKHR", VK_TIMEOUT, 0);
  EXPECT_TRUE(shows(screen, on_screen(frame)));
}

TEST(Hidden, ASwapchainThatIsAlwaysOutOfDateBlocksNothing) {
  expect_to_seek_and_stop(
      xvfb(), [] { layer::disturb("vkAcquireNextImageKHR", VK_ERROR_OUT_OF_DATE_KHR, INT_MAX); });
}

TEST_P(Streaming, RecoversFromWhatASwapchainReports) {
  Showing show(screen);
  unsigned seed = 0;
  show.send(noise("NV12", 96, 64, seed));
  ASSERT_TRUE(show.has_rendered(1));
  for (const auto& [function, result] : std::vector<std::pair<std::string, VkResult>>{
           {"vkAcquireNextImageKHR", VK_TIMEOUT},
           {"vkAcquireNextImageKHR", VK_ERROR_OUT_OF_DATE_KHR},
           {"vkAcquireNextImageKHR", VK_ERROR_SURFACE_LOST_KHR},
           {"vkQueuePresentKHR", VK_ERROR_OUT_OF_DATE_KHR},
           {"vkQueuePresentKHR", VK_ERROR_SURFACE_LOST_KHR}}) {
    SCOPED_TRACE(function + " " + std::to_string(result));
    const layer::Presentation before = layer::presentation();
    layer::disturb(function, result, 1);
    const Frame frame = noise("NV12", 96, 64, ++seed);
    show.send(frame);
    EXPECT_TRUE(eventually([&] {
      const layer::Presentation now = layer::presentation();
      return now.disturbances_left == 0 &&
             now.swapchains == before.swapchains + (result != VK_TIMEOUT ? 1 : 0) &&
             now.surfaces == before.surfaces + (result == VK_ERROR_SURFACE_LOST_KHR ? 1 : 0) &&
             now.presents >= before.presents + (function == "vkQueuePresentKHR" ? 2 : 1);
    }));
    EXPECT_TRUE(shows(screen, on_screen(frame)));
  }
  ASSERT_TRUE(show.finish());
  EXPECT_EQ(show.count("frames-image", "out") + show.count("frames-buffer", "out"), 6);
}

}  // namespace
}  // namespace test

extern "C" VkResult vkWaitForFences(VkDevice device, uint32_t fenceCount, const VkFence* pFences,
                                    VkBool32 waitAll, uint64_t timeout) {
  static const auto next =
      reinterpret_cast<PFN_vkWaitForFences>(dlsym(RTLD_NEXT, "vkWaitForFences"));
  GstVulkanQueue* queue = test::shared_queue;
  if (queue != nullptr) gst_vulkan_queue_submit_lock(queue);
  const VkResult result = next(device, fenceCount, pFences, waitAll, timeout);
  if (queue != nullptr) gst_vulkan_queue_submit_unlock(queue);
  return result;
}
