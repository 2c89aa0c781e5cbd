#include "sink/window/wayland_toplevel.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "dmabuf/dmabuf.hpp"
#include "sink/log.hpp"

namespace vkdmabuf {
namespace {

WaylandToplevel& toplevel_of(void* self) { return *static_cast<WaylandToplevel*>(self); }

Extent to_extent(int32_t width, int32_t height) {
  return {static_cast<uint32_t>(std::max(width, 0)), static_cast<uint32_t>(std::max(height, 0))};
}

/// A new memfd is filled with zeros, which are black, so no pixel has to be written.
WaylandPtr<wl_buffer> black_buffer(wl_shm* shm, Extent size) {
  const int64_t bytes = int64_t{4} * size.width * size.height;
  const UniqueFd file(memfd_create("vkdmabuf-window", MFD_CLOEXEC));
  if (!file || bytes > INT32_MAX || ftruncate(file.get(), bytes) != 0) return nullptr;
  wl_shm_pool* pool = wl_shm_create_pool(shm, file.get(), bytes);
  auto buffer = own(wl_shm_pool_create_buffer(pool, 0, size.width, size.height, size.width * 4,
                                              WL_SHM_FORMAT_XRGB8888),
                    wl_buffer_destroy);
  wl_shm_pool_destroy(pool);
  return buffer;
}

}  // namespace

Status WaylandToplevel::open(const WindowConfig& config) {
  shell_ = connection_.bind(xdg_wm_base_interface, xdg_wm_base_destroy, 1,
                            XDG_TOPLEVEL_CONFIGURE_BOUNDS_SINCE_VERSION);
  if (!shell_) return fail(Fault::Unsupported, "the Wayland compositor lacks xdg_wm_base");
  picture_size_ = config.size;
  surface_ = connection_.create_surface();
  shell_surface_ = own(xdg_wm_base_get_xdg_surface(shell_.get(), surface()), xdg_surface_destroy);
  toplevel_ = own(xdg_surface_get_toplevel(shell_surface_.get()), xdg_toplevel_destroy);
  listen();
  ask_for_frame();
  xdg_toplevel_set_app_id(toplevel_.get(), program_name().c_str());
  xdg_toplevel_set_title(toplevel_.get(), config.title.c_str());
  // The outputs send their names only after they have been bound.
  if (Status answered = connection_.roundtrip(); !answered) return answered;
  if (config.fullscreen) ask_for_fullscreen(config);
  wl_surface_commit(surface());
  if (Status configured = connection_.wait_until([this] { return size_.width != 0; }); !configured)
    return configured;
  log_info(nullptr, has_frame_
                        ? "the compositor draws the window's frame"
                        : "the compositor draws no frame, so a drag moves the window and its "
                          "edges resize it");
  return {};
}

void WaylandToplevel::listen() {
  static const xdg_wm_base_listener kShell{
      [](void*, xdg_wm_base* shell, uint32_t serial) { xdg_wm_base_pong(shell, serial); }};
  static const xdg_surface_listener kSurface{[](void* self, xdg_surface*, uint32_t serial) {
    toplevel_of(self).finish_configure(serial);
  }};
  static const xdg_toplevel_listener kToplevel{
      .configure =
          [](void* self, xdg_toplevel*, int32_t width, int32_t height, wl_array* states) {
            toplevel_of(self).note_configure(width, height, *states);
          },
      .close = [](void* self, xdg_toplevel*) { toplevel_of(self).events_.closed = true; },
      .configure_bounds =
          [](void* self, xdg_toplevel*, int32_t width, int32_t height) {
            toplevel_of(self).pending_.bounds = to_extent(width, height);
          }};
  xdg_wm_base_add_listener(shell_.get(), &kShell, this);
  xdg_surface_add_listener(shell_surface_.get(), &kSurface, this);
  xdg_toplevel_add_listener(toplevel_.get(), &kToplevel, this);
}

void WaylandToplevel::ask_for_frame() {
  static const zxdg_toplevel_decoration_v1_listener kListener{
      [](void* self, zxdg_toplevel_decoration_v1*, uint32_t mode) {
        toplevel_of(self).has_frame_ = mode == ZXDG_TOPLEVEL_DECORATION_V1_MODE_SERVER_SIDE;
      }};
  decorations_ =
      connection_.bind(zxdg_decoration_manager_v1_interface, zxdg_decoration_manager_v1_destroy);
  if (!decorations_) return;
  decoration_ =
      own(zxdg_decoration_manager_v1_get_toplevel_decoration(decorations_.get(), toplevel_.get()),
          zxdg_toplevel_decoration_v1_destroy);
  zxdg_toplevel_decoration_v1_add_listener(decoration_.get(), &kListener, this);
  zxdg_toplevel_decoration_v1_set_mode(decoration_.get(),
                                       ZXDG_TOPLEVEL_DECORATION_V1_MODE_SERVER_SIDE);
}

void WaylandToplevel::ask_for_fullscreen(const WindowConfig& config) {
  if (!config.fullscreen) {
    xdg_toplevel_unset_fullscreen(toplevel_.get());
    return;
  }
  wl_output* output = connection_.find_output(config.fullscreen_output);
  lacks_output_ = output == nullptr && !config.fullscreen_output.empty();
  if (lacks_output_)
    events_.warnings.push_back(
        unknown_output_warning(config.fullscreen_output, connection_.output_names()));
  xdg_toplevel_set_fullscreen(toplevel_.get(), output);
}

void WaylandToplevel::follow_outputs(const WindowConfig& config) {
  if (!config.fullscreen) return;
  const bool lacks_output = connection_.find_output(config.fullscreen_output) == nullptr;
  if (std::exchange(lacks_output_, lacks_output) && !lacks_output) ask_for_fullscreen(config);
}

void WaylandToplevel::note_configure(int32_t width, int32_t height, const wl_array& states) {
  pending_ = {.size = to_extent(width, height), .bounds = pending_.bounds};
  for (const uint32_t state :
       std::span(static_cast<const uint32_t*>(states.data), states.size / sizeof(uint32_t))) {
    pending_.is_fullscreen |= state == XDG_TOPLEVEL_STATE_FULLSCREEN;
    pending_.is_floating &=
        state == XDG_TOPLEVEL_STATE_RESIZING || state == XDG_TOPLEVEL_STATE_ACTIVATED;
  }
}

void WaylandToplevel::finish_configure(uint32_t serial) {
  state_ = pending_;
  xdg_surface_ack_configure(shell_surface_.get(), serial);
  const Extent ours = floating_size();
  Extent size{state_.size.width != 0 ? state_.size.width : ours.width,
              state_.size.height != 0 ? state_.size.height : ours.height};
  // After full screen the compositor restores the old size, though the picture may have a new one.
  if (state_.is_floating && size == last_floating_size_) size = ours;
  if (state_.is_floating && size != ours) users_size_ = size;
  commit(size);
  on_fullscreen_(state_.is_fullscreen);
}

/// Returns the size that the user chose, if any. Otherwise returns the picture's size, scaled down
/// to fit the compositor's bounds.
Extent WaylandToplevel::floating_size() const {
  if (users_size_) return *users_size_;
  const Extent room = state_.bounds;
  if (room.width == 0 || room.height == 0 || picture_size_.fits_in(room)) return picture_size_;
  const double scale = std::min(static_cast<double>(room.width) / picture_size_.width,
                                static_cast<double>(room.height) / picture_size_.height);
  const auto scaled = [scale](uint32_t length) {
    return static_cast<uint32_t>(std::max(std::round(length * scale), 1.0));
  };
  return {scaled(picture_size_.width), scaled(picture_size_.height)};
}

void WaylandToplevel::commit(Extent size) {
  if (state_.is_floating) last_floating_size_ = size;
  WaylandPtr<wl_buffer> old;
  if (std::exchange(size_, size) != size) {
    old = std::exchange(black_, black_buffer(connection_.shm(), size));
    if (!black_) events_.closed = true;
    wl_surface_attach(surface(), black_.get(), 0, 0);
    wl_surface_damage(surface(), 0, 0, size.width, size.height);
    // The default geometry would include the picture's subsurface, which keeps its old size until
    // it is drawn again.
    xdg_surface_set_window_geometry(shell_surface_.get(), 0, 0, size.width, size.height);
  }
  wl_surface_commit(surface());
}

void WaylandToplevel::apply(const WindowConfig& config, const WindowConfig& before) {
  if (config.title != before.title) xdg_toplevel_set_title(toplevel_.get(), config.title.c_str());
  if (config.changes_fullscreen(before)) ask_for_fullscreen(config);
  if (std::exchange(picture_size_, config.size) != config.size && state_.is_floating)
    commit(floating_size());
}

uint32_t WaylandToplevel::edges_at(double x, double y) const {
  if (has_frame_ || !state_.is_floating) return 0;
  const auto edge = [](double at, uint32_t length, uint32_t first, uint32_t last) -> uint32_t {
    // A small window gets narrower borders, so that it can still be dragged by its middle.
    const double border = std::min(10.0, length / 4.0);
    if (at < border) return first;
    return at >= length - border ? last : 0;
  };
  return edge(x, size_.width, XDG_TOPLEVEL_RESIZE_EDGE_LEFT, XDG_TOPLEVEL_RESIZE_EDGE_RIGHT) |
         edge(y, size_.height, XDG_TOPLEVEL_RESIZE_EDGE_TOP, XDG_TOPLEVEL_RESIZE_EDGE_BOTTOM);
}

void WaylandToplevel::start_drag(wl_seat* seat, uint32_t serial, uint32_t edges) const {
  if (edges != 0) {
    xdg_toplevel_resize(toplevel_.get(), seat, serial, edges);
  } else {
    xdg_toplevel_move(toplevel_.get(), seat, serial);
  }
}

}  // namespace vkdmabuf
