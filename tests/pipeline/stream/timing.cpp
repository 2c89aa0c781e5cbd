// Tests buffer lifetimes and waits, while the test layer delays or holds back the GPU's work.
#include <gst/allocators/gstdmabuf.h>

#include <thread>

#include "pipeline.hpp"
#include "producer.hpp"

namespace test {
namespace {

using namespace std::chrono_literals;

struct Route {
  const char* name;
  const char* format;
  uint32_t pitch_multiple;
};

/// Each test runs once for each route by which the GPU can read a producer's memory.
class Late : public testing::TestWithParam<Route> {
 protected:
  void SetUp() override { layer::set_driver({.pitch_multiple = GetParam().pitch_multiple}); }
  static std::string uploader() {
    return kSource + "vkdmabufupload name=up planes=separate ! " + images(GetParam().format);
  }
  static std::string filter() {
    return " ! vulkancolorconvert ! " +
           images(GetParam().format == std::string("RGBA") ? "BGRA" : "RGBA");
  }
  static Frame picture(unsigned seed) { return noise("AB24", 64, 16, seed); }
};

TEST_P(Late, AReusedFdNumberShowsTheNewDmabuf) {
  Pipeline pipeline(uploader() + kSink);
  const Frame red = picture(1);
  const Frame blue = picture(2);
  const Slot first(red);
  const Slot second(blue);
  const int fd = dup(first.dmabuf().fd());
  const ObjectPtr<GstAllocator> allocator(gst_dmabuf_allocator_new());
  for (const auto& [slot, frame] : {std::pair(&first, &red), std::pair(&second, &blue)}) {
    dup2(slot->dmabuf().fd(), fd);
    BufferPtr buffer = buffer_of({gst_dmabuf_allocator_alloc_with_flags(
        allocator.get(), fd, 4096, GST_FD_MEMORY_FLAG_DONT_CLOSE)});
    std::atomic<bool> returned;
    watch(buffer, returned);
    EXPECT_EQ(converted_difference(
                  read_images(pipeline.process(std::move(buffer), frame->caps()).get()), *frame),
              "");
    ASSERT_TRUE(eventually([&] { return returned.load(); }));
  }
  close(fd);
}

TEST_P(Late, OneDmabufRewrittenTenTimesIsTenPictures) {
  Pipeline pipeline(uploader() + kSink);
  Producer producer(picture(0), 1);
  for (unsigned seed = 0; seed < 10; ++seed) {
    const Frame frame = picture(seed);
    EXPECT_EQ(converted_difference(
                  read_images(pipeline.process(producer.next(frame), frame.caps()).get()), frame),
              "");
  }
  EXPECT_EQ(pipeline.count("cache-misses"), 1);
  EXPECT_EQ(pipeline.count("cache-hits"), 9);
}

TEST_P(Late, ADmabufMayComeAgainWhileItIsStillShown) {
  Pipeline pipeline(uploader() + kSink);
  const Frame frame = picture(0);
  const Slot slot(frame);
  SamplePtr first = pipeline.process(slot.buffer(), frame.caps());
  const SamplePtr second = pipeline.process(slot.buffer(), frame.caps());
  EXPECT_EQ(converted_difference(read_images(first.get()), frame), "");
  first.reset();
  EXPECT_EQ(converted_difference(read_images(second.get()), frame), "");
}

TEST_P(Late, TheProducerGetsItsBufferBackOnlyWhenTheGpuIsDone) {
  Pipeline pipeline(uploader() + kSink);
  const Frame frame = picture(0);
  BufferPtr buffer = in_dmabuf(frame);
  std::atomic<bool> returned;
  watch(buffer, returned);
  layer::hold();
  EXPECT_TRUE(pipeline.process(std::move(buffer), frame.caps()));
  linger();
  EXPECT_FALSE(returned);
  layer::resume();
  EXPECT_TRUE(eventually([&] { return returned.load(); }));
}

TEST_P(Late, AProducerThatOverwritesAtOnceTearsNoFrame) {
  // The GPU work of vulkancolorconvert reads the frame long after that element has dropped the
  // buffer.
  tolerate_stock_elements();
  Pipeline pipeline(uploader() + filter() + kSink);
  Producer producer(picture(0), 3);
  layer::delay(5ms);
  std::vector<SamplePtr> samples;
  samples.reserve(12);
  for (unsigned seed = 0; seed < 12; ++seed)
    samples.push_back(pipeline.process(producer.next(picture(seed)), picture(0).caps()));
  for (unsigned seed = 0; seed < 12; ++seed)
    EXPECT_EQ(converted_difference(read_images(samples[seed].get()), picture(seed)), "") << seed;
}

TEST_P(Late, EachUseIsBracketedByAnAcquireAndARelease) {
  Pipeline pipeline(uploader() + kSink);
  Producer producer(picture(0), 1);
  for (int i = 0; i < 3; ++i)
    EXPECT_EQ(converted_difference(
                  read_images(pipeline.process(producer.next(picture(0)), picture(0).caps()).get()),
                  picture(0)),
              "");
  pipeline.set_state(GST_STATE_NULL);
  const auto transfers = layer::foreign_transfers();
  ASSERT_EQ(transfers.size(), 6);
  for (size_t i = 0; i < transfers.size(); ++i) {
    EXPECT_EQ(transfers[i].acquire, i % 2 == 0);
    EXPECT_TRUE(!transfers[i].image ||
                (i % 2 == 0 ? transfers[i].old_layout : transfers[i].new_layout) ==
                    VK_IMAGE_LAYOUT_GENERAL);
  }
}

TEST_P(Late, SmallFixedPoolsDoNotStall) {
  tolerate_stock_elements();
  for (const std::string& sink :
       {std::string(" ! fakesink enable-last-sample=true"), filter() + " ! fakesink"}) {
    for (const int size : {2, 4}) {
      Pipeline pipeline(uploader() + sink);
      Producer producer(picture(0), size);
      layer::delay(0ms);
      for (int i = 0; i < 300; ++i) {
        if (i == 280) layer::delay(3ms);
        BufferPtr buffer = producer.next();
        ASSERT_TRUE(buffer) << "a pool of " << size << " stalled at frame " << i << " with" << sink;
        pipeline.push(std::move(buffer), picture(0).caps());
      }
      EXPECT_TRUE(pipeline.finish());
    }
  }
}

uint64_t frames_through(const Pipeline& pipeline) {
  return pipeline.count("frames-direct") + pipeline.count("frames-image") +
         pipeline.count("frames-buffer");
}

TEST_P(Late, AFastProducerIsHeldBackAndAFlushEndsTheWait) {
  Pipeline pipeline(uploader() + " ! fakesink enable-last-sample=false async=false");
  layer::hold();
  for (int i = 0; i < 10; ++i) pipeline.push(in_dmabuf(picture(0)), picture(0).caps());
  EXPECT_TRUE(eventually([&] { return frames_through(pipeline) >= 3; }));
  linger();
  EXPECT_EQ(frames_through(pipeline), 3);

  // The stream lock is free only once the streaming thread has left our element.
  const auto sink = pipeline.pad("up", "sink");
  gst_pad_send_event(sink.get(), gst_event_new_flush_start());
  GST_PAD_STREAM_LOCK(sink.get());
  GST_PAD_STREAM_UNLOCK(sink.get());
  EXPECT_EQ(frames_through(pipeline), 3);
}

TEST_P(Late, ADrainReturnsEveryBufferAndImportBeforeTheSizeChanges) {
  Pipeline pipeline(uploader() + " ! fakesink name=sink enable-last-sample=true");
  const Frame narrow = noise("AB24", 1440, 1080);
  std::array<std::atomic<bool>, 3> returned;
  layer::delay(20ms);
  for (auto& flag : returned) {
    BufferPtr buffer = in_dmabuf(narrow, 256);
    watch(buffer, flag);
    pipeline.push(std::move(buffer), narrow.caps());
  }
  ASSERT_TRUE(eventually([&] { return frames_through(pipeline) == 3; }));
  EXPECT_TRUE(gst_pad_query(pipeline.pad("up", "sink").get(),
                            vkdmabuf::QueryPtr(gst_query_new_drain()).get()));
  for (const auto& flag : returned) EXPECT_TRUE(flag);
  EXPECT_EQ(pipeline.count("cache-size"), 0);
  // One allocation remains after a pass, because the queue keeps its uniforms and its pipelines.
  auto calls = layer::calls();
  const bool ran_pass = calls["vkCreateGraphicsPipelines"] + calls["vkCreateComputePipelines"] > 0;
  EXPECT_EQ(calls["vkAllocateMemory"] - calls["vkFreeMemory"], ran_pass ? 1 : 0);

  const Frame wide = noise("AB24", 1920, 1080);
  pipeline.push(in_dmabuf(wide), wide.caps());
  EXPECT_TRUE(pipeline.finish());
  EXPECT_THAT(pipeline.caps_of("sink", "sink"), HasSubstr("width=(int)1920"));
}

TEST_P(Late, AFrameOutlivesItsPipeline) {
  SamplePtr sample;
  {
    Pipeline pipeline(uploader() + kSink);
    sample = pipeline.process(in_dmabuf(picture(3)), picture(3).caps());
  }
  EXPECT_EQ(converted_difference(read_images(sample.get()), picture(3)), "");
}

TEST_P(Late, ASteadyFrameCreatesNothingAndSubmitsAtMostTwice) {
  Pipeline pipeline(uploader() + kSink);
  Producer producer(picture(0), 4);
  const auto run = [&](int frames) {
    for (int i = 0; i < frames; ++i)
      ASSERT_TRUE(pipeline.process(producer.next(), picture(0).caps()));
  };
  // Delaying the GPU makes the element allocate as many command buffers as the in-flight limit
  // allows.
  layer::delay(20ms);
  run(12);
  layer::delay(0ms);
  const int created = layer::created_objects();
  const int submits = layer::calls()["vkQueueSubmit"];
  run(50);
  EXPECT_EQ(layer::created_objects(), created);
  EXPECT_NEAR(layer::calls()["vkQueueSubmit"] - submits,
              GetParam().name == std::string("direct") ? 100 : 50, 1);
  EXPECT_EQ(layer::calls()["vkQueueWaitIdle"], 0);
  EXPECT_ROUTE(pipeline, "up", GetParam().name);
}

INSTANTIATE_TEST_SUITE_P(Routes, Late,
                         testing::Values(Route{"direct", "RGBA", 1}, Route{"image", "BGRA", 1},
                                         Route{"buffer", "RGBA", 1U << 20}),
                         [](const auto& test) { return test.param.name; });

TEST(LateStaging, SystemMemoryIsNotOverwrittenWhileTheGpuReadsIt) {
  Pipeline pipeline(upload());
  layer::delay(10ms);
  std::vector<SamplePtr> samples;
  samples.reserve(8);
  for (unsigned seed = 0; seed < 8; ++seed)
    samples.push_back(pipeline.process(in_system_memory(noise("NV12", 64, 16, seed)),
                                       noise("NV12", 64, 16).plain_caps()));
  for (unsigned seed = 0; seed < 8; ++seed)
    EXPECT_EQ(byte_difference(read_images(samples[seed].get()), noise("NV12", 64, 16, seed)), "");
}

const std::string kRoundTrip =
    kSource + "vkdmabufupload name=up ! vkdmabufdownload name=down ! " + dmabufs("NV12") + kSink;

TEST(LateExport, IsCompleteWhenItIsReadAndOutlivesThePipeline) {
  std::vector<SamplePtr> samples;
  {
    Pipeline pipeline(kRoundTrip);
    layer::delay(20ms);
    for (unsigned seed = 0; seed < 4; ++seed) {
      const Frame frame = noise("AB24", 64, 16, seed);
      samples.push_back(pipeline.process(in_dmabuf(frame), frame.caps()));
      EXPECT_EQ(converted_difference(read_memory(samples.back().get()), frame), "");
    }
  }
  for (unsigned seed = 0; seed < 4; ++seed)
    EXPECT_EQ(converted_difference(read_memory(samples[seed].get()), noise("AB24", 64, 16, seed)),
              "");
}

TEST(LateExport, IsNotReusedWhileOnlyItsMemoryIsHeld) {
  Pipeline pipeline(kRoundTrip);
  const Frame kept = noise("AB24", 64, 16, 1);
  SamplePtr sample = pipeline.process(in_dmabuf(kept), kept.caps());
  ASSERT_TRUE(sample);
  const BufferPtr memory_only(gst_buffer_copy(gst_sample_get_buffer(sample.get())));
  const CapsPtr caps(gst_caps_ref(gst_sample_get_caps(sample.get())));
  sample.reset();
  for (int i = 0; i < 8; ++i)
    EXPECT_TRUE(pipeline.process(in_dmabuf(noise("AB24", 64, 16, 2)), kept.caps()));
  EXPECT_EQ(converted_difference(read_memory(memory_only.get(), caps.get()), kept), "");
}

TEST(LateExport, ASteadyFrameCreatesNothingAndIsReleasedToTheForeignQueue) {
  const Frame frame = noise("AB24", 64, 16);
  Pipeline pipeline(kRoundTrip);
  Producer producer(frame, 1);
  std::set<GstMemory*> memories;
  const auto run = [&](int frames) {
    for (int i = 0; i < frames; ++i) {
      const SamplePtr sample = pipeline.process(producer.next(), frame.caps());
      ASSERT_TRUE(sample);
      memories.insert(gst_buffer_peek_memory(gst_sample_get_buffer(sample.get()), 0));
    }
  };
  layer::delay(10ms);
  run(8);
  layer::delay(0ms);
  const int created = layer::calls()["vkAllocateMemory"] + layer::calls()["vkCreateImage"] +
                      layer::calls()["vkCreateImageView"];
  const size_t distinct = memories.size();
  run(30);
  EXPECT_EQ(layer::calls()["vkAllocateMemory"] + layer::calls()["vkCreateImage"] +
                layer::calls()["vkCreateImageView"],
            created);
  EXPECT_EQ(memories.size(), distinct) << "consumers cache their imports on the GstMemory";
  pipeline.set_state(GST_STATE_NULL);
  const auto transfers = layer::foreign_transfers();
  const auto releases = std::ranges::count(transfers, false, &layer::Transfer::acquire);
  // Each of the 38 frames releases its input, and either each exported plane or the buffer that
  // holds them.
  EXPECT_GE(releases, 2 * 38);
  if (!on_lavapipe()) return;
  // On lavapipe the export is one buffer, and both it and the input are acquired too.
  EXPECT_EQ(releases, 2 * 38);
  EXPECT_EQ(std::ssize(transfers) - releases, 2 * 38);
}

}  // namespace
}  // namespace test
