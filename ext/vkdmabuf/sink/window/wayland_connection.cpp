#include "sink/window/wayland_connection.hpp"

#include <poll.h>

#include <algorithm>
#include <cerrno>

#include "sink/window/socket_deadline.hpp"

namespace vkdmabuf {

Result<WaylandPtr<wl_display>> connect_to_compositor(const std::string& name) {
  const char* session = g_getenv("WAYLAND_DISPLAY");
  const std::string socket = !name.empty() ? name : session != nullptr ? session : "wayland-0";
  // Without XDG_RUNTIME_DIR, libwayland would print an error of its own.
  if (!socket.starts_with('/') && g_getenv("XDG_RUNTIME_DIR") == nullptr) {
    return fail(Fault::Resource, "the Wayland display \"{}\" needs XDG_RUNTIME_DIR", socket);
  }
  auto display = own(wl_display_connect(socket.c_str()), wl_display_disconnect);
  if (!display) return fail(Fault::Resource, "the Wayland display \"{}\" cannot be opened", socket);
  return display;
}

WaylandConnection::WaylandConnection(WaylandPtr<wl_display> owned)
    : owned_(std::move(owned)), display_(owned_.get()) {}

WaylandConnection::WaylandConnection(wl_display* borrowed) : display_(borrowed) {}

void WaylandConnection::add_global(Global global) {
  static const wl_output_listener kOutputListener{
      .geometry = kIgnored,
      .mode = kIgnored,
      .done = kIgnored,
      .scale = [](void* output, wl_output*,
                  int32_t scale) { static_cast<Output*>(output)->scale = scale; },
      .name = [](void* output, wl_output*,
                 const char* name) { static_cast<Output*>(output)->name = name; },
      .description = kIgnored};
  // Outputs are not bound on an application's connection, because the application's surfaces would
  // then get enter events for wl_output objects that it does not know.
  if (global.interface == "wl_output" && global.version >= 2 && owned_) {
    auto* proxy = static_cast<wl_output*>(
        wl_registry_bind(registry_.get(), global.id, &wl_output_interface,
                         std::min<uint32_t>(global.version, WL_OUTPUT_NAME_SINCE_VERSION)));
    Output& output = outputs_.emplace_back(global.id, own(proxy, wl_output_destroy));
    wl_output_add_listener(proxy, &kOutputListener, &output);
  }
  globals_.push_back(std::move(global));
}

void WaylandConnection::remove_global(uint32_t id) {
  std::erase_if(globals_, [id](const Global& global) { return global.id == id; });
  std::erase_if(outputs_, [id](const Output& output) { return output.id == id; });
}

void* WaylandConnection::bind_global(const wl_interface& interface, uint32_t oldest,
                                     uint32_t newest) const {
  const auto global = std::ranges::find(globals_, interface.name, &Global::interface);
  if (global == globals_.end() || global->version < oldest) return nullptr;
  return wl_registry_bind(registry_.get(), global->id, &interface,
                          std::min(global->version, newest));
}

Status WaylandConnection::open() {
  static const wl_registry_listener kRegistryListener{
      [](void* self, wl_registry*, uint32_t id, const char* interface, uint32_t version) {
        static_cast<WaylandConnection*>(self)->add_global({id, interface, version});
      },
      [](void* self, wl_registry*, uint32_t id) {
        static_cast<WaylandConnection*>(self)->remove_global(id);
      }};
  queue_ = own(wl_display_create_queue(display_), wl_event_queue_destroy);
  wrapper_ = own<wl_display>(static_cast<wl_display*>(wl_proxy_create_wrapper(display_)),
                             [](wl_display* wrapper) { wl_proxy_wrapper_destroy(wrapper); });
  if (!queue_ || !wrapper_) return errno_failure(Fault::Resource, "a Wayland event queue");
  wl_proxy_set_queue(reinterpret_cast<wl_proxy*>(wrapper_.get()), queue_.get());
  registry_ = own(wl_display_get_registry(wrapper_.get()), wl_registry_destroy);
  if (!registry_) return fail(Fault::Resource, "the Wayland connection is lost");
  wl_registry_add_listener(registry_.get(), &kRegistryListener, this);
  if (Status answered = roundtrip(); !answered) return answered;

  compositor_ = bind(wl_compositor_interface, wl_compositor_destroy,
                     WL_SURFACE_SET_BUFFER_SCALE_SINCE_VERSION, 6);
  subcompositor_ = bind(wl_subcompositor_interface, wl_subcompositor_destroy);
  if (owned_) shm_ = bind(wl_shm_interface, wl_shm_destroy);
  if (!compositor_ || !subcompositor_ || (owned_ && !shm_)) {
    return fail(Fault::Unsupported,
                "the Wayland compositor lacks wl_compositor 3, wl_subcompositor or wl_shm");
  }
  return {};
}

WaylandPtr<wl_surface> WaylandConnection::create_surface() const {
  return own(wl_compositor_create_surface(compositor()), wl_surface_destroy);
}

bool WaylandConnection::dispatch(const SocketWait& wait) {
  if (wl_display_prepare_read_queue(display_, queue_.get()) == 0) {
    const bool is_full = wl_display_flush(display_) < 0 && errno == EAGAIN;
    if (wl_display_get_error(display_) == 0 &&
        wait(wl_display_get_fd(display_), is_full ? POLLIN | POLLOUT : POLLIN)) {
      wl_display_read_events(display_);
    } else {
      wl_display_cancel_read(display_);
    }
  }
  return wl_display_dispatch_queue_pending(display_, queue_.get()) >= 0 &&
         wl_display_get_error(display_) == 0;
}

Status WaylandConnection::roundtrip() {
  static const wl_callback_listener kListener{
      [](void* done, wl_callback*, uint32_t) { *static_cast<bool*>(done) = true; }};
  const auto sync = own(wl_display_sync(wrapper_.get()), wl_callback_destroy);
  if (!sync) return fail(Fault::Resource, "the Wayland connection is lost");
  bool done = false;
  wl_callback_add_listener(sync.get(), &kListener, &done);
  return wait_until([&] { return done; });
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

wl_output* WaylandConnection::find_output(const std::string& name) const {
  const auto found = std::ranges::find(outputs_, name, &Output::name);
  return !name.empty() && found != outputs_.end() ? found->proxy.get() : nullptr;
}

std::vector<std::string> WaylandConnection::output_names() const {
  std::vector<std::string> names;
  for (const Output& output : outputs_) names.push_back(output.name);
  return names;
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
