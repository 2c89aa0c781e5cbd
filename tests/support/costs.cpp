// This file replaces functions of the C library. So do the sanitizers, and a sanitized program
// therefore cannot link it.
#include "costs.hpp"

#include <dlfcn.h>
#include <poll.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xf86drm.h>

#include <array>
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

bool is_on_render_thread() {
  std::array<char, 16> name{};
  pthread_getname_np(pthread_self(), name.data(), name.size());
  return std::string_view(name.data()) == "vkdmabuf-render";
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
  // With a late GPU, the stream allocates all that its limit on frames in flight allows.
  layer::delay(std::chrono::milliseconds(10));
  run(12);
  layer::delay({});
  Costs before;
  Costs after;
  // One late thread can still make a pool grow by a frame, so measure again if objects were made.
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
// The render thread also waits for fences, but only its wait for work has no time limit.
int poll(pollfd* fds, nfds_t size, int timeout) {
  const bool waits_for_work = timeout < 0 && test::is_on_render_thread();
  COUNTED(waits_for_work ? test::wakeups : test::system_calls, poll, fds, size, timeout);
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
