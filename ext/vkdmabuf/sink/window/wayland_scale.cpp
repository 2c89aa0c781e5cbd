#include "sink/window/wayland_scale.hpp"

#include <algorithm>
#include <cmath>

#include "sink/log.hpp"

namespace vkdmabuf {
namespace {

WaylandScale& scale_of(void* self) { return *static_cast<WaylandScale*>(self); }

}  // namespace

WaylandScale::WaylandScale(WaylandConnection& connection, wl_surface* picture)
    : connection_(connection),
      picture_(picture),
      viewporter_(connection.bind(wp_viewporter_interface, wp_viewporter_destroy)),
      manager_(connection.bind(wp_fractional_scale_manager_v1_interface,
                               wp_fractional_scale_manager_v1_destroy)) {
  static const wp_fractional_scale_v1_listener kListener{
      [](void* self, wp_fractional_scale_v1*, uint32_t scale) {
        scale_of(self).fractional_scale_ = scale;
      }};
  listen_for_whole_scale();
  if (!viewporter_ || !manager_) return;
  viewport_ = own(wp_viewporter_get_viewport(viewporter_.get(), picture), wp_viewport_destroy);
  fractional_ = own(wp_fractional_scale_manager_v1_get_fractional_scale(manager_.get(), picture),
                    wp_fractional_scale_v1_destroy);
  wp_fractional_scale_v1_add_listener(fractional_.get(), &kListener, this);
}

/// Before wl_compositor 6, the only hint is the scale of the outputs that the surface is on.
void WaylandScale::listen_for_whole_scale() {
  static const wl_surface_listener kListener{
      .enter = [](void* self, wl_surface*,
                  wl_output* output) { scale_of(self).connection_.set_shown_on(output, true); },
      .leave = [](void* self, wl_surface*,
                  wl_output* output) { scale_of(self).connection_.set_shown_on(output, false); },
      .preferred_buffer_scale = [](void* self, wl_surface*,
                                   int32_t scale) { scale_of(self).whole_scale_ = scale; },
      .preferred_buffer_transform = kIgnored};
  wl_surface_add_listener(picture_, &kListener, this);
}

Extent WaylandScale::lay_out(const WindowRectangle& area) {
  constexpr int64_t kLargest = 8 * kUnit;
  const int64_t whole = whole_scale_ > 0 ? whole_scale_ : connection_.output_scale();
  const int64_t wanted =
      std::min(fractional_scale_ > 0 ? fractional_scale_ : whole * kUnit, kLargest);
  if (wanted > 0 && std::exchange(scale_, static_cast<int32_t>(wanted)) != wanted)
    log_info(nullptr, text("the compositor's scale is {}", factor()));

  destination_ = area.extent;
  // Compositors round each edge of a subsurface to a pixel, so its size depends on where it starts.
  const auto pixels = [this](int32_t start, uint32_t length) {
    const auto edge = [this](int64_t at) {
      return std::llround(static_cast<double>(at * scale_) / kUnit);
    };
    return static_cast<uint32_t>(std::max(edge(int64_t{start} + length) - edge(start), 1LL));
  };
  return {pixels(area.x, area.extent.width), pixels(area.y, area.extent.height)};
}

void WaylandScale::prepare_present(Extent image) const {
  if (viewport_) {
    wp_viewport_set_destination(viewport_.get(), destination_.width, destination_.height);
    return;
  }
  // The driver may have clamped the image's size, and it is a protocol error if that size is not a
  // multiple of the buffer scale.
  const int32_t whole = scale_ / kUnit;
  const bool divides = image.width % whole == 0 && image.height % whole == 0;
  wl_surface_set_buffer_scale(picture_, divides ? whole : 1);
}

}  // namespace vkdmabuf
