// The thread that owns the sink's window and swapchain, and serves requests from other threads.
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
  /// Stops the thread and destroys the renderer. The settings are kept for the next start().
  void stop();

  [[nodiscard]] SinkSettings settings() const;
  /// Edits the settings without waiting. The renderer applies them before any later request.
  void change(const std::function<void(SinkSettings&)>& edit);
  /// Asks for a redraw without waiting for it.
  void request_redraw();

  enum class Priority : uint8_t {
    Normal,
    Urgent,  ///< Interrupts the renderer if it is waiting for the GPU or the display.
  };
  /// Runs `task` on the render thread, and waits for it. Returns false without running it if that
  /// thread is not running, or is the caller.
  bool call(const std::function<void(Renderer&)>& task, Priority priority = Priority::Normal);

  /// While the sink is flushing, the renderer's waits are interrupted.
  void set_flushing(bool flushing);
  /// The flag that the renderer must check while it waits.
  [[nodiscard]] std::shared_ptr<const Interrupt> interrupt() const { return interrupt_; }

 private:
  struct Call {
    const std::function<void(Renderer&)>& task;
    Priority priority;
    bool done = false;
  };

  void run(Renderer& renderer);
  /// Passes all pending requests to the renderer. Returns false when the thread must exit.
  bool serve_requests(Renderer& renderer);
  bool wait(int socket, short events, int timeout_ms) const;
  /// Call this with `mutex_` held, after changing anything that it guards.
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
