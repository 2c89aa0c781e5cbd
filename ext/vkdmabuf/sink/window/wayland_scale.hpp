// How many of the screen's pixels there are to each unit of a Wayland surface.
#pragma once

#include <fractional-scale-v1-client-protocol.h>
#include <viewporter-client-protocol.h>

#include "sink/window/wayland_connection.hpp"

namespace vkdmabuf {

/// Sizes the picture's buffers so that the compositor shows them pixel for pixel.
class WaylandScale {
 public:
  /// `picture` is the surface that gets the buffers. Its parent cannot be asked, because sway tells
  /// nothing to a surface that is covered.
  WaylandScale(WaylandConnection& connection, wl_surface* picture);

  /// Takes the compositor's latest word, and gives the size in pixels of `area` of the parent.
  Extent lay_out(const WindowRectangle& area);
  [[nodiscard]] double factor() const { return static_cast<double>(scale_) / kUnit; }
  /// The size of the area that was last laid out, in the parent's units.
  [[nodiscard]] Extent destination() const { return destination_; }
  /// Tells the compositor how large the next buffer, which has this size, is to be shown.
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
  /// What the compositor prefers, or 0 if it has not said.
  int64_t fractional_scale_ = 0;
  int64_t whole_scale_ = 0;
  int32_t scale_ = kUnit;
  Extent destination_;
};

}  // namespace vkdmabuf
