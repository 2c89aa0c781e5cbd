// A wl_display, an event queue on it, and the globals that a window needs.
#pragma once

#include <wayland-client.h>

#include <list>

#include "window/window.hpp"

namespace vkdmabuf {

// libwayland's destructors are static functions, and a type that named one would differ from file
// to file.
struct WaylandDestroy {
  void operator()(wl_display* display) const;
  void operator()(wl_event_queue* queue) const;
  void operator()(wl_surface* surface) const;
  void operator()(wl_subsurface* subsurface) const;
  void operator()(wl_subcompositor* subcompositor) const;
  void operator()(wl_buffer* buffer) const;
  void operator()(wl_seat* seat) const;
  void operator()(wl_pointer* pointer) const;
  void operator()(wl_keyboard* keyboard) const;
  /// For those that have no request to destroy them.
  void operator()(void* proxy) const;
};

template <class T>
using WaylandPtr = std::unique_ptr<T, WaylandDestroy>;

/// A listener's entry for an event that is of no interest.
inline constexpr auto kIgnored = [](auto...) {};

/// Connects to the socket `name`, or to the session's if that is empty.
Result<WaylandPtr<wl_display>> connect_to_compositor(const std::string& name);

class WaylandConnection {
 public:
  /// Uses the default queue, as libdecor knows no other.
  explicit WaylandConnection(WaylandPtr<wl_display> own);
  /// Uses a queue of its own, so that no event of the application's comes to our thread.
  explicit WaylandConnection(wl_display* applications);

  Status bind_globals();
  /// Dispatches until `done`, for a few seconds at most.
  Status wait_until(const std::function<bool()>& done);
  /// Dispatches what has come, after `wait` if nothing has. False if the connection is lost.
  bool dispatch(const SocketWait& wait);

  [[nodiscard]] wl_display* display() const { return display_; }
  [[nodiscard]] wl_compositor* compositor() const { return compositor_.get(); }
  [[nodiscard]] wl_subcompositor* subcompositor() const { return subcompositor_.get(); }
  [[nodiscard]] wl_shm* shm() const { return shm_.get(); }
  /// Binds the first seat. Null if there is none.
  [[nodiscard]] WaylandPtr<wl_seat> bind_seat() const;

  /// Notes that the window has come onto an output, or has left it.
  void set_shown_on(const wl_output* output, bool shown);
  /// The largest scale of the outputs that the window is on, or 0 if it is on none.
  [[nodiscard]] int32_t output_scale() const;

 private:
  struct Output {
    uint32_t name;
    WaylandPtr<wl_output> proxy;
    int32_t scale = 1;
    bool shows_window = false;
  };

  void add_global(uint32_t name, std::string_view interface, uint32_t version);
  template <class T>
  WaylandPtr<T> bind(uint32_t name, const wl_interface& interface, uint32_t version) const;

  WaylandPtr<wl_display> own_;
  wl_display* display_;
  WaylandPtr<wl_event_queue> queue_;
  WaylandPtr<wl_registry> registry_;
  WaylandPtr<wl_compositor> compositor_;
  WaylandPtr<wl_subcompositor> subcompositor_;
  WaylandPtr<wl_shm> shm_;
  std::list<Output> outputs_;
  uint32_t seat_name_ = 0;
  uint32_t seat_version_ = 0;
};

}  // namespace vkdmabuf
