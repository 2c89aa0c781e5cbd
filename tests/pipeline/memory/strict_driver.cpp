// Tests rules of the Vulkan specification that lavapipe does not enforce. Where needed, the test
// layer imitates a stricter driver.
#include <future>

#include "pipeline.hpp"

namespace test {
namespace {

using testing::ElementsAre;
using testing::Field;

constexpr VkMemoryPropertyFlags kLocal = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
constexpr VkMemoryPropertyFlags kHost =
    VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;

TEST(StrictDriver, AnImageThatIsOverwrittenIsReleasedButNeverAcquired) {
  const Frame frame = noise("AB24", 64, 16);
  Pipeline pipeline(kSource + "vkdmabufupload planes=separate ! vkdmabufdownload name=down ! " +
                    dmabufs("AB24") + kSink);
  for (int i = 0; i < 3; ++i) {
    const SamplePtr sample = pipeline.process(in_system_memory(frame), frame.plain_caps());
    EXPECT_EQ(byte_difference(read_memory(sample.get()), frame), "");
  }
  EXPECT_EQ(pipeline.stat("route", "down"), "image");
  EXPECT_THAT(layer::foreign_transfers(),
              AllOf(testing::SizeIs(3), testing::Each(Field(&layer::Transfer::acquire, false))));
}

TEST(StrictDriver, ABatchIsReportedDoneOnlyAfterItsOtherSignals) {
  const Frame frame = noise("AB24", 64, 16);
  Pipeline pipeline(upload());
  const SamplePtr sample = pipeline.process(in_dmabuf(frame, 256), frame.caps());
  EXPECT_THAT(layer::last_submit(),
              ElementsAre(Field(&layer::Submit::signals, 1), Field(&layer::Submit::signals, 1)));
}

// lavapipe before 26.1 still uses a semaphore that a submission waited for after it has signalled.
// Without the extra wait, it could read the semaphore after GStreamer's pool has destroyed it.
TEST(StrictDriver, OlderLavapipeIsDoneWithAnotherElementsSemaphoreBeforeABatchIsReported) {
  const uint32_t apart = on_lavapipe_before_26_1() ? 1 : 0;
  // An image of this size cannot be exported directly, so the pool that vkdmabufdownload proposes
  // hands out ordinary libgstvulkan images.
  const Frame frame = noise("AB24", 10, 24);
  Pipeline pipeline(kSource + "vkdmabufupload ! vkdmabufdownload ! video/x-raw,format=RGBA" +
                    kSink);
  ASSERT_TRUE(pipeline.process(in_system_memory(frame), frame.plain_caps()));
  EXPECT_EQ(layer::last_submit().at(1).waits, apart);
}

TEST(StrictDriver, AnAcquireWaitsForTheReleaseBeforeIt) {
  const Frame frame = noise("AB24", 64, 16);
  const Slot slot(frame, 256);
  Pipeline pipeline(upload("", "BGRA"));
  layer::hold();
  const SamplePtr first = pipeline.process(slot.buffer(), frame.caps());
  const uint32_t waits = layer::last_submit().at(0).waits;
  const SamplePtr second = pipeline.process(slot.buffer(), frame.caps());
  EXPECT_EQ(layer::last_submit().at(0).waits, waits + 1);
  layer::resume();
  EXPECT_EQ(converted_difference(read_images(second.get()), frame), "");
}

TEST(StrictDriver, ADisjointImageThatNeedsDedicatedMemoryIsNotMade) {
  layer::set_driver({.dedicates_disjoint_images = true});
  const Frame frame = noise("NV12", 256, 64);
  const Dmabuf luma(frame.planes[0].bytes.size());
  const Dmabuf chroma(frame.planes[1].bytes.size());
  luma.write(frame.planes[0], 0);
  chroma.write(frame.planes[1], 0);
  Pipeline pipeline(upload("planes=combined"));
  const SamplePtr sample =
      pipeline.process(buffer_of({luma.memory(), chroma.memory()}), frame.caps());
  EXPECT_EQ(byte_difference(read_images(sample.get()), frame), "");
  EXPECT_EQ(pipeline.stat("copy"), "gpu");
}

TEST(StrictDriver, NoBufferIsLargerThanTheLimit) {
  layer::set_driver({.pitch_multiple = 1U << 20, .largest_buffer = 8192});
  const Frame frame = noise("AB24", 64, 64);
  Pipeline pipeline(upload());
  EXPECT_FALSE(pipeline.process(in_dmabuf(frame), frame.caps()));
  EXPECT_THAT(pipeline.error(), HasSubstr("spans 16384 bytes, but a buffer can have 8192"));
}

TEST(StrictDriver, NoAttachmentIsWiderThanAFramebuffer) {
  layer::set_driver({.widest_framebuffer = 64});
  Pipeline pipeline(upload("", "BGRA"));
  const Frame narrow = noise("AB24", 64, 16);
  const Frame wide = noise("AB24", 66, 16);
  EXPECT_TRUE(pipeline.process(in_dmabuf(narrow), narrow.caps()));
  EXPECT_FALSE(pipeline.process(in_dmabuf(wide), wide.caps()));
  EXPECT_THAT(pipeline.error(), HasSubstr("66x16"));
}

TEST(StrictDriver, ACpuReaderGetsNoMemoryThatIsNotCoherent) {
  layer::set_driver({.hidden_memory_properties = VK_MEMORY_PROPERTY_HOST_COHERENT_BIT});
  const Frame frame = noise("AB24", 64, 16);
  const std::string exporter = kSource + "vkdmabufupload ! vkdmabufdownload ! ";
  EXPECT_TRUE(
      Pipeline(exporter + dmabufs("NV12") + kSink).process(in_dmabuf(frame, 256), frame.caps()));
  Pipeline mapped(exporter + "video/x-raw,format=NV12" + kSink);
  EXPECT_FALSE(mapped.process(in_dmabuf(frame, 256), frame.caps()));
  EXPECT_THAT(mapped.error(), HasSubstr("no memory type"));
}

TEST(StrictDriver, AnImportTriesEachMemoryType) {
  layer::play({.memory_types = {0, 0, kHost, kLocal | kHost}, .types_that_refuse_imports = 0b11});
  const Frame frame = noise("AB24", 64, 16);
  Pipeline pipeline(upload("allow-copy=none"));
  ASSERT_TRUE(pipeline.set_state(GST_STATE_READY));
  const int fds = open_fds();
  EXPECT_EQ(byte_difference(
                read_images(pipeline.process(in_dmabuf(frame, 256), frame.caps()).get()), frame),
            "");
  pipeline.set_state(GST_STATE_READY);
  EXPECT_TRUE(eventually([&] { return open_fds() <= fds; }));
}

TEST(StrictDriver, AFullHeapGivesWayToAnotherButALostDeviceDoesNot) {
  layer::play({.memory_types = {kLocal, kHost, kLocal | kHost}});
  const Frame frame = noise("AB24", 64, 16);
  layer::fail("vkAllocateMemory", 0, VK_ERROR_OUT_OF_DEVICE_MEMORY);
  EXPECT_TRUE(Pipeline(upload()).process(in_system_memory(frame), frame.plain_caps()));
  EXPECT_TRUE(layer::has_failed());

  layer::fail("vkAllocateMemory", 0, VK_ERROR_DEVICE_LOST);
  Pipeline lost(upload());
  EXPECT_FALSE(lost.process(in_system_memory(frame), frame.plain_caps()));
  EXPECT_THAT(lost.error(), HasSubstr("VK_ERROR_DEVICE_LOST"));
}

TEST(StrictDriver, ALinearExportStaysOutOfVideoMemory) {
  const Frame frame = noise("AB24", 64, 16);
  for (const std::string& caps :
       {dmabufs("AB24"), dmabufs("NV12"), std::string("video/x-raw,format=NV12")}) {
    // The memory types are in NVK's order: host-visible video memory comes before system memory.
    layer::play({.memory_types = {kLocal, kLocal | kHost, kHost}});
    Pipeline pipeline(kSource + "vkdmabufupload ! vkdmabufdownload ! " + caps + kSink);
    ASSERT_TRUE(pipeline.process(in_system_memory(frame), frame.plain_caps()));
    std::vector<layer::Allocation> exports = layer::allocations();
    std::erase_if(exports, [](const layer::Allocation& made) { return !made.exported; });
    EXPECT_THAT(exports, AllOf(Not(testing::IsEmpty()),
                               testing::Each(Field(&layer::Allocation::type, kHost))))
        << caps;
  }
}

TEST(StrictDriver, ADmabufIsDedicatedOnlyIfTheDriverAsks) {
  struct Case {
    layer::Gpu gpu;
    bool images;
    bool buffers;
  };
  for (const auto& [gpu, of_images, of_buffers] :
       std::vector<Case>{{{}, false, false},
                         {{.requires_dedicated_images = true}, true, false},
                         {{.states_dedicated_only = true}, true, true}}) {
    // NV15 is imported as a buffer, and linear NV12 exported as one.
    for (const auto& [from, to, dedicated] :
         {std::tuple("AB24", "AR24", of_images), std::tuple("NV15", "NV12", of_buffers)}) {
      layer::play(gpu);
      const Frame frame = noise(from, 64, 16);
      Pipeline pipeline(kSource + "vkdmabufupload ! vkdmabufdownload ! " + dmabufs(to) + kSink);
      ASSERT_TRUE(pipeline.process(in_dmabuf(frame, 256), frame.caps()));
      const std::vector<layer::Allocation> made = layer::allocations();
      const auto exported = std::ranges::find(made, true, &layer::Allocation::exported);
      ASSERT_NE(exported, made.end());
      // A real driver may ask for a dedicated allocation even if the test layer does not.
      const auto as_asked = testing::AnyOf(dedicated, dedicated || !on_lavapipe());
      EXPECT_THAT(exported->dedicated, as_asked) << to;

      layer::play(gpu);
      ASSERT_TRUE(Pipeline(upload()).process(in_dmabuf(frame, 256), frame.caps()));
      EXPECT_THAT(layer::allocations().at(0), AllOf(Field(&layer::Allocation::imported, true),
                                                    Field(&layer::Allocation::dedicated, as_asked)))
          << from;
    }
  }
}

TEST(StrictDriver, AnInstanceBeforeVulkan12IsRefused) {
  const ObjectPtr<GstVulkanInstance> instance(gst_vulkan_instance_new());
  g_object_set(instance.get(), "requested-api-major", 1, "requested-api-minor", 1, nullptr);
  const vkdmabuf::ContextPtr context(gst_context_new(GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, TRUE));
  gst_context_set_vulkan_instance(context.get(), instance.get());
  Pipeline pipeline(upload(), Pipeline::kOwn);
  gst_element_set_context(pipeline.get(), context.get());
  EXPECT_FALSE(pipeline.set_state(GST_STATE_READY));
  EXPECT_THAT(pipeline.error(), HasSubstr("opened for a version before 1.2"));
}

TEST(StrictDriver, ACroppedCopyStaysInsideAnImageOfOddWidth) {
  Pipeline pipeline(kSource + "vkdmabufdownload name=down ! " + dmabufs("YUYV") + kSink);
  pipeline.set_state(GST_STATE_READY);
  GstVulkanDevice* found = nullptr;
  ASSERT_TRUE(gst_vulkan_device_run_context_query(pipeline.element("sink"), &found));
  const ObjectPtr<GstVulkanDevice> device(found);
  BufferPtr buffer = buffer_of({gst_vulkan_image_memory_alloc(
      found, VK_FORMAT_R8G8_UNORM, 7, 4, VK_IMAGE_TILING_OPTIMAL, VK_IMAGE_USAGE_TRANSFER_SRC_BIT,
      VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT)});
  add_crop(buffer, {2, 0, 5, 4});
  // The validation layer fails the test if the copy reaches outside the image.
  EXPECT_TRUE(pipeline.process(std::move(buffer), images("YUY2") + ",width=5,height=4"));
}

/// Imitates a consumer on another queue, which has raised the value of an image's timeline
/// semaphore but has not signalled it yet.
class OtherQueue {
 public:
  explicit OtherQueue(GstBuffer* buffer) {
    auto* image = reinterpret_cast<GstVulkanImageMemory*>(gst_buffer_peek_memory(buffer, 0));
    device_ = vkdmabuf::ref_object(image->device);
    signal_.semaphore = timeline_of(image).semaphore;
    uint64_t& value = timeline_of(image).value;
    const VkSemaphoreWaitInfo ready{
        VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, &signal_.semaphore, &value};
    vkWaitSemaphores(device_->device, &ready, UINT64_MAX);
    signal_.value = ++value;
  }

  /// Runs `let_go`, and expects `kept` to hold until this consumer has finished.
  void expect_awaited(const std::function<void()>& let_go, const std::function<bool()>& kept) {
    auto done = std::async(std::launch::async, let_go);
    linger();
    EXPECT_TRUE(kept());
    vkSignalSemaphore(device_->device, &signal_);
    done.wait();
    EXPECT_TRUE(eventually([&] { return !kept(); }));
  }

 private:
  ObjectPtr<GstVulkanDevice> device_;
  VkSemaphoreSignalInfo signal_{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO};
};

TEST(StrictDriver, TheProducerWaitsForAnotherQueueEvenIfTheReleaseFails) {
  for (const bool fails : {false, true}) {
    const Frame frame = noise("AB24", 64, 16);
    BufferPtr buffer = in_dmabuf(frame, 256);
    std::atomic<bool> returned;
    watch(buffer, returned);
    Pipeline pipeline(upload());
    SamplePtr sample = pipeline.process(std::move(buffer), frame.caps());
    ASSERT_TRUE(sample);
    linger();
    if (fails) layer::fail("vkQueueSubmit", 0, VK_ERROR_OUT_OF_HOST_MEMORY);
    OtherQueue(gst_sample_get_buffer(sample.get()))
        .expect_awaited([&] { sample.reset(); }, [&] { return !returned; });
    EXPECT_EQ(layer::has_failed(), fails);
  }
}

TEST(StrictDriver, AnExportedImageLivesUntilAnotherQueueIsDoneWithIt) {
  const Frame frame = noise("AB24", 64, 16);
  Pipeline pipeline(kSource + "vkdmabufupload ! vkdmabufdownload name=down allow-copy=none" +
                    kSink);
  BufferPtr rendered;
  pipeline.keep_input_of("down", rendered);
  ASSERT_TRUE(pipeline.process(in_system_memory(frame), frame.plain_caps()));
  const int destroyed = layer::calls()["vkDestroyImage"];
  pipeline.set_state(GST_STATE_READY);
  OtherQueue(rendered.get())
      .expect_awaited([&] { rendered.reset(); },
                      [&] { return layer::calls()["vkDestroyImage"] == destroyed; });
}

}  // namespace
}  // namespace test
