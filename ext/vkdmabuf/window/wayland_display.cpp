#include "window/wayland_display.hpp"

#include <vulkan/vulkan_wayland.h>

#include "window/wayland_window.hpp"

namespace vkdmabuf {
namespace {

class WaylandDisplay final : public Display {
 public:
  WaylandDisplay(std::string name, wl_display* applications, WaylandPtr<wl_display> own)
      : name_(std::move(name)), applications_(applications), own_(std::move(own)) {}

  [[nodiscard]] const char* surface_extension() const override {
    return VK_KHR_WAYLAND_SURFACE_EXTENSION_NAME;
  }

  [[nodiscard]] bool can_present(VkInstance instance, VkPhysicalDevice device,
                                 uint32_t queue_family) const override {
    const auto ask = reinterpret_cast<PFN_vkGetPhysicalDeviceWaylandPresentationSupportKHR>(
        vkGetInstanceProcAddr(instance, "vkGetPhysicalDeviceWaylandPresentationSupportKHR"));
    return ask != nullptr &&
           ask(device, queue_family, own_ ? own_.get() : applications_) == VK_TRUE;
  }

  Result<std::unique_ptr<Window>> open_window(const WindowConfig& config) override {
    if (config.parent != 0) {
      if (applications_ == nullptr) {
        return fail(Fault::BadInput,
                    "a wl_surface needs its wl_display, in a context of the type "
                    "GstWlDisplayHandleContextType");
      }
      return open_wayland_window(std::make_unique<WaylandConnection>(applications_), config);
    }
    // A connection of its own can be cut if the compositor stops answering.
    auto own = connect_to_compositor(name_);
    if (!own) return own.failure();
    return open_wayland_window(std::make_unique<WaylandConnection>(std::move(*own)), config);
  }

 private:
  std::string name_;
  wl_display* applications_;
  WaylandPtr<wl_display> own_;
};

}  // namespace

Result<std::unique_ptr<Display>> open_wayland_display(const DisplayWish& config) {
  if (config.wayland_display != nullptr) {
    return {std::make_unique<WaylandDisplay>(
        config.name, static_cast<wl_display*>(config.wayland_display), nullptr)};
  }
  auto own = connect_to_compositor(config.name);
  if (!own) return own.failure();
  // The driver would wait without end for a compositor that does not answer.
  if (const Status usable = WaylandConnection(own->get()).open(); !usable) {
    return usable.failure();
  }
  return {std::make_unique<WaylandDisplay>(config.name, nullptr, std::move(*own))};
}

}  // namespace vkdmabuf
