// A time limit for waits on a display server.
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace vkdmabuf {

/// How long we wait for a display server before we take it for dead.
inline constexpr std::chrono::seconds kWindowSystemPatience{3};

/// Shuts a socket down unless it is destroyed in time. That ends the waits of libraries that take
/// no time limit.
class SocketDeadline {
 public:
  explicit SocketDeadline(int socket)
      : SocketDeadline(socket, kWindowSystemPatience, [] { return true; }) {}
  /// Another thread calls `is_hopeless` after each `period`, and shuts the socket if it says so.
  SocketDeadline(int socket, std::chrono::milliseconds period, std::function<bool()> is_hopeless);
  ~SocketDeadline();

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool met_ = false;
  std::thread thread_;
};

}  // namespace vkdmabuf
