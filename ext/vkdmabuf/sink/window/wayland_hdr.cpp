#include "sink/window/wayland_hdr.hpp"

#include "dmabuf/dmabuf.hpp"
#include "sink/log.hpp"
#include "sink/window/window_systems.h"

#if VKDMABUF_COLOR_MANAGEMENT
#include <color-management-v1-client-protocol.h>

namespace vkdmabuf {
namespace {

class PreferredDescription final : public WaylandHdrFeedback {
 public:
  PreferredDescription(WaylandPtr<wp_color_manager_v1> manager, wl_surface* surface)
      : manager_(std::move(manager)),
        feedback_(own(wp_color_manager_v1_get_surface_feedback(manager_.get(), surface),
                      wp_color_management_surface_feedback_v1_destroy)) {
    static const wp_color_management_surface_feedback_v1_listener kListener{
        .preferred_changed = [](void* self, auto*, uint32_t) { of(self).ask(); }};
    wp_color_management_surface_feedback_v1_add_listener(feedback_.get(), &kListener, this);
    ask();
  }

  [[nodiscard]] bool has_answer() const override { return shows_hdr_.has_value(); }
  [[nodiscard]] bool shows_hdr() const override { return shows_hdr_.value_or(false); }

 private:
  /// The values are in cd/m², and are 0 if the compositor has not sent them.
  struct Luminances {
    uint32_t maximum = 0;
    uint32_t reference_white = 0;
    uint32_t target_maximum = 0;
  };

  static PreferredDescription& of(void* self) { return *static_cast<PreferredDescription*>(self); }

  void ask() {
    static const wp_image_description_v1_listener kListener{
        .failed = [](void* self, auto*, uint32_t, const char*) { of(self).finish(); },
        .ready = [](void* self, auto*, uint32_t) { of(self).read(); }};
    info_.reset();
    luminances_ = {};
    description_ = own(wp_color_management_surface_feedback_v1_get_preferred(feedback_.get()),
                       wp_image_description_v1_destroy);
    wp_image_description_v1_add_listener(description_.get(), &kListener, this);
  }

  void read() {
    static const wp_image_description_info_v1_listener kListener{
        .done = [](void* self, auto*) { of(self).finish(); },
        .icc_file = [](void*, auto*, int32_t fd, uint32_t) { const UniqueFd unused(fd); },
        .primaries = kIgnored,
        .primaries_named = kIgnored,
        .tf_power = kIgnored,
        .tf_named = kIgnored,
        .luminances =
            [](void* self, auto*, uint32_t, uint32_t maximum, uint32_t reference) {
              of(self).luminances_.maximum = maximum;
              of(self).luminances_.reference_white = reference;
            },
        .target_primaries = kIgnored,
        .target_luminance = [](void* self, auto*, uint32_t,
                               uint32_t maximum) { of(self).luminances_.target_maximum = maximum; },
        .target_max_cll = kIgnored,
        .target_max_fall = kIgnored};
    info_ = own(wp_image_description_v1_get_information(description_.get()),
                wp_image_description_info_v1_destroy);
    wp_image_description_info_v1_add_listener(info_.get(), &kListener, this);
  }

  void finish() {
    // Mutter 48 sends no target luminance, which then defaults to the whole luminance range.
    const auto [maximum, white, target] = luminances_;
    const uint32_t peak = target != 0 ? target : maximum;
    shows_hdr_ = white != 0 && peak > white;
    log_info(nullptr,
             text("the compositor prefers a peak of {} cd/m² with white at {}, which is {}", peak,
                  white, *shows_hdr_ ? "HDR" : "SDR"));
    info_.reset();
    description_.reset();
  }

  WaylandPtr<wp_color_manager_v1> manager_;
  WaylandPtr<wp_color_management_surface_feedback_v1> feedback_;
  WaylandPtr<wp_image_description_v1> description_;
  WaylandPtr<wp_image_description_info_v1> info_;
  Luminances luminances_;
  std::optional<bool> shows_hdr_;
};

}  // namespace

std::unique_ptr<WaylandHdrFeedback> watch_hdr(const WaylandConnection& connection,
                                              wl_surface* surface) {
  auto manager = connection.bind(wp_color_manager_v1_interface, wp_color_manager_v1_destroy);
  if (manager) return std::make_unique<PreferredDescription>(std::move(manager), surface);
  log_info(nullptr, "the compositor has no colour management, so its monitors count as SDR");
  return nullptr;
}

}  // namespace vkdmabuf

#else

namespace vkdmabuf {

std::unique_ptr<WaylandHdrFeedback> watch_hdr(const WaylandConnection& /*connection*/,
                                              wl_surface* /*surface*/) {
  log_info(nullptr, "the plugin was built without colour management, so all monitors count as SDR");
  return nullptr;
}

}  // namespace vkdmabuf

#endif
