// The picture's position, which is the only window state that bypasses the render thread.
#pragma once

#include <cstdint>
#include <functional>
#include <mutex>

namespace vkdmabuf {

/// The position of the picture's top left corner in an application's window. Thread-safe.
///
/// A Wayland subsurface moves when its parent commits, and an application commits straight after it
/// has set the render rectangle. So the new position must be sent before that call returns. Waiting
/// for the render thread to send it would block the application's UI for a whole frame.
class SharedPosition {
 public:
  /// Sends a position to the window system. It must not block.
  using Mover = std::function<void(int32_t x, int32_t y)>;

  void set(int32_t x, int32_t y) {
    const std::scoped_lock lock(mutex_);
    if (x == x_ && y == y_) return;
    x_ = x;
    y_ = y;
    if (mover_) mover_(x_, y_);
  }

  /// `mover` is called now, and for each new position until it is replaced.
  void set_mover(Mover mover) {
    const std::scoped_lock lock(mutex_);
    mover_ = std::move(mover);
    if (mover_) mover_(x_, y_);
  }

 private:
  std::mutex mutex_;
  int32_t x_ = 0;
  int32_t y_ = 0;
  Mover mover_;
};

}  // namespace vkdmabuf
