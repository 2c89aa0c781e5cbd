#include "sink/notifier.hpp"

namespace vkdmabuf {

Notifier::Notifier(GstElement* element)
    : element_(element),
      pool_(g_thread_pool_new(
          [](gpointer reference, gpointer self) {
            static_cast<Notifier*>(self)->run_jobs();
            gst_object_unref(reference);
          },
          this, 1, FALSE, nullptr)) {}

void Notifier::post(std::function<void()> job) {
  const std::scoped_lock lock(mutex_);
  jobs_.push_back(std::move(job));
  if (!std::exchange(is_scheduled_, true))
    g_thread_pool_push(pool_.get(), gst_object_ref(element_), nullptr);
}

void Notifier::run_jobs() {
  std::unique_lock lock(mutex_);
  while (!jobs_.empty()) {
    std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    running_on_ = std::this_thread::get_id();
    lock.unlock();
    std::exchange(job, nullptr)();
    lock.lock();
    running_on_ = {};
    job_ended_.notify_all();
  }
  is_scheduled_ = false;
}

void Notifier::cancel() {
  // An application may free its callbacks' data once the sink has stopped, so we wait for the
  // running job. But our caller holds the state lock, and a callback that changes the state would
  // be blocked on that lock. We cannot detect this deadlock, so the wait has a time limit.
  constexpr std::chrono::seconds kLongestWait{1};
  std::unique_lock lock(mutex_);
  jobs_.clear();
  if (running_on_ == std::this_thread::get_id()) return;
  job_ended_.wait_for(lock, kLongestWait, [this] { return running_on_ == std::thread::id(); });
}

}  // namespace vkdmabuf
