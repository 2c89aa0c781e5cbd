// The sink's own top-level Wayland window, which is the black background behind the picture.
#pragma once

#include <xdg-decoration-unstable-v1-client-protocol.h>
#include <xdg-shell-client-protocol.h>

#include "sink/window/wayland_connection.hpp"

namespace vkdmabuf {

/// The picture is a subsurface of this window. So we can answer a configure event at once with a
/// buffer of the right size, however long the driver takes to create a new swapchain.
///
/// The window asks for server-side decorations and never draws its own. libdecor could draw them,
/// but its default plugin loads GTK 3 into the process, which crashes with two sinks and hangs
/// beside GTK 4.
class WaylandToplevel {
 public:
  WaylandToplevel(WaylandConnection& connection, WindowEvents& events,
                  std::function<void(bool)> on_fullscreen)
      : connection_(connection), events_(events), on_fullscreen_(std::move(on_fullscreen)) {}

  /// Creates the window, and waits until the compositor has configured it.
  Status open(const WindowConfig& config);
  void apply(const WindowConfig& config, const WindowConfig& before);
  /// Moves to the output that `config` names for full screen, if that has just been plugged in.
  void follow_outputs(const WindowConfig& config);

  [[nodiscard]] wl_surface* surface() const { return surface_.get(); }
  /// The window's size, in surface coordinates.
  [[nodiscard]] Extent size() const { return size_; }

  // Without server-side decorations, the user moves and resizes the window by dragging its picture.
  [[nodiscard]] bool moves_by_drag() const { return !has_frame_ && !state_.is_fullscreen; }
  /// Returns the xdg_toplevel_resize_edge that a button press at this point would drag, or 0.
  [[nodiscard]] uint32_t edges_at(double x, double y) const;
  /// Starts an interactive resize, or a move if `edges` is 0. `serial` is that of the button press.
  void start_drag(wl_seat* seat, uint32_t serial, uint32_t edges) const;

 private:
  /// What the compositor has configured.
  struct State {
    Extent size;    ///< A dimension is 0 if we may choose it.
    Extent bounds;  ///< The largest recommended size, or 0 if it is unknown.
    bool is_fullscreen = false;
    bool is_floating = true;  ///< Neither in full screen, maximised nor tiled.
  };

  void listen();
  void ask_for_frame();
  void ask_for_fullscreen(const WindowConfig& config);
  void note_configure(int32_t width, int32_t height, const wl_array& states);
  void finish_configure(uint32_t serial);
  [[nodiscard]] Extent floating_size() const;
  void commit(Extent size);

  WaylandConnection& connection_;
  WindowEvents& events_;
  std::function<void(bool)> on_fullscreen_;
  WaylandPtr<xdg_wm_base> shell_;
  WaylandPtr<zxdg_decoration_manager_v1> decorations_;
  WaylandPtr<wl_buffer> black_;
  WaylandPtr<wl_surface> surface_;
  WaylandPtr<xdg_surface> shell_surface_;
  WaylandPtr<xdg_toplevel> toplevel_;
  WaylandPtr<zxdg_toplevel_decoration_v1> decoration_;

  State pending_;
  State state_;
  Extent size_;
  Extent picture_size_;
  Extent last_floating_size_;
  std::optional<Extent> users_size_;
  bool has_frame_ = false;
  bool lacks_output_ = false;  ///< The output named for full screen is not connected.
};

}  // namespace vkdmabuf
