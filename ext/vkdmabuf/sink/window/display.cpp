// Chooses a window system.
#include "sink/window/window.hpp"
#include "sink/window/window_systems.h"

#if VKDMABUF_WAYLAND
#include "sink/window/wayland_display.hpp"
#endif
#if VKDMABUF_X11
#include "sink/window/x11_display.hpp"
#endif

namespace vkdmabuf {
namespace {

Result<std::unique_ptr<Display>> open_wayland([[maybe_unused]] const DisplayConfig& config) {
#if VKDMABUF_WAYLAND
  return open_wayland_display(config);
#else
  return fail(Fault::Unsupported, "the plugin was built without Wayland");
#endif
}

Result<std::unique_ptr<Display>> open_x11([[maybe_unused]] const std::string& name) {
#if VKDMABUF_X11
  return open_x11_display(name);
#else
  return fail(Fault::Unsupported, "the plugin was built without X11");
#endif
}

}  // namespace

Result<std::unique_ptr<Display>> open_display(const DisplayConfig& config) {
  const bool names_x11 = config.name.find(':') != std::string::npos;
  if (config.wayland_display != nullptr) return open_wayland(config);
  if (names_x11) return open_x11(config.name);
  if (config.needs_x11) return open_x11("");

  auto wayland = open_wayland(config);
  if (wayland || !config.name.empty()) return wayland;
  auto x11 = open_x11("");
  if (x11) return x11;
  return fail(Fault::Resource, "{}, and {}", wayland.failure().reason, x11.failure().reason);
}

}  // namespace vkdmabuf
