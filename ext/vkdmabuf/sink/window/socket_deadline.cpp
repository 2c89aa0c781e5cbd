#include "sink/window/socket_deadline.hpp"

#include <sys/socket.h>

namespace vkdmabuf {

SocketDeadline::SocketDeadline(int socket, std::chrono::milliseconds period,
                               std::function<bool()> is_hopeless)
    : thread_([this, socket, period, is_hopeless = std::move(is_hopeless)] {
        std::unique_lock lock(mutex_);
        while (!changed_.wait_for(lock, period, [this] { return met_; })) {
          lock.unlock();
          if (is_hopeless()) {
            shutdown(socket, SHUT_RDWR);
            return;
          }
          lock.lock();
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
