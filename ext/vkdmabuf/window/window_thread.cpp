#include "window/window_thread.hpp"

#include <poll.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <csignal>

namespace vkdmabuf {
namespace {

/// Neither protocol has empty windows, and X11 counts in 16 bits with a sign.
Extent possible(Extent size) {
  return {std::clamp(size.width, 1U, 32767U), std::clamp(size.height, 1U, 32767U)};
}

WindowWish possible(WindowWish wish) {
  wish.size = possible(wish.size);
  if (wish.rectangle) wish.rectangle->extent = possible(wish.rectangle->extent);
  // A Wayland message of over 4096 bytes ends the connection, and tags can be of any length.
  const StringPtr title(g_utf8_make_valid(wish.title.substr(0, 1024).c_str(), -1));
  wish.title = title.get();
  return wish;
}

}  // namespace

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

ThreadedWindow::ThreadedWindow(WindowWish wish, WindowEvents events)
    : events_(std::move(events)), granted_(possible(std::move(wish))), asked_(granted_) {}

Extent ThreadedWindow::size() const {
  const std::lock_guard lock(mutex_);
  return size_;
}

void ThreadedWindow::set_size(Extent size) {
  const std::lock_guard lock(mutex_);
  if (std::exchange(size_, size) != size) news_.exposed = true;
}

template <class Field>
void ThreadedWindow::change(Field WindowWish::* field, const Field& value) {
  const std::lock_guard lock(mutex_);
  asked_.*field = value;
  has_changed_ = true;
  eventfd_write(wake_.get(), 1);
}

void ThreadedWindow::set_title(const std::string& title) { change(&WindowWish::title, title); }
void ThreadedWindow::set_fullscreen(bool fullscreen) {
  change(&WindowWish::fullscreen, fullscreen);
}
void ThreadedWindow::suggest_size(Extent size) { change(&WindowWish::size, size); }
void ThreadedWindow::set_rectangle(std::optional<WindowRectangle> rectangle) {
  change(&WindowWish::rectangle, rectangle);
}
void ThreadedWindow::set_takes_input(bool takes) { change(&WindowWish::takes_input, takes); }

Status ThreadedWindow::start() {
  wake_ = UniqueFd(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (!wake_) return errno_failure(Fault::Resource, "eventfd");
  // The owner is about to draw its first picture.
  news_.exposed = false;
  thread_ = std::thread([this] { run(); });
  return {};
}

void ThreadedWindow::stop() {
  if (!thread_.joinable()) return;
  stopping_ = true;
  eventfd_write(wake_.get(), 1);
  thread_.join();
}

bool ThreadedWindow::wait_for(int socket, short events) {
  std::array<pollfd, 2> fds{{{socket, events, 0}, {wake_.get(), POLLIN, 0}}};
  poll(fds.data(), fds.size(), has_news() ? 0 : -1);
  eventfd_t count = 0;
  if (fds[1].revents != 0) eventfd_read(wake_.get(), &count);
  return fds[0].revents != 0;
}

void ThreadedWindow::run() {
  pthread_setname_np(pthread_self(), "vkdmabuf-window");
  // xcb writes without MSG_NOSIGNAL, and a server that has gone must not end the process.
  sigset_t broken_pipe;
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, nullptr);

  for (bool connected = true; connected && !stopping_;) {
    std::unique_lock lock(mutex_);
    if (std::exchange(has_changed_, false)) {
      const WindowWish before = std::exchange(granted_, possible(asked_));
      lock.unlock();
      follow(before);
    } else {
      lock.unlock();
    }
    connected = dispatch();
    if (!connected) news_.closed = true;
    if (!stopping_) tell();
  }
}

void ThreadedWindow::tell() {
  WindowNews news = std::exchange(news_, {});
  for (auto& event : news.input) {
    if (granted_.takes_input && events_.navigated) events_.navigated(event.release());
  }
  if (told_closed_) return;
  told_closed_ = news.closed;
  if (news.closed && events_.closed) events_.closed();
  if (!news.closed && news.exposed && events_.exposed) events_.exposed();
}

}  // namespace vkdmabuf
