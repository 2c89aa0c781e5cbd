// Tracks the scale of a Wayland surface: the number of screen pixels per surface unit.
#pragma once

#include <fractional-scale-v1-client-protocol.h>
#include <viewporter-client-protocol.h>

#include "sink/window/wayland_connection.hpp"

namespace vkdmabuf {

/// Sizes the picture's buffers so that the compositor shows them pixel for pixel.
class WaylandScale {
 public:
  /// `picture` is the surface that gets the buffers. We cannot use its parent's scale, because sway
  /// sends none to a surface that is covered.
  WaylandScale(WaylandConnection& connection, wl_surface* picture);

  /// Adopts the compositor's latest preferred scale, and returns the size of `area` in pixels.
  /// `area` is in the parent's coordinates.
  Extent lay_out(const WindowRectangle& area);
  [[nodiscard]] double factor() const { return static_cast<double>(scale_) / kUnit; }
  /// The size of the area that was last laid out, in the parent's units.
  [[nodiscard]] Extent destination() const { return destination_; }
  /// Tells the compositor at what size to show the next buffer, whose size in pixels is `image`.
  void prepare_present(Extent image) const;

 private:
  /// The protocol counts fractional scales in 120ths, and so does this class.
  static constexpr int32_t kUnit = 120;

  void listen_for_whole_scale();

  WaylandConnection& connection_;
  wl_surface* picture_;
  WaylandPtr<wp_viewporter> viewporter_;
  WaylandPtr<wp_fractional_scale_manager_v1> manager_;
  WaylandPtr<wp_viewport> viewport_;  ///< Null unless the compositor has fractional scales.
  WaylandPtr<wp_fractional_scale_v1> fractional_;
  /// The scales that the compositor prefers. Each is 0 until the compositor has sent it.
  int64_t fractional_scale_ = 0;
  int64_t whole_scale_ = 0;
  int32_t scale_ = kUnit;
  Extent destination_;
};

}  // namespace vkdmabuf
