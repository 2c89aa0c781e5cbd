#include "window/wayland_connection.hpp"

#include <poll.h>

#include <algorithm>
#include <cerrno>

#include "window/socket_deadline.hpp"

namespace vkdmabuf {

void WaylandDestroy::operator()(wl_display* display) const { wl_display_disconnect(display); }
void WaylandDestroy::operator()(wl_event_queue* queue) const { wl_event_queue_destroy(queue); }
void WaylandDestroy::operator()(wl_surface* surface) const { wl_surface_destroy(surface); }
void WaylandDestroy::operator()(wl_subsurface* subsurface) const {
  wl_subsurface_destroy(subsurface);
}
void WaylandDestroy::operator()(wl_subcompositor* subcompositor) const {
  wl_subcompositor_destroy(subcompositor);
}
void WaylandDestroy::operator()(wl_buffer* buffer) const { wl_buffer_destroy(buffer); }
void WaylandDestroy::operator()(wl_seat* seat) const { wl_seat_release(seat); }
void WaylandDestroy::operator()(wl_pointer* pointer) const { wl_pointer_release(pointer); }
void WaylandDestroy::operator()(wl_keyboard* keyboard) const { wl_keyboard_release(keyboard); }
void WaylandDestroy::operator()(void* proxy) const {
  wl_proxy_destroy(static_cast<wl_proxy*>(proxy));
}

Result<WaylandPtr<wl_display>> connect_to_compositor(const std::string& name) {
  const char* session = g_getenv("WAYLAND_DISPLAY");
  const std::string socket = !name.empty() ? name : session != nullptr ? session : "wayland-0";
  // Without the variable, libwayland would print a complaint of its own.
  if (!socket.starts_with('/') && g_getenv("XDG_RUNTIME_DIR") == nullptr) {
    return fail(Fault::Resource, "the Wayland display \"{}\" needs XDG_RUNTIME_DIR", socket);
  }
  WaylandPtr<wl_display> display(wl_display_connect(socket.c_str()));
  if (!display) return fail(Fault::Resource, "the Wayland display \"{}\" cannot be opened", socket);
  return display;
}

WaylandConnection::WaylandConnection(WaylandPtr<wl_display> own)
    : own_(std::move(own)), display_(own_.get()) {}

WaylandConnection::WaylandConnection(wl_display* applications)
    : display_(applications), queue_(wl_display_create_queue(applications)) {}

template <class T>
WaylandPtr<T> WaylandConnection::bind(uint32_t name, const wl_interface& interface,
                                      uint32_t version) const {
  return WaylandPtr<T>(
      static_cast<T*>(wl_registry_bind(registry_.get(), name, &interface, version)));
}

void WaylandConnection::add_global(uint32_t name, std::string_view interface, uint32_t version) {
  static const wl_output_listener kOutputListener{
      .geometry = kIgnored,
      .mode = kIgnored,
      .done = kIgnored,
      .scale = [](void* output, wl_output*, int32_t scale) {
        static_cast<Output*>(output)->scale = scale;
      }};
  if (interface == "wl_compositor" && version >= WL_SURFACE_SET_BUFFER_SCALE_SINCE_VERSION) {
    compositor_ = bind<wl_compositor>(name, wl_compositor_interface, std::min(version, 6U));
  } else if (interface == "wl_subcompositor") {
    subcompositor_ = bind<wl_subcompositor>(name, wl_subcompositor_interface, 1);
  } else if (interface == "wl_shm" && own_) {
    shm_ = bind<wl_shm>(name, wl_shm_interface, 1);
  } else if (interface == "wl_seat" && seat_version_ == 0) {
    seat_name_ = name;
    seat_version_ = version;
  } else if (interface == "wl_output" && version >= 2 && own_) {
    // Not on an application's connection: its surfaces would enter outputs that it does not know.
    Output& output = outputs_.emplace_back(name, bind<wl_output>(name, wl_output_interface, 2));
    wl_output_add_listener(output.proxy.get(), &kOutputListener, &output);
  }
}

Status WaylandConnection::bind_globals() {
  static const wl_registry_listener kRegistryListener{
      [](void* self, wl_registry*, uint32_t name, const char* interface, uint32_t version) {
        static_cast<WaylandConnection*>(self)->add_global(name, interface, version);
      },
      [](void* self, wl_registry*, uint32_t name) {
        static_cast<WaylandConnection*>(self)->outputs_.remove_if(
            [name](const Output& output) { return output.name == name; });
      }};
  static const wl_callback_listener kDoneListener{
      [](void* done, wl_callback*, uint32_t) { *static_cast<bool*>(done) = true; }};

  // What a wrapper makes is born on its queue, before another thread can read an event for it.
  auto* wrapper = static_cast<wl_display*>(wl_proxy_create_wrapper(display_));
  if (wrapper == nullptr) return errno_failure(Fault::Resource, "wl_proxy_create_wrapper");
  wl_proxy_set_queue(reinterpret_cast<wl_proxy*>(wrapper), queue_.get());
  registry_.reset(wl_display_get_registry(wrapper));
  const WaylandPtr<wl_callback> sync(wl_display_sync(wrapper));
  wl_proxy_wrapper_destroy(wrapper);
  if (!registry_ || !sync) return fail(Fault::Resource, "the Wayland connection is lost");

  bool done = false;
  wl_registry_add_listener(registry_.get(), &kRegistryListener, this);
  wl_callback_add_listener(sync.get(), &kDoneListener, &done);
  if (Status answered = wait_until([&] { return done; }); !answered) return answered;
  if (!compositor_ || !subcompositor_ || (own_ && !shm_)) {
    return fail(Fault::Unsupported,
                "the Wayland compositor lacks wl_compositor 3, wl_subcompositor or wl_shm");
  }
  return {};
}

WaylandPtr<wl_seat> WaylandConnection::bind_seat() const {
  // An older seat could not be released, and would go on sending to an application's connection.
  if (seat_version_ < WL_SEAT_RELEASE_SINCE_VERSION) return nullptr;
  return bind<wl_seat>(seat_name_, wl_seat_interface, WL_SEAT_RELEASE_SINCE_VERSION);
}

bool WaylandConnection::dispatch(const SocketWait& wait) {
  wl_event_queue* queue = queue_.get();
  if ((queue != nullptr ? wl_display_prepare_read_queue(display_, queue)
                        : wl_display_prepare_read(display_)) == 0) {
    const bool is_full = wl_display_flush(display_) < 0 && errno == EAGAIN;
    if (wl_display_get_error(display_) == 0 &&
        wait(wl_display_get_fd(display_), is_full ? POLLIN | POLLOUT : POLLIN)) {
      wl_display_read_events(display_);
    } else {
      wl_display_cancel_read(display_);
    }
  }
  const int count = queue != nullptr ? wl_display_dispatch_queue_pending(display_, queue)
                                     : wl_display_dispatch_pending(display_);
  return count >= 0 && wl_display_get_error(display_) == 0;
}

Status WaylandConnection::wait_until(const std::function<bool()>& done) {
  const auto deadline = std::chrono::steady_clock::now() + kWindowSystemPatience;
  const auto wait = [](int socket, short events) {
    pollfd fd{socket, events, 0};
    return poll(&fd, 1, 100) > 0;
  };
  while (!done()) {
    if (std::chrono::steady_clock::now() > deadline) {
      return fail(Fault::Resource, "the Wayland compositor does not answer");
    }
    if (!dispatch(wait)) return fail(Fault::Resource, "the Wayland connection is lost");
  }
  return {};
}

void WaylandConnection::set_shown_on(const wl_output* output, bool shown) {
  for (Output& known : outputs_) {
    if (known.proxy.get() == output) known.shows_window = shown;
  }
}

int32_t WaylandConnection::output_scale() const {
  int32_t scale = 0;
  for (const Output& output : outputs_) {
    if (output.shows_window) scale = std::max(scale, output.scale);
  }
  return scale;
}

}  // namespace vkdmabuf
