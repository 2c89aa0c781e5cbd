#include "sink/render_thread.hpp"

#include <poll.h>
#include <pthread.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <csignal>
#include <system_error>

namespace vkdmabuf {

Status RenderThread::start(std::unique_ptr<Renderer> renderer) {
  const std::scoped_lock lock(mutex_);
  wakeup_ = UniqueFd(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (!wakeup_) return errno_failure(Fault::Resource, "eventfd");
  try {
    thread_ = std::thread([this, owned = std::move(renderer)] { run(*owned); });
  } catch (const std::system_error& error) {
    return fail(Fault::Resource, "cannot start a thread: {}", error.what());
  }
  thread_id_ = thread_.get_id();
  is_running_ = has_new_settings_ = true;
  return {};
}

void RenderThread::stop() {
  if (!thread_.joinable()) return;
  std::unique_lock lock(mutex_);
  is_running_ = false;
  wake();
  lock.unlock();
  thread_.join();
  lock.lock();
  wakeup_ = {};
}

SinkSettings RenderThread::settings() const {
  const std::scoped_lock lock(mutex_);
  return settings_;
}

void RenderThread::change(const std::function<void(SinkSettings&)>& edit) {
  const std::scoped_lock lock(mutex_);
  edit(settings_);
  has_new_settings_ = true;
  wake();
}

void RenderThread::request_redraw() {
  const std::scoped_lock lock(mutex_);
  wants_redraw_ = true;
  wake();
}

void RenderThread::set_flushing(bool flushing) {
  const std::scoped_lock lock(mutex_);
  is_flushing_ = flushing;
  wake();
}

bool RenderThread::call(const std::function<void(Renderer&)>& task, Priority priority) {
  std::unique_lock lock(mutex_);
  // The render thread frees buffers, so a producer's destroy notification can call this on that
  // thread, which must not wait for itself.
  if (!is_running_ || thread_id_ == std::this_thread::get_id()) return false;
  Call call{task, priority};
  calls_.push_back(&call);
  wake();
  call_done_.wait(lock, [&] { return call.done; });
  return true;
}

void RenderThread::update_interrupt() {
  const bool is_urgent = std::ranges::count(calls_, Priority::Urgent, &Call::priority) != 0;
  interrupt_->set(is_flushing_ || is_urgent);
}

void RenderThread::wake() {
  update_interrupt();
  if (wakeup_) eventfd_write(wakeup_.get(), 1);
}

bool RenderThread::wait(int socket, short events, int timeout_ms) const {
  std::array<pollfd, 2> fds{{{socket, events, 0}, {wakeup_.get(), POLLIN, 0}}};
  poll(fds.data(), fds.size(), timeout_ms);
  eventfd_t count = 0;
  if (fds[1].revents != 0) eventfd_read(wakeup_.get(), &count);
  return fds[0].revents != 0;
}

bool RenderThread::serve_requests(Renderer& renderer) {
  std::unique_lock lock(mutex_);
  // Later calls wait for the next round, so that a stream of frames cannot starve the window.
  const size_t count = calls_.size();
  const bool goes_on = is_running_;
  if (std::exchange(wants_redraw_, false)) renderer.request_redraw();
  if (std::exchange(has_new_settings_, false)) {
    SinkSettings settings = settings_;
    lock.unlock();
    renderer.apply(std::move(settings));
    lock.lock();
  }
  for (size_t i = 0; i < count; ++i) {
    Call& call = *calls_.front();
    calls_.pop_front();
    update_interrupt();
    lock.unlock();
    call.task(renderer);
    lock.lock();
    call.done = true;
    call_done_.notify_all();
  }
  return goes_on;
}

void RenderThread::run(Renderer& renderer) {
  pthread_setname_np(pthread_self(), "vkdmabuf-render");
  // xcb writes without MSG_NOSIGNAL, so a dead X server would kill the process with SIGPIPE.
  sigset_t broken_pipe;
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, nullptr);

  while (serve_requests(renderer)) {
    renderer.refresh();
    // No event tells us when a swapchain that had no free image has one again, so we retry.
    constexpr int kRetryMs = 250;
    const int timeout_ms = renderer.has_redraw_due() ? kRetryMs : -1;
    renderer.dispatch([&](int socket, short events) { return wait(socket, events, timeout_ms); });
  }
}

}  // namespace vkdmabuf
