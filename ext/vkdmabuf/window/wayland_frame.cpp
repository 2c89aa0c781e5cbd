#include "window/wayland_frame.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include "drm/dmabuf.hpp"
#include "window/socket_deadline.hpp"

namespace vkdmabuf {
namespace {

/// An empty file reads as black, so this writes no pixel.
WaylandPtr<wl_buffer> black_buffer(wl_shm* shm, Extent size) {
  const int64_t bytes = int64_t{4} * size.width * size.height;
  const UniqueFd file(memfd_create("vkdmabuf-window", MFD_CLOEXEC));
  if (!file || bytes > INT32_MAX || ftruncate(file.get(), bytes) != 0) return nullptr;
  wl_shm_pool* pool = wl_shm_create_pool(shm, file.get(), bytes);
  WaylandPtr<wl_buffer> buffer(wl_shm_pool_create_buffer(pool, 0, size.width, size.height,
                                                         size.width * 4, WL_SHM_FORMAT_XRGB8888));
  wl_shm_pool_destroy(pool);
  return buffer;
}

}  // namespace

Status WaylandFrame::open(const WindowConfig& config) {
  // These errors have no pointer to us. A frame that gets one is never configured.
  static libdecor_interface errors{[](libdecor*, libdecor_error, const char* message) {
    g_warning("vkdmabufsink: libdecor: %s", message);
  }};
  static libdecor_frame_interface events{
      .configure = [](libdecor_frame*, libdecor_configuration* configuration,
                      void* self) { static_cast<WaylandFrame*>(self)->configure(configuration); },
      .close = [](libdecor_frame*,
                  void* self) { static_cast<WaylandFrame*>(self)->is_closed_ = true; },
      .commit = [](libdecor_frame*,
                   void* self) { wl_surface_commit(static_cast<WaylandFrame*>(self)->surface()); },
      .dismiss_popup = kIgnored};

  floating_size_ = config.size;
  surface_.reset(wl_compositor_create_surface(connection_.compositor()));
  {
    const SocketDeadline deadline(wl_display_get_fd(connection_.display()));
    decorator_.reset(libdecor_new(connection_.display(), &errors));
  }
  if (decorator_) frame_.reset(libdecor_decorate(decorator_.get(), surface(), &events, this));
  if (!frame_) return fail(Fault::Resource, "libdecor cannot make a window");

  libdecor_frame_set_app_id(frame_.get(),
                            g_get_prgname() != nullptr ? g_get_prgname() : "vkdmabufsink");
  libdecor_frame_set_title(frame_.get(), config.title.c_str());
  libdecor_frame_map(frame_.get());
  // Until it has heard of the compositor's globals, libdecor has no toplevel to ask with.
  Status made = connection_.wait_until(
      [this] { return libdecor_frame_get_xdg_toplevel(frame_.get()) != nullptr; });
  if (!made) return made;
  if (config.fullscreen) libdecor_frame_set_fullscreen(frame_.get(), nullptr);
  return connection_.wait_until([this] { return size_.width != 0; });
}

void WaylandFrame::configure(libdecor_configuration* configuration) {
  int width = 0;
  int height = 0;
  Extent size = floating_size_;
  if (libdecor_configuration_get_content_size(configuration, frame_.get(), &width, &height) &&
      width > 0 && height > 0) {
    size = {static_cast<uint32_t>(width), static_cast<uint32_t>(height)};
  }
  commit(size, configuration);
  if (libdecor_frame_is_floating(frame_.get()) && size != floating_size_) {
    floating_size_ = size;
    is_users_size_ = true;
  }
}

void WaylandFrame::commit(Extent size, libdecor_configuration* configuration) {
  libdecor_state* state = libdecor_state_new(size.width, size.height);
  libdecor_frame_commit(frame_.get(), state, configuration);
  libdecor_state_free(state);

  WaylandPtr<wl_buffer> old;
  if (std::exchange(size_, size) != size) {
    old = std::exchange(black_, black_buffer(connection_.shm(), size));
    if (!black_) is_closed_ = true;
    wl_surface_attach(surface(), black_.get(), 0, 0);
    wl_surface_damage(surface(), 0, 0, size.width, size.height);
  }
  wl_surface_commit(surface());
}

void WaylandFrame::follow(const WindowConfig& config, const WindowConfig& before) {
  if (config.title != before.title) libdecor_frame_set_title(frame_.get(), config.title.c_str());
  if (config.fullscreen && !before.fullscreen) libdecor_frame_set_fullscreen(frame_.get(), nullptr);
  if (!config.fullscreen && before.fullscreen) libdecor_frame_unset_fullscreen(frame_.get());
  if (config.size != before.size && !is_users_size_) {
    floating_size_ = config.size;
    if (libdecor_frame_is_floating(frame_.get())) commit(config.size, nullptr);
  }
}

}  // namespace vkdmabuf
