// A top-level Wayland window with libdecor's title bar and borders, and nothing in it but black.
#pragma once

#include <libdecor.h>

#include "window/wayland_connection.hpp"

namespace vkdmabuf {

/// The picture is a subsurface of this. So a configure event is answered at once with a buffer of
/// the right size, however long the driver takes over a new swapchain.
class WaylandFrame {
 public:
  explicit WaylandFrame(WaylandConnection& connection) : connection_(connection) {}

  /// Returns once the compositor has given it a size.
  Status open(const WindowConfig& config);
  void follow(const WindowConfig& config, const WindowConfig& before);

  [[nodiscard]] wl_surface* surface() const { return surface_.get(); }
  /// In the surface's coordinates.
  [[nodiscard]] Extent size() const { return size_; }
  [[nodiscard]] bool is_closed() const { return is_closed_; }

 private:
  void configure(libdecor_configuration* configuration);
  void commit(Extent size, libdecor_configuration* configuration);

  WaylandConnection& connection_;
  WaylandPtr<wl_buffer> black_;
  WaylandPtr<wl_surface> surface_;
  std::unique_ptr<libdecor, FreeWith<libdecor_unref>> decorator_;
  std::unique_ptr<libdecor_frame, FreeWith<libdecor_frame_unref>> frame_;
  Extent size_;
  Extent floating_size_;  ///< What it returns to from full screen.
  bool is_users_size_ = false;
  bool is_closed_ = false;
};

}  // namespace vkdmabuf
