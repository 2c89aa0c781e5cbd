// The threads that a window needs, whatever its window system.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#include "drm/dmabuf.hpp"
#include "window/window.hpp"

namespace vkdmabuf {

inline constexpr std::chrono::seconds kWindowSystemPatience{3};

/// Shuts a socket down unless it is destroyed in time. That ends the waits of libraries that take
/// no time limit.
class SocketDeadline {
 public:
  explicit SocketDeadline(int socket);
  ~SocketDeadline();

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool met_ = false;
  std::thread thread_;
};

/// What has happened to a window since its owner was last told.
struct WindowNews {
  bool exposed = false;
  bool closed = false;
  std::vector<std::unique_ptr<GstEvent, MiniObjectUnref>> input;
};

/// Once it has started, only its thread talks to the window system, so no setter can block on it.
/// A subclass calls stop() first in its destructor.
class ThreadedWindow : public Window {
 public:
  [[nodiscard]] Extent size() const override;
  void set_title(const std::string& title) override;
  void set_fullscreen(bool fullscreen) override;
  void suggest_size(Extent size) override;
  void set_rectangle(std::optional<WindowRectangle> rectangle) override;
  void set_takes_input(bool takes) override;

 protected:
  ThreadedWindow(WindowWish wish, WindowEvents events);

  Status start();
  void stop();
  /// Waits until `socket` has one of poll()'s `events`, which is true, or until there is other
  /// work.
  bool wait_for(int socket, short events);
  void set_size(Extent size);
  /// The wish that the window follows now.
  [[nodiscard]] const WindowWish& wish() const { return granted_; }
  WindowNews& news() { return news_; }

  /// Makes the window follow wish(), which may differ from `before`.
  virtual void follow(const WindowWish& before) = 0;
  /// Handles the window system's events, waiting for them if there is no news. False if the
  /// connection is lost.
  virtual bool dispatch() = 0;
  [[nodiscard]] bool has_news() const {
    return news_.exposed || news_.closed || !news_.input.empty();
  }

 private:
  template <class Field>
  void change(Field WindowWish::* field, const Field& value);
  void run();
  void tell();

  const WindowEvents events_;
  WindowWish granted_;
  WindowNews news_;
  bool told_closed_ = false;

  mutable std::mutex mutex_;
  WindowWish asked_;
  bool has_changed_ = false;
  Extent size_;

  std::atomic<bool> stopping_ = false;
  UniqueFd wake_;
  std::thread thread_;
};

}  // namespace vkdmabuf
