// Whether the monitor that a Wayland surface is on is showing HDR.
#pragma once

#include "sink/window/wayland_connection.hpp"

namespace vkdmabuf {

/// Follows the image description that the compositor prefers for a surface.
///
/// The swapchain's formats do not tell. Mesa offers HDR10 whenever the compositor knows PQ, and a
/// compositor may then clip it to fit an SDR monitor.
class WaylandHdrFeedback {
 public:
  virtual ~WaylandHdrFeedback() = default;

  /// False until the compositor has described its preference for the first time.
  [[nodiscard]] virtual bool has_answer() const = 0;
  [[nodiscard]] virtual bool shows_hdr() const = 0;
};

/// Null if the compositor, or this build, has no colour management.
std::unique_ptr<WaylandHdrFeedback> watch_hdr(const WaylandConnection& connection,
                                              wl_surface* surface);

}  // namespace vkdmabuf
