// Finds out whether the monitor that a Wayland surface is on is in HDR mode.
#pragma once

#include "sink/window/wayland_connection.hpp"

namespace vkdmabuf {

/// Follows the image description that the compositor prefers for a surface.
///
/// The swapchain's formats cannot tell us this. Mesa offers HDR10 whenever the compositor supports
/// PQ, and the compositor may then clip the picture to fit an SDR monitor.
class WaylandHdrFeedback {
 public:
  virtual ~WaylandHdrFeedback() = default;

  /// False until the compositor has described its preference for the first time.
  [[nodiscard]] virtual bool has_answer() const = 0;
  [[nodiscard]] virtual bool shows_hdr() const = 0;
};

/// Returns null if the compositor, or this build, has no colour management.
std::unique_ptr<WaylandHdrFeedback> watch_hdr(const WaylandConnection& connection,
                                              wl_surface* surface);

}  // namespace vkdmabuf
