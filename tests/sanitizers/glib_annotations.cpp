// This is preloaded under ThreadSanitizer. GLib's locks and GStreamer's reference counts are
// futexes and atomics in uninstrumented code, so TSan would not otherwise see the order that they
// impose.
#include <dlfcn.h>
#include <gst/gst.h>
#include <sanitizer/tsan_interface.h>

#define NEXT(function) \
  static const auto next = reinterpret_cast<decltype(&(function))>(dlsym(RTLD_NEXT, #function))

extern "C" {

void(g_mutex_lock)(GMutex* mutex) {
  NEXT(g_mutex_lock);
  next(mutex);
  __tsan_acquire(mutex);
}

void(g_mutex_unlock)(GMutex* mutex) {
  NEXT(g_mutex_unlock);
  __tsan_release(mutex);
  next(mutex);
}

void g_cond_wait(GCond* cond, GMutex* mutex) {
  NEXT(g_cond_wait);
  __tsan_release(mutex);
  next(cond, mutex);
  __tsan_acquire(mutex);
}

gboolean g_cond_wait_until(GCond* cond, GMutex* mutex, gint64 end_time) {
  NEXT(g_cond_wait_until);
  __tsan_release(mutex);
  const gboolean signalled = next(cond, mutex, end_time);
  __tsan_acquire(mutex);
  return signalled;
}

void gst_mini_object_unref(GstMiniObject* mini_object) {
  NEXT(gst_mini_object_unref);
  // The lock makes the decrement and its annotation one step, unless this is the last reference.
  static GMutex counting;
  g_mutex_lock(&counting);
  const bool last = g_atomic_int_get(&mini_object->refcount) == 1;
  if (!last) next(mini_object);
  g_mutex_unlock(&counting);
  if (last) next(mini_object);
}

}  // extern "C"
