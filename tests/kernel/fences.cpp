// Real fences on real dmabufs, from vgem.
#include <dlfcn.h>
#include <fcntl.h>
#include <gst/allocators/gstdmabuf.h>
#include <linux/dma-buf.h>
#include <linux/dma-heap.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <xf86drm.h>

#include <cstdarg>
#include <future>

#include "app_device.hpp"
#include "mixing.hpp"
#include "programs.hpp"
#include "stand_ins.hpp"

namespace {
std::atomic<bool> kernel_has_sync_files = true;
std::atomic<int> sync_files_exported = 0;
std::atomic<int> sync_files_imported = 0;
}  // namespace

/// Counts the sync-file ioctls, or refuses them as kernels before 6.0 do.
extern "C" int ioctl(int fd, unsigned long request, ...) noexcept {
  static const auto real =
      reinterpret_cast<int (*)(int, unsigned long, ...)>(dlsym(RTLD_NEXT, "ioctl"));
  va_list arguments;
  va_start(arguments, request);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  const bool exports = request == DMA_BUF_IOCTL_EXPORT_SYNC_FILE;
  if (!exports && request != DMA_BUF_IOCTL_IMPORT_SYNC_FILE) return real(fd, request, argument);
  errno = ENOTTY;
  const int result = kernel_has_sync_files ? real(fd, request, argument) : -1;
  if (result == 0) ++(exports ? sync_files_exported : sync_files_imported);
  return result;
}

namespace test {
namespace {

/// An unsignalled fence on a dmabuf. vgem signals it by itself after ten seconds.
class Fence {
 public:
  Fence(int dmabuf, bool writes) : device_(open("/dev/dri/card0", O_RDWR | O_CLOEXEC)) {
    struct {
      uint32_t handle, flags, fence, pad;
    } attach{0, writes ? 1U : 0U};
    EXPECT_EQ(drmPrimeFDToHandle(device_, dmabuf, &attach.handle), 0);
    EXPECT_EQ(drmCommandWriteRead(device_, 1, &attach, sizeof(attach)),
              0);  // DRM_VGEM_FENCE_ATTACH
  }
  Fence(const Fence&) = delete;
  Fence& operator=(const Fence&) = delete;
  /// Signals the fence by closing the vgem device.
  ~Fence() { close(device_); }

 private:
  int device_;
};

class Fenced : public testing::TestWithParam<bool> {
 protected:
  // Weston crashes while vgem is loaded.
  static void SetUpTestSuite() { ASSERT_TRUE(Program("modprobe vgem").succeeds()); }
  static void TearDownTestSuite() { EXPECT_TRUE(Program("rmmod vgem").succeeds()); }
  void SetUp() override { kernel_has_sync_files = GetParam(); }
  void TearDown() override { kernel_has_sync_files = true; }

  /// Gets a stream going, and then leaves it waiting for the fence on `slot`.
  void wait_on(const Slot& slot, Pipeline& pipeline) {
    ASSERT_TRUE(pipeline.process(in_dmabuf(first), first.caps()));
    pipeline.push(slot.buffer(), first.caps());
    ASSERT_TRUE(eventually([&] {
      return gst_app_src_get_current_level_buffers(GST_APP_SRC(pipeline.element("src"))) == 0;
    }));
    for (int i = 0; i < 3; ++i) linger();
    ASSERT_FALSE(pipeline.has_sample());
  }

  const Frame first = noise("AB24", 64, 16, 1);
  const Frame second = noise("AB24", 64, 16, 2);
};

TEST_P(Fenced, TheProducersFenceDelaysOurRead) {
  for (const char* output : {"RGBA", "BGRA"}) {
    const Slot slot(first);
    Pipeline pipeline(upload("", output));
    ASSERT_TRUE(pipeline.process(in_dmabuf(first), first.caps()));
    const int exported = sync_files_exported;
    {
      const Fence writing(slot.dmabuf().fd(), true);
      pipeline.push(slot.buffer(), first.caps());
      for (int i = 0; i < 5; ++i) linger();
      ASSERT_FALSE(pipeline.has_sample());
      slot.write(second);
    }
    EXPECT_EQ(converted_difference(read_images(pipeline.pull().get()), second), "");
    EXPECT_EQ(sync_files_exported > exported, GetParam());
  }
}

TEST_P(Fenced, OneCamerasFenceDoesNotDelayTheOthersInAMix) {
  const Slot slot(LiveMixing::picture(9), 256);
  LiveMixing mixing;
  // After its first frame, a pad compiles the shader for a copy. On an emulated CPU that takes
  // longer than the element waits for a fence, so it must be over before the fence is set.
  for (const int input : {0, 1}) mixing.send_now(input, 1);
  for (int frame = 0; frame < 3; ++frame) ASSERT_TRUE(mixing.comes_to_show({1, 1}));
  for (const int input : {0, 1}) mixing.send_now(input, 2);
  ASSERT_TRUE(mixing.comes_to_show({2, 2}));
  {
    const Fence writing(slot.dmabuf().fd(), true);
    mixing.send_now(1, slot.buffer());
    ASSERT_TRUE(
        eventually([&] { return gst_app_src_get_current_level_buffers(mixing.source(1)) == 0; }));
    mixing.send_now(0, 3);
    ASSERT_TRUE(mixing.comes_to_show({3, 2}));
    slot.write(LiveMixing::picture(4));
  }
  ASSERT_THAT(mixing.warnings(), testing::IsEmpty()) << "the wait for the fence has timed out";
  EXPECT_TRUE(mixing.comes_to_show({3, 4}));
}

TEST_P(Fenced, AnotherReadersFenceDoesNot) {
  const Slot slot(first);
  Pipeline pipeline(upload());
  const Fence reading(slot.dmabuf().fd(), false);
  EXPECT_TRUE(pipeline.process(slot.buffer(), first.caps()));
}

TEST_P(Fenced, AFenceThatNeverSignalsIsAnErrorAndAStopEndsTheWaitWithNone) {
  const Slot slot(first);
  Pipeline pipeline(upload());
  {
    const Fence stuck(slot.dmabuf().fd(), true);
    ASSERT_NO_FATAL_FAILURE(wait_on(slot, pipeline));
    pipeline.set_state(GST_STATE_READY);
    EXPECT_THAT(pipeline.own_errors(), testing::IsEmpty());
  }
  const Fence stuck(slot.dmabuf().fd(), true);
  EXPECT_FALSE(pipeline.process(slot.buffer(), first.caps()));
  EXPECT_THAT(pipeline.error(), HasSubstr("the producer's fence did not signal within 5000 ms"));
}

TEST_P(Fenced, AFlushEndsTheWaitAndTheStreamGoesOn) {
  const Slot slot(first);
  Pipeline pipeline(upload());
  const Fence stuck(slot.dmabuf().fd(), true);
  ASSERT_NO_FATAL_FAILURE(wait_on(slot, pipeline));
  gst_element_send_event(pipeline.element("src"), gst_event_new_flush_start());
  gst_element_send_event(pipeline.element("src"), gst_event_new_flush_stop(FALSE));
  EXPECT_EQ(byte_difference(read_images(pipeline.process(in_dmabuf(second), second.caps()).get()),
                            second),
            "");
  EXPECT_THAT(pipeline.own_errors(), testing::IsEmpty());
}

TEST_P(Fenced, TheConsumersFenceDelaysReuseOfAnExport) {
  Pipeline pipeline(kSource + "vkdmabufupload ! vkdmabufdownload ! " + dmabufs("AR24") + kSink);
  const int imported = sync_files_imported;
  SamplePtr sample = pipeline.process(in_dmabuf(first), first.caps());
  EXPECT_EQ(converted_difference(read_memory(sample.get()), first), "");
  ASSERT_TRUE(sample);
  EXPECT_EQ(sync_files_imported > imported, GetParam()) << "the render fence goes to the dmabuf";
  const uint64_t identity = identity_of(gst_sample_get_buffer(sample.get()));
  {
    const Fence reading(
        gst_dmabuf_memory_get_fd(gst_buffer_peek_memory(gst_sample_get_buffer(sample.get()), 0)),
        false);
    sample.reset();
    linger();
    pipeline.push(in_dmabuf(second), second.caps());
    for (int i = 0; i < 5; ++i) linger();
    ASSERT_FALSE(pipeline.has_sample());
  }
  sample = pipeline.pull();
  ASSERT_TRUE(sample);
  EXPECT_EQ(identity_of(gst_sample_get_buffer(sample.get())), identity);
  EXPECT_EQ(converted_difference(read_memory(sample.get()), second), "");
}

TEST_P(Fenced, AnApplicationsWaitForTheConsumerEndsAtTheTimeLimitOrOnAFlush) {
  const AppDevice app;
  const Exporter exporting(
      gst_vkdmabuf_exporter_new(app.context, caps_from(first.plain_caps()).get(),
                                caps_from(dmabufs("AB24")).get(), GST_VKDMABUF_COPY_NONE, nullptr));
  ASSERT_TRUE(exporting);
  gst_vkdmabuf_exporter_set_blocking(exporting.get(), TRUE);
  GError* raw = nullptr;
  const auto export_one = [&](GstClockTime timeout) {
    g_clear_error(&raw);
    GstVkDmabufFrame* frame = gst_vkdmabuf_exporter_try_acquire(exporting.get(), timeout, &raw);
    return BufferPtr(frame == nullptr ? nullptr
                                      : gst_vkdmabuf_exporter_export(exporting.get(), frame,
                                                                     VK_IMAGE_LAYOUT_UNDEFINED,
                                                                     VK_NULL_HANDLE, 0, nullptr));
  };
  BufferPtr buffer = export_one(0);
  ASSERT_TRUE(buffer);
  {
    const Fence reading(gst_dmabuf_memory_get_fd(gst_buffer_peek_memory(buffer.get(), 0)), false);
    buffer.reset();
    linger();
    for (const GstClockTime timeout : {GstClockTime{0}, GstClockTime{20 * GST_MSECOND}}) {
      EXPECT_FALSE(export_one(timeout));
      EXPECT_TRUE(g_error_matches(raw, GST_VKDMABUF_ERROR, GST_VKDMABUF_ERROR_TIMEOUT));
      EXPECT_THAT(raw != nullptr ? raw->message : "",
                  HasSubstr("the consumer's fence has not signalled yet"));
    }
    auto waiting = std::async(std::launch::async, export_one, GST_CLOCK_TIME_NONE);
    EXPECT_EQ(waiting.wait_for(std::chrono::milliseconds(100)), std::future_status::timeout);
    gst_vkdmabuf_exporter_set_flushing(exporting.get(), TRUE);
    EXPECT_FALSE(waiting.get());
    EXPECT_TRUE(g_error_matches(raw, GST_VKDMABUF_ERROR, GST_VKDMABUF_ERROR_FLUSHING));
    gst_vkdmabuf_exporter_set_flushing(exporting.get(), FALSE);
  }
  EXPECT_TRUE(export_one(GST_CLOCK_TIME_NONE));
}

TEST_P(Fenced, TheConsumersFenceDelaysAWriteIntoItsOwnPool) {
  const Slot slot(blank(kind_named("AR24"), 64, 16));
  const auto pool = dmabuf_pool(&slot);
  Pipeline pipeline(kSource + "vkdmabufupload ! vkdmabufdownload ! " + dmabufs("AR24") + kSink);
  pipeline.answer_allocation(pool.get());
  ASSERT_TRUE(pipeline.process(in_dmabuf(first), first.caps()));
  {
    const Fence reading(slot.dmabuf().fd(), false);
    pipeline.push(in_dmabuf(second), second.caps());
    for (int i = 0; i < 10; ++i) linger();
    ASSERT_FALSE(pipeline.has_sample());
  }
  EXPECT_EQ(converted_difference(read_memory(pipeline.pull().get()), second), "");
}

/// As a GPU's driver does, the layer gives a sync file for work that has not finished.
class Unfinished : public Fenced {
 protected:
  void TearDown() override { close(sync_file_); }

  void hold_gpu() {
    dma_buf_export_sync_file request{DMA_BUF_SYNC_READ, -1};
    rendering_.emplace(scratch_.fd(), true);
    EXPECT_EQ(ioctl(scratch_.fd(), DMA_BUF_IOCTL_EXPORT_SYNC_FILE, &request), 0);
    close(std::exchange(sync_file_, request.fd));
    layer::set_driver({.sync_file = sync_file_});
    layer::hold();
  }

  static void drain(Pipeline& pipeline) {
    gst_pad_query(pipeline.pad("down", "sink").get(),
                  vkdmabuf::QueryPtr(gst_query_new_drain()).get());
  }

  /// Sends one frame to get its images, and then stops the GPU from starting more work.
  BufferPtr start(Pipeline& pipeline) {
    BufferPtr images;
    pipeline.keep_input_of("down", images);
    EXPECT_TRUE(pipeline.process(in_dmabuf(first), first.caps()));
    drain(pipeline);
    hold_gpu();
    return images;
  }

  static std::future<void> send(Pipeline& pipeline, const BufferPtr& images) {
    return std::async(std::launch::async, [&] {
      gst_pad_chain(pipeline.pad("down", "sink").get(), gst_buffer_ref(images.get()));
    });
  }

  static bool is_blocked(const std::future<void>& call) {
    return call.wait_for(std::chrono::seconds(1)) == std::future_status::timeout;
  }

  const std::string exporter = kSource + "vkdmabufupload ! vkdmabufdownload name=down ! ";

 private:
  Dmabuf scratch_{4096};
  int sync_file_ = -1;
  std::optional<Fence> rendering_;
};

TEST_P(Unfinished, ExportsLeaveAtOnceWithTheFenceAndADrainWaits) {
  Pipeline pipeline(exporter + dmabufs("AR24") + kSink);
  const BufferPtr images = start(pipeline);
  for (int i = 0; i < 3; ++i) {
    send(pipeline, images).wait();
    const SamplePtr sample = pipeline.pull();
    pollfd readable{
        gst_dmabuf_memory_get_fd(gst_buffer_peek_memory(gst_sample_get_buffer(sample.get()), 0)),
        POLLIN};
    EXPECT_EQ(poll(&readable, 1, 0), 0);
  }
  const auto draining = std::async(std::launch::async, [&] { drain(pipeline); });
  EXPECT_TRUE(is_blocked(draining));
  layer::resume();
}

TEST_P(Unfinished, TheFourthExportWaits) {
  Pipeline pipeline(exporter + dmabufs("AR24") + kSink);
  const BufferPtr images = start(pipeline);
  for (int i = 0; i < 3; ++i) send(pipeline, images).wait();
  const auto fourth = send(pipeline, images);
  EXPECT_TRUE(is_blocked(fourth));
  layer::resume();
}

TEST_P(Unfinished, AnExportToACpuReaderOrToV4l2Waits) {
  stand_in_for("v4l2testenc");
  for (const std::string& consumer : {"video/x-raw,format=BGRA" + kSink,
                                      dmabufs("AR24") + " ! v4l2testenc name=sink sync=false"}) {
    layer::reset();
    Pipeline pipeline(exporter + consumer);
    const BufferPtr images = start(pipeline);
    const auto only = send(pipeline, images);
    EXPECT_TRUE(is_blocked(only)) << consumer;
    layer::resume();
  }
}

TEST_P(Unfinished, NoFrameLeavesEarlyWhereItsFenceMayBeIgnored) {
  struct Case {
    VkDriverId driver;
    bool in_consumers_pool;
    bool waits;
  };
  for (const auto& [driver, in_consumers_pool, waits] :
       std::vector<Case>{{VK_DRIVER_ID_MESA_RADV, false, true},
                         {VK_DRIVER_ID_MESA_RADV, true, false},
                         {VK_DRIVER_ID_NVIDIA_PROPRIETARY, true, true},
                         {static_cast<VkDriverId>(1000), false, true},
                         {VK_DRIVER_ID_INTEL_OPEN_SOURCE_MESA, false, false}}) {
    SCOPED_TRACE(testing::Message() << "driver " << driver << ", pool " << in_consumers_pool);
    layer::reset();
    layer::play({.driver = driver});
    const Slot slot(blank(kind_named("AR24"), 64, 16));
    const auto pool = dmabuf_pool(&slot);
    Pipeline pipeline(exporter + dmabufs("AR24") + kSink);
    pipeline.answer_allocation(in_consumers_pool ? pool.get() : nullptr);
    const BufferPtr images = start(pipeline);
    const auto only = send(pipeline, images);
    if (waits) {
      EXPECT_TRUE(is_blocked(only));
      EXPECT_FALSE(pipeline.has_sample());
    } else {
      EXPECT_TRUE(eventually([&] { return pipeline.has_sample(); }));
    }
    layer::resume();
  }
}

TEST_P(Unfinished, AnApplicationsExportWaitsOnlyIfItIsBlocking) {
  const AppDevice app;
  const Exporter exporting(
      gst_vkdmabuf_exporter_new(app.context, caps_from(first.plain_caps()).get(),
                                caps_from(dmabufs("AB24")).get(), GST_VKDMABUF_COPY_NONE, nullptr));
  ASSERT_TRUE(exporting);
  hold_gpu();
  const auto export_one = [&] {
    GstVkDmabufFrame* frame = gst_vkdmabuf_exporter_acquire(exporting.get(), nullptr);
    EXPECT_TRUE(BufferPtr(gst_vkdmabuf_exporter_export(
        exporting.get(), frame, VK_IMAGE_LAYOUT_UNDEFINED, VK_NULL_HANDLE, 0, nullptr)));
  };
  export_one();
  gst_vkdmabuf_exporter_set_blocking(exporting.get(), TRUE);
  const auto blocking = std::async(std::launch::async, export_one);
  EXPECT_TRUE(is_blocked(blocking));
  layer::resume();
}

INSTANTIATE_TEST_SUITE_P(Kernels, Unfinished, testing::Values(true));
INSTANTIATE_TEST_SUITE_P(Kernels, Fenced, testing::Bool(),
                         [](const auto& test) { return test.param ? "WithSyncFiles" : "Without"; });

TEST(RealDmabuf, AWriteAfterImportShowsInTheImage) {
  const Frame after = noise("NV12", 256, 64, 2);
  const Slot slot(noise("NV12", 256, 64, 1));
  Pipeline pipeline(upload());
  const SamplePtr sample = pipeline.process(slot.buffer(), after.caps());
  slot.write(after);
  EXPECT_EQ(byte_difference(read_images(sample.get()), after), "");
}

TEST(RealDmabuf, AReadOnlyFdIsShown) {
  const int heap = open("/dev/dma_heap/system", O_RDONLY);
  dma_heap_allocation_data request{4096, 0, O_RDONLY, 0};
  ASSERT_EQ(ioctl(heap, DMA_HEAP_IOCTL_ALLOC, &request), 0);
  close(heap);
  const Frame black = blank(kind_named("XR24"), 64, 16);
  Pipeline pipeline(upload("", "RGBA"));
  EXPECT_EQ(converted_difference(
                read_images(pipeline
                                .process(buffer_of({wrap_fd(static_cast<int>(request.fd), 4096)}),
                                         black.caps())
                                .get()),
                black),
            "");
}

}  // namespace
}  // namespace test
