// Tells the application what has happened to the sink's window.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "context/gst_ptr.hpp"

namespace vkdmabuf {

/// Runs jobs in order, on a thread from GLib's pool. Thread-safe.
///
/// Pushing an event, posting a message and notifying a property all run the application's code,
/// which may call back into the sink and wait for the render thread, or stop it. So the render
/// thread does none of these itself, and posts them to the notifier as jobs.
class Notifier {
 public:
  /// `element` owns the notifier, and is kept alive while a job waits or runs.
  explicit Notifier(GstElement* element);

  void post(std::function<void()> job);
  /// Drops the pending jobs, and waits up to a second for the running one, unless the caller is
  /// that job.
  void cancel();

 private:
  struct FreePool {
    // The element's last reference can be dropped on the pool's own thread, so this must not wait
    // for that thread.
    void operator()(GThreadPool* pool) const { g_thread_pool_free(pool, FALSE, FALSE); }
  };

  void run_jobs();

  GstElement* const element_;
  const std::unique_ptr<GThreadPool, FreePool> pool_;
  std::mutex mutex_;
  std::condition_variable job_ended_;
  std::deque<std::function<void()>> jobs_;
  bool is_scheduled_ = false;
  std::thread::id running_on_;
};

}  // namespace vkdmabuf
