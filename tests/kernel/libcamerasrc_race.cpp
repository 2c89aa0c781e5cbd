// Closes a race in libcamera 0.4's libcamerasrc, which can crash it on a machine as slow as ours,
// whatever is downstream.
//
// The element gives a request to the camera, and only then locks a mutex and adds the request to
// its own queue. If the camera completes it in between, the handler takes the front of an empty
// queue. Here the camera gets the request when that mutex is unlocked.
#include <dlfcn.h>
#include <glib.h>

#include <utility>

namespace {

struct DeferredRequest {
  int (*queue)(void* camera, void* request) = nullptr;
  void* camera = nullptr;
  void* request = nullptr;
};

thread_local DeferredRequest deferred;

}  // namespace

/// This is libcamera::Camera::queueRequest(). The element ignores its result.
extern "C" int _ZN9libcamera6Camera12queueRequestEPNS_7RequestE(void* camera, void* request) {
  // libcamera comes with a plugin, out of the reach of RTLD_NEXT.
  Dl_info caller{};
  dladdr(__builtin_return_address(0), &caller);
  void* next = dlsym(dlopen(caller.dli_fname, RTLD_NOW | RTLD_NOLOAD), __func__);
  deferred = {reinterpret_cast<decltype(deferred.queue)>(next), camera, request};
  return 0;
}

extern "C" void g_mutex_unlock(GMutex* mutex) {
  static auto* const next =
      reinterpret_cast<decltype(&g_mutex_unlock)>(dlsym(RTLD_NEXT, "g_mutex_unlock"));
  next(mutex);
  if (deferred.queue != nullptr)
    std::exchange(deferred.queue, nullptr)(deferred.camera, deferred.request);
}
