// Streams in a process that is short of file descriptors.
#include <gst/allocators/gstdmabuf.h>

#include "app_device.hpp"
#include "fd_limit.hpp"
#include "pipeline.hpp"

namespace test {
namespace {

using testing::ElementsAre;

constexpr const char* kCause = "file descriptors";

bool is_in_dmabuf(const SamplePtr& sample) {
  return gst_is_dmabuf_memory(gst_buffer_peek_memory(gst_sample_get_buffer(sample.get()), 0)) ==
         TRUE;
}

/// How many fds the driver itself keeps open for each allocation that can be exported.
int fds_of_the_driver_per_export() {
  const AppDevice app;
  const VkExportMemoryAllocateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                              nullptr,
                                              VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT};
  const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &exportable, 4096, 0};
  VkDeviceMemory memory = VK_NULL_HANDLE;
  const int before = open_fds();
  EXPECT_EQ(vkAllocateMemory(app.device, &info, nullptr, &memory), VK_SUCCESS);
  const int opened = open_fds() - before;
  vkFreeMemory(app.device, memory, nullptr);
  return opened;
}

TEST(HeldFrames, OpenOneFdEachBeyondTheDriversOwn) {
  const int drivers = fds_of_the_driver_per_export();
  const Frame frame = noise("RGBA", 16, 8);
  Pipeline pipeline(kSource + "vkdmabufconvert ! " + dmabufs("AR24") + kSink);
  std::vector<SamplePtr> held;
  const auto hold = [&](int frames) {
    for (int i = 0; i < frames; ++i)
      ASSERT_TRUE(held.emplace_back(pipeline.process(in_system_memory(frame), frame.plain_caps())));
  };
  hold(4);
  const int before = open_fds();
  constexpr int kFrames = 32;
  hold(kFrames);
  // The rounding leaves out an fd that is open only for a moment, such as a sync file.
  EXPECT_EQ((open_fds() - before + (kFrames / 2)) / kFrames, drivers + 1);
}

struct Hoard {
  const char* name;
  const char* elements;
};

class HoldingFrames : public testing::TestWithParam<Hoard> {};

TEST_P(HoldingFrames, AllArriveWithOneWarningAndTheApplicationKeepsFds) {
  const FdLimit usual(1024);
  Pipeline pipeline(kSource + GetParam().elements + kSink);
  const std::array frames{noise("RGBA", 16, 8, 1), noise("RGBA", 16, 8, 2),
                          noise("RGBA", 16, 8, 3)};
  const auto next = [&](size_t i) {
    return pipeline.process(in_system_memory(frames[i % 3]), frames[0].plain_caps());
  };
  std::vector<SamplePtr> held;
  for (size_t i = 0; i < 1200; ++i) ASSERT_TRUE(held.emplace_back(next(i))) << i;
  EXPECT_LT(open_fds(), 800);
  EXPECT_THAT(pipeline.warnings(), ElementsAre(HasSubstr(kCause)));
  EXPECT_TRUE(is_in_dmabuf(held.front()));
  for (size_t i = 0; i < held.size(); i += 7)
    ASSERT_EQ(converted_difference(read_memory(held[i].get()), frames[i % 3]), "") << i;

  held.clear();
  EXPECT_TRUE(eventually([&] { return is_in_dmabuf(next(0)); }));
}

INSTANTIATE_TEST_SUITE_P(
    Consumers, HoldingFrames,
    testing::Values(Hoard{"PlainCaps", "vkdmabufconvert ! video/x-raw,format=BGRA"},
                    Hoard{"DmabufCapsFirst",
                          "vkdmabufconvert ! "
                          "video/x-raw(memory:DMABuf),drm-format=AR24;video/x-raw,format=BGRA"},
                    Hoard{"ImagesFromOurPool", "vkdmabufupload ! vkdmabufdownload"}),
    [](const auto& test) { return test.param.name; });

TEST(NoFreeFd, DoesNotLeaveADmabufOnTheCpuRoute) {
  const Frame frame = noise("NV12", 256, 16);
  Pipeline pipeline(upload());
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  const std::string usual_route = pipeline.stat("route");
  const BufferPtr buffer = in_dmabuf(frame);
  const auto send = [&] {
    return pipeline.process(BufferPtr(gst_buffer_ref(buffer.get())), frame.caps());
  };
  {
    const FdLimit none(3);
    ASSERT_TRUE(send());
  }
  EXPECT_EQ(pipeline.stat("route"), "cpu");
  EXPECT_THAT(pipeline.warnings(), ElementsAre(HasSubstr(kCause)));
  EXPECT_EQ(converted_difference(read_images(send().get()), frame), "");
  EXPECT_EQ(pipeline.stat("route"), usual_route);
}

TEST(NoFreeFd, ForTheFirstFrameDoesNotSettleTheExportsRoute) {
  const Frame frame = noise("RGBA", 16, 8);
  Pipeline pipeline(kSource + "vkdmabufconvert ! video/x-raw,format=BGRA" + kSink);
  const auto send = [&] { return pipeline.process(in_system_memory(frame), frame.plain_caps()); };
  // This frame passes through, so the stream runs and has exported nothing.
  const Frame ready = noise("BGRA", 16, 8);
  ASSERT_TRUE(pipeline.process(in_system_memory(ready), ready.plain_caps()));
  {
    const FdLimit none(3);
    const SamplePtr sample = send();
    ASSERT_TRUE(sample);
    EXPECT_FALSE(is_in_dmabuf(sample));
  }
  EXPECT_TRUE(is_in_dmabuf(send()));
}

TEST(NoFreeFd, UnderDmabufCapsDropsFramesAndIsNamedIfItLasts) {
  const Frame frame = noise("RGBA", 16, 8);
  Pipeline pipeline(kSource + "vkdmabufconvert ! " + dmabufs("AR24") + kSink);
  const auto push = [&] { pipeline.push(in_system_memory(frame), frame.plain_caps()); };
  push();
  const SamplePtr first = pipeline.pull();
  {
    const FdLimit none(3);
    push();
    ASSERT_TRUE(eventually([&] { return !pipeline.warnings().empty(); }));
  }
  EXPECT_THAT(pipeline.warnings(), ElementsAre(AllOf(HasSubstr("dropped"), HasSubstr(kCause))));
  push();
  const SamplePtr second = pipeline.pull();
  EXPECT_EQ(converted_difference(read_memory(second.get()), frame), "");

  const FdLimit none(3);
  for (int i = 0; i < 10; ++i) push();
  EXPECT_THAT(pipeline.error(), HasSubstr("has run out of file descriptors (ulimit -n is 3)"));
}

}  // namespace
}  // namespace test
