#include "window/socket_deadline.hpp"

#include <sys/socket.h>

namespace vkdmabuf {

SocketDeadline::SocketDeadline(int socket)
    : thread_([this, socket] {
        std::unique_lock lock(mutex_);
        if (!changed_.wait_for(lock, kWindowSystemPatience, [this] { return met_; })) {
          shutdown(socket, SHUT_RDWR);
        }
      }) {}

SocketDeadline::~SocketDeadline() {
  {
    const std::lock_guard lock(mutex_);
    met_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

}  // namespace vkdmabuf
