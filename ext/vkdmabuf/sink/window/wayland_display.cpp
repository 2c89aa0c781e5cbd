#include "sink/window/wayland_display.hpp"

#include <linux-dmabuf-unstable-v1-client-protocol.h>
#include <sys/types.h>
#include <vulkan/vulkan_wayland.h>

#include <cstring>

#include "dmabuf/dmabuf.hpp"
#include "sink/window/wayland_window.hpp"

namespace vkdmabuf {
namespace {

/// Returns the compositor's main DRM device, which can be a primary or a render node. Returns 0 if
/// the compositor has no dmabuf feedback.
dev_t ask_for_main_device(WaylandConnection& connection) {
  static const zwp_linux_dmabuf_feedback_v1_listener kListener{
      .done = kIgnored,
      .format_table = [](void*, auto*, int32_t fd, uint32_t) { const UniqueFd unused(fd); },
      .main_device =
          [](void* node, auto*, wl_array* device) {
            if (device->size == sizeof(dev_t)) std::memcpy(node, device->data, sizeof(dev_t));
          },
      .tranche_done = kIgnored,
      .tranche_target_device = kIgnored,
      .tranche_formats = kIgnored,
      .tranche_flags = kIgnored};
  constexpr uint32_t kVersion = ZWP_LINUX_DMABUF_V1_GET_DEFAULT_FEEDBACK_SINCE_VERSION;
  const auto dmabuf = connection.bind(zwp_linux_dmabuf_v1_interface, zwp_linux_dmabuf_v1_destroy,
                                      kVersion, kVersion);
  if (!dmabuf) return 0;
  dev_t node = 0;
  const auto feedback = own(zwp_linux_dmabuf_v1_get_default_feedback(dmabuf.get()),
                            zwp_linux_dmabuf_feedback_v1_destroy);
  zwp_linux_dmabuf_feedback_v1_add_listener(feedback.get(), &kListener, &node);
  return connection.roundtrip() ? node : 0;
}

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

  [[nodiscard]] uint64_t drm_node() const override {
    WaylandConnection connection(own_ ? own_.get() : applications_);
    return connection.open() ? ask_for_main_device(connection) : 0;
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
    // The window gets its own connection, which we can shut down if the compositor stops answering.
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

Result<std::unique_ptr<Display>> open_wayland_display(const DisplayConfig& config) {
  if (config.wayland_display != nullptr) {
    return {std::make_unique<WaylandDisplay>(
        config.name, static_cast<wl_display*>(config.wayland_display), nullptr)};
  }
  auto own = connect_to_compositor(config.name);
  if (!own) return own.failure();
  // Check that the compositor answers, because the driver would wait for it forever.
  if (const Status usable = WaylandConnection(own->get()).open(); !usable) {
    return usable.failure();
  }
  return {std::make_unique<WaylandDisplay>(config.name, nullptr, std::move(*own))};
}

}  // namespace vkdmabuf
