// Closes a race in GStreamer 1.26's waylandsink, which would now and then abort the tests that show
// our dmabufs with it. This is part of the test program, and is preloaded into the recipes.
//
// For each frame, gst_wl_window_render() calls gst_wl_display_sync(), stores the callback that it
// returns, and flushes. The sink's event thread is still awake from importing the dmabuf, so it can
// flush first, get the answer and destroy the callback before that is stored. The sink destroys it
// a second time when it stops, and libwayland aborts. Here the event thread waits for the store, as
// it does in the later versions that have gst_wl_display_sync_store().
#include <dlfcn.h>
#include <wayland-client-core.h>

#include <mutex>
#include <string_view>

namespace {

std::mutex unstored_callback;
thread_local std::unique_lock storing(unstored_callback, std::defer_lock);

/// In gst-launch-1.0, libwayland comes with a plugin, out of the reach of RTLD_NEXT.
template <class Function>
Function* real(const char* name) {
  return reinterpret_cast<Function*>(dlsym(dlopen("libwayland-client.so.0", RTLD_NOW), name));
}

bool is_in_function(const void* address, std::string_view name) {
  Dl_info info{};
  return dladdr(address, &info) != 0 && info.dli_sname != nullptr && info.dli_sname == name;
}

}  // namespace

extern "C" int wl_proxy_add_listener(wl_proxy* proxy, void (**implementation)(), void* data) {
  static auto* const next = real<decltype(wl_proxy_add_listener)>("wl_proxy_add_listener");
  if (is_in_function(__builtin_return_address(0), "gst_wl_display_sync")) storing.lock();
  return next(proxy, implementation, data);
}

extern "C" int wl_display_flush(wl_display* display) {
  static auto* const next = real<decltype(wl_display_flush)>("wl_display_flush");
  if (storing) storing.unlock();
  return next(display);
}

extern "C" int wl_display_dispatch_queue_pending(wl_display* display, wl_event_queue* queue) {
  static auto* const next =
      real<decltype(wl_display_dispatch_queue_pending)>("wl_display_dispatch_queue_pending");
  // The sink holds a lock of its own here, so it makes no other callback until this returns.
  std::unique_lock(unstored_callback).unlock();
  return next(display, queue);
}
