// A time limit for waits on a display server.
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace vkdmabuf {

/// How long we wait for a display server before we consider it dead.
inline constexpr std::chrono::seconds kWindowSystemPatience{3};

/// Shuts a socket down unless this object is destroyed in time. That unblocks library calls that
/// have no timeout of their own.
class SocketDeadline {
 public:
  explicit SocketDeadline(int socket)
      : SocketDeadline(socket, kWindowSystemPatience, [] { return true; }) {}
  /// Another thread calls `is_hopeless` after each `period`, and shuts the socket down if it
  /// returns true.
  SocketDeadline(int socket, std::chrono::milliseconds period, std::function<bool()> is_hopeless);
  ~SocketDeadline();

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool met_ = false;
  std::thread thread_;
};

}  // namespace vkdmabuf
