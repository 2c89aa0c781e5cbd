// A time limit for waits on a display server.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace vkdmabuf {

/// How long we wait for a display server before we take it for dead.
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

}  // namespace vkdmabuf
