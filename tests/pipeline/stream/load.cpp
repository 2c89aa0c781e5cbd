// Tests with many frames, starts and pipelines. VKDMABUF_SOAK=1 runs them at full length.
#include <thread>

#include "pipeline.hpp"
#include "producer.hpp"
#include "resource_level.hpp"

namespace test {
namespace {

const std::string kChain =
    kSource + "vkdmabufupload name=up ! queue ! vkdmabufdownload name=down ! " + dmabufs("XR24");

TEST(Load, ManyFramesLeaveEverythingLevel) {
  const Frame frame = noise("NV12", 64, 16);
  Pipeline pipeline(kChain + kSink);
  Producer producer(frame, 4);
  const auto run = [&](int frames) {
    for (int i = 0; i < frames; ++i) ASSERT_TRUE(pipeline.process(producer.next(), frame.caps()));
  };
  run(kSoak ? 2000 : 100);
  const ResourceLevel warm;
  run(kSoak ? 100000 : 500);
  expect_level(warm, 4);
  EXPECT_EQ(converted_difference(
                read_memory(pipeline.process(producer.next(frame), frame.caps()).get()), frame),
            "");
}

TEST(Threaded, StartsAndStopsWithFramesInFlight) {
  const Frame frame = noise("NV12", 64, 16);
  Pipeline pipeline(kChain + " ! fakesink");
  layer::delay(std::chrono::milliseconds(2));
  const auto run = [&](int cycles) {
    for (int cycle = 0; cycle < cycles; ++cycle) {
      for (int i = 0; i < 8; ++i) pipeline.push(in_dmabuf(frame, 256), frame.caps());
      ASSERT_TRUE(
          eventually([&] { return std::cmp_greater(pipeline.count("frames-direct"), cycle % 4); }));
      pipeline.set_state(cycle % 2 == 0 && cycle + 1 < cycles ? GST_STATE_READY : GST_STATE_NULL);
    }
  };
  run(kSoak ? starts_to_warm_up() : 4);
  const ResourceLevel warm;
  run(kSoak ? 1000 : 12);
  expect_level(warm, 0);
}

TEST(Threaded, SixteenPipelinesInOneProcess) {
  const auto run = [](unsigned id) {
    Pipeline pipeline(kChain + kSink);
    Producer producer(noise("NV12", 64, 16), 3);
    for (unsigned i = 0; i < (kSoak ? 2000U : 10U); ++i) {
      const Frame frame = noise("NV12", 64, 16, (id * 10000) + i);
      ASSERT_EQ(converted_difference(
                    read_memory(pipeline.process(producer.next(frame), frame.caps()).get()), frame),
                "");
    }
  };
  const auto run_all = [&] {
    std::vector<std::jthread> threads;
    threads.reserve(16);
    for (unsigned id = 0; id < 16; ++id) threads.emplace_back(run, id);
  };
  // The C library keeps the stacks of threads that have ended, so the warm-up for the memory check
  // must start all sixteen.
  kSoak ? run_all() : run(99);
  const ResourceLevel warm;
  run_all();
  expect_level(warm, 0);
  EXPECT_EQ(open_fds(), warm.fds);
}

TEST(ImportCache, IsBounded) {
  const Frame frame = noise("XR24", 64, 16);
  Pipeline pipeline(upload());
  Producer producer(frame, 80);
  for (int i = 0; i < 80; ++i) ASSERT_TRUE(pipeline.process(producer.next(), frame.caps()));
  EXPECT_EQ(pipeline.count("cache-size"), 64);
}

TEST(ImportCache, LetsGoWhenTheProducerFreesItsBuffersAndSendsNoMore) {
  const Frame frame = noise("XR24", 64, 16);
  Pipeline pipeline(upload());
  {
    Producer producer(frame, 4);
    for (int i = 0; i < 8; ++i) ASSERT_TRUE(pipeline.process(producer.next(), frame.caps()));
    EXPECT_EQ(pipeline.count("cache-size"), 4);
  }
  EXPECT_TRUE(eventually([&] { return layer::calls()["vkFreeMemory"] == 4; }));
  EXPECT_EQ(pipeline.count("cache-size"), 0);
}

TEST(ImportCache, KnowsADmabufInANewMemoryWithANewFd) {
  const Frame frame = noise("XR24", 64, 16);
  const Slot slot(frame);
  Pipeline pipeline(upload("", "RGBA"));
  for (int i = 0; i < 5; ++i) ASSERT_TRUE(pipeline.process(slot.buffer(), frame.caps()));
  EXPECT_GE(pipeline.count("cache-hits"), 3);
}

}  // namespace
}  // namespace test
