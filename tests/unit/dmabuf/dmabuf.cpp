// Tests waiting for the fences of a dmabuf. An eventfd stands in for the dmabuf, because it can be
// polled in the same way. The tests in tests/kernel use real fences.
#include "dmabuf/dmabuf.hpp"

#include <gmock/gmock.h>
#include <sys/eventfd.h>

#include <thread>

namespace vkdmabuf {
namespace {

using namespace std::chrono_literals;

TEST(Fence, IsAwaitedUntilItSignals) {
  const UniqueFd fence(eventfd(0, 0));
  std::atomic<bool> signalled = false;
  const std::jthread producer([&] {
    std::this_thread::sleep_for(50ms);
    signalled = true;
    eventfd_write(fence.get(), 1);
  });
  EXPECT_TRUE(wait_for_fences(fence.get(), Access::Read, Interrupt{false}, 1h));
  EXPECT_TRUE(signalled);
}

TEST(Fence, ThatNeverSignalsTimesOut) {
  const Status status =
      wait_for_fences(UniqueFd(eventfd(0, 0)).get(), Access::Read, Interrupt{false}, 20ms);
  ASSERT_FALSE(status);
  EXPECT_EQ(status.failure().fault, Fault::Timeout);
  EXPECT_EQ(status.failure().reason, "the producer's fence did not signal within 20 ms");
}

TEST(Fence, WaitCanBeInterrupted) {
  const Status status =
      wait_for_fences(UniqueFd(eventfd(0, 0)).get(), Access::Read, Interrupt{true}, 1h);
  ASSERT_FALSE(status);
  EXPECT_EQ(status.failure().fault, Fault::Interrupted);
}

TEST(Fence, AWaitEndsAtTheCallersDeadline) {
  Interrupt soon;
  soon.set_deadline(Interrupt::Clock::now() + 20ms);
  const Status waited = wait_for_fences(UniqueFd(eventfd(0, 0)).get(), Access::Read, soon, 1h);
  ASSERT_FALSE(waited);
  EXPECT_EQ(waited.failure().reason, "the producer's fence has not signalled yet");
}

}  // namespace
}  // namespace vkdmabuf
