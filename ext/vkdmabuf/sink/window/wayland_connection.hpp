// A wl_display, our event queue on it, and the compositor's globals.
#pragma once

#include <wayland-client.h>

#include <list>

#include "sink/window/window.hpp"

namespace vkdmabuf {

// libwayland's destructors are static functions. As a template argument, such a function would give
// the pointer a different type in each file, so the deleter stores it at run time.
template <class T>
struct WaylandDestroy {
  void (*destroy)(T*) = nullptr;
  void operator()(T* object) const { destroy(object); }
};

template <class T>
using WaylandPtr = std::unique_ptr<T, WaylandDestroy<T>>;

template <class T>
WaylandPtr<T> own(T* object, void (*destroy)(T*)) {
  return WaylandPtr<T>(object, {destroy});
}

/// A listener callback that ignores its event.
inline constexpr auto kIgnored = [](auto...) {};

/// Connects to the socket `name`, or to the session's if that is empty.
Result<WaylandPtr<wl_display>> connect_to_compositor(const std::string& name);

/// A connection with its own event queue, so that it never dispatches an application's events.
class WaylandConnection {
 public:
  explicit WaylandConnection(WaylandPtr<wl_display> owned);
  explicit WaylandConnection(wl_display* borrowed);

  /// Lists the compositor's globals, and binds those that every window needs.
  Status open();
  /// Binds the first global of an interface, at the newest version from `oldest` to `newest`.
  /// Returns null if the compositor has none.
  template <class T>
  [[nodiscard]] WaylandPtr<T> bind(const wl_interface& interface, void (*destroy)(T*),
                                   uint32_t oldest = 1, uint32_t newest = 1) const {
    return own(static_cast<T*>(bind_global(interface, oldest, newest)), destroy);
  }

  /// Dispatches events until `done` returns true, for a few seconds at most.
  Status wait_until(const std::function<bool()>& done);
  /// Dispatches until the compositor has answered all requests so far, with the same limit.
  Status roundtrip();
  /// Dispatches pending events. If there are none, this first calls `wait`. Returns false if the
  /// connection is lost.
  bool dispatch(const SocketWait& wait);

  [[nodiscard]] wl_display* display() const { return display_; }
  [[nodiscard]] wl_compositor* compositor() const { return compositor_.get(); }
  [[nodiscard]] wl_subcompositor* subcompositor() const { return subcompositor_.get(); }
  [[nodiscard]] wl_shm* shm() const { return shm_.get(); }
  [[nodiscard]] WaylandPtr<wl_surface> create_surface() const;

  /// Returns null if no output has that name. No outputs are bound on an application's connection.
  [[nodiscard]] wl_output* find_output(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> output_names() const;
  /// Records that the window has entered or left an output.
  void set_shown_on(const wl_output* output, bool shown);
  /// The largest scale of the outputs that the window is on, or 0 if it is on none.
  [[nodiscard]] int32_t output_scale() const;

 private:
  struct Global {
    uint32_t id;
    std::string interface;
    uint32_t version;
  };
  struct Output {
    uint32_t id;
    WaylandPtr<wl_output> proxy;
    std::string name;
    int32_t scale = 1;
    bool shows_window = false;
  };

  void add_global(Global global);
  void remove_global(uint32_t id);
  [[nodiscard]] void* bind_global(const wl_interface& interface, uint32_t oldest,
                                  uint32_t newest) const;

  WaylandPtr<wl_display> owned_;
  wl_display* display_;
  WaylandPtr<wl_event_queue> queue_;
  /// Objects created through this wrapper start on our queue, so another thread cannot read an
  /// event for them into the default queue.
  WaylandPtr<wl_display> wrapper_;
  WaylandPtr<wl_registry> registry_;
  std::vector<Global> globals_;
  WaylandPtr<wl_compositor> compositor_;
  WaylandPtr<wl_subcompositor> subcompositor_;
  WaylandPtr<wl_shm> shm_;
  std::list<Output> outputs_;
};

}  // namespace vkdmabuf
