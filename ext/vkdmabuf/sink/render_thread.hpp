// The one thread that owns the sink's window and swapchain, and the requests that others send it.
#pragma once

#include "sink/renderer.hpp"

namespace vkdmabuf {

/// Thread-safe, except that start() and stop() must not overlap.
///
/// The thread waits only for the GPU and the display. It sends no event and posts no message, so
/// any other thread can wait for it, even in a probe or a bus handler. It does free buffers, as any
/// thread of a pipeline may.
class RenderThread {
 public:
  RenderThread() = default;
  RenderThread(const RenderThread&) = delete;
  RenderThread& operator=(const RenderThread&) = delete;
  ~RenderThread() { stop(); }

  Status start(std::unique_ptr<Renderer> renderer);
  /// Destroys the renderer. The settings stay for the next one.
  void stop();

  [[nodiscard]] SinkSettings settings() const;
  /// Does not wait. The renderer has the new settings before it takes any later request.
  void change(const std::function<void(SinkSettings&)>& edit);
  /// Does not wait.
  void request_redraw();

  enum class Priority : uint8_t {
    Normal,
    Urgent,  ///< It interrupts the renderer's present wait for the GPU or the display.
  };
  /// Runs `task` on the thread, and waits for it. False if the thread is not running.
  bool call(const std::function<void(Renderer&)>& task, Priority priority = Priority::Normal);

  /// While flushing, the renderer waits for nothing.
  void set_flushing(bool flushing);
  /// What the renderer's waits must look at.
  [[nodiscard]] std::shared_ptr<const Interrupt> interrupt() const { return interrupt_; }

 private:
  struct Call {
    const std::function<void(Renderer&)>& task;
    Priority priority;
    bool done = false;
  };

  void run(Renderer& renderer);
  /// Gives the renderer all that has been asked of it. False when the thread is to end.
  bool serve_requests(Renderer& renderer);
  bool wait(int socket, short events, int timeout_ms) const;
  /// With `mutex_` held, after any change to what it guards.
  void wake();
  void update_interrupt();

  const std::shared_ptr<Interrupt> interrupt_ = std::make_shared<Interrupt>();
  std::thread thread_;

  mutable std::mutex mutex_;
  std::condition_variable call_done_;
  UniqueFd wakeup_;  ///< An eventfd, so that one poll() waits for requests and for the display.
  std::thread::id thread_id_;
  SinkSettings settings_;
  std::deque<Call*> calls_;
  bool is_running_ = false;
  bool is_flushing_ = false;
  bool has_new_settings_ = false;
  bool wants_redraw_ = false;
};

}  // namespace vkdmabuf
