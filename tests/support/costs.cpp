// It takes the place of functions of the C library, so a sanitized program cannot have it.
#include "costs.hpp"

#include <dlfcn.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xf86drm.h>

#include <atomic>

#include "caller.hpp"
#include "layer.hpp"

namespace test {
namespace {

std::atomic<bool> counting = false;
std::atomic<int> system_calls = 0;
std::atomic<int> wakeups = 0;

void count_call_from(const void* caller, std::atomic<int>& count) {
  if (counting && is_in_library(caller, "libgstvkdmabuf")) ++count;
}

Costs costs_so_far() {
  auto calls = layer::calls();
  int copies = calls["vkCmdBlitImage"] + calls["vkCmdClearColorImage"];
  for (const auto& [name, count] : calls) copies += name.starts_with("vkCmdCopy") ? count : 0;
  return {calls["vkCmdDraw"] + calls["vkCmdDispatch"],
          copies,
          calls["vkQueueSubmit"],
          system_calls,
          layer::created_objects(),
          wakeups};
}

}  // namespace

std::ostream& operator<<(std::ostream& out, const Costs& costs) {
  return out << costs.passes << " passes, " << costs.copies << " copies, " << costs.submissions
             << " submissions, " << costs.system_calls << " system calls, " << costs.objects
             << " objects, " << costs.wakeups << " wakeups";
}

Costs steady_costs(const std::function<void(int frames)>& run) {
  constexpr int kFrames = 60;
  // A late GPU brings out all that the limit on frames in flight allows.
  layer::delay(std::chrono::milliseconds(10));
  run(12);
  layer::delay({});
  Costs before;
  Costs after;
  // A thread that is late for once can still make a pool grow by one, up to its bound.
  for (int attempt = 0; attempt < 5 && (attempt == 0 || after.objects > before.objects);
       ++attempt) {
    before = costs_so_far();
    counting = true;
    run(kFrames);
    counting = false;
    after = costs_so_far();
  }
  // A frame at either end may be counted in part.
  const auto each = [&](int Costs::* count) {
    return (after.*count - before.*count + (kFrames / 2)) / kFrames;
  };
  return {each(&Costs::passes),       each(&Costs::copies),           each(&Costs::submissions),
          each(&Costs::system_calls), after.objects - before.objects, each(&Costs::wakeups)};
}

}  // namespace test

#define COUNTED(count, name, ...)                                                        \
  static const auto real = reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name)); \
  test::count_call_from(__builtin_return_address(0), count);                             \
  return real(__VA_ARGS__)

extern "C" {
// A wait for a fence has a time limit, and the window's wait for work has none.
int poll(pollfd* fds, nfds_t size, int timeout) {
  COUNTED(timeout < 0 ? test::wakeups : test::system_calls, poll, fds, size, timeout);
}
int fstat64(int fd, struct stat64* status) noexcept {
  COUNTED(test::system_calls, fstat64, fd, status);
}
int close(int fd) { COUNTED(test::system_calls, close, fd); }
int drmIoctl(int fd, unsigned long request, void* argument) {
  COUNTED(test::system_calls, drmIoctl, fd, request, argument);
}
int munmap(void* address, size_t bytes) noexcept {
  COUNTED(test::system_calls, munmap, address, bytes);
}
}
