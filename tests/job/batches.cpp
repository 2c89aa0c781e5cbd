// What a job leaves to the other users of its queue and of its batch.
#include <future>

#include "held_compiler.hpp"
#include "scene.hpp"
#include "vk/render/job_renderer.hpp"

namespace test {
namespace {

TEST(Compilation, HoldsUpNoOtherStreamOnTheQueue) {
  const auto queue = open_queue();
  const Scene scene{{{noise("NV12", 64, 32), {0, 0, 64, 32}, {0, 0, 64, 32}, Operator::Source}}};
  Mixer running(queue, blank(kind_named("XR24"), 64, 32));
  Mixer starting(queue, blank(kind_named("XR30"), 64, 32));
  ASSERT_NE(running.draw(scene).width, 0) << running.error;

  hold_compiler(true);
  auto first = std::async(std::launch::async, [&] { return starting.draw(scene); });
  EXPECT_TRUE(eventually(is_compiler_waiting));
  auto next = std::async(std::launch::async, [&] { return running.draw(scene); });
  EXPECT_TRUE(eventually(
      [&] { return next.wait_for(std::chrono::seconds(0)) == std::future_status::ready; }));
  hold_compiler(false);
  EXPECT_NE(first.get().width, 0) << starting.error;
  EXPECT_NE(next.get().width, 0) << running.error;
}

TEST(Compilation, GoesThroughOnePipelineCacheForTheQueue) {
  const auto queue = open_queue();
  const Scene scene{{{noise("NV12", 64, 32), {0, 0, 64, 32}, {0, 0, 64, 32}, Operator::Source}}};
  const auto cache_used_for = [&](const char* format) {
    const int before = compilations();
    Mixer mixer(queue, blank(kind_named(format), 64, 32));
    EXPECT_NE(mixer.draw(scene).width, 0) << mixer.error;
    EXPECT_GT(compilations(), before);
    return last_pipeline_cache();
  };
  VkPipelineCache first = cache_used_for("XR30");
  EXPECT_NE(first, VK_NULL_HANDLE);
  EXPECT_EQ(cache_used_for("NV12"), first);
}

TEST(Batch, TakesSeveralJobsThatEachKeepTheirUniforms) {
  using namespace vkdmabuf;
  const auto queue = open_queue();
  const FrameInfo info{find_format("RGBA"), {4, 4}};
  JobRenderer renderer(queue);
  std::vector<GpuFramePtr> targets;
  std::vector<RenderCommands> jobs;
  // That is more than one descriptor pool and more than one uniform buffer can hold.
  for (int red = 0; red < 70; ++red) {
    targets.push_back(*allocate_buffer(queue->device(), linear_layout(*info.format, info.extent, 4),
                                       MemoryUsage::HostReads));
    const auto commands = renderer.prepare({info, {}, {red / 255.0, 0, 0, 1}}, targets.back());
    ASSERT_TRUE(commands) << commands.failure().reason;
    jobs.push_back(*commands);
  }
  auto batch = vkdmabuf::Batch::begin(*queue);
  ASSERT_TRUE(batch);
  for (const RenderCommands& commands : jobs) ASSERT_TRUE(record(*batch, commands));
  for (const GpuFramePtr& target : targets) batch->use(target, kHostRead);
  const auto submitted = batch->submit();
  ASSERT_TRUE(submitted && queue->wait(submitted->timeline_value, kUninterrupted));
  for (size_t red = 0; red < targets.size(); ++red)
    EXPECT_EQ(targets[red]->buffers[0].mapped[0], red);
}

}  // namespace
}  // namespace test
