#include "sink/window/x11_display.hpp"

#include <sys/stat.h>
#include <vulkan/vulkan_xcb.h>
#include <xcb/dri3.h>

#include <array>

#include "dmabuf/dmabuf.hpp"
#include "sink/window/socket_deadline.hpp"

namespace vkdmabuf {
namespace {

Result<X11Connection> connect_to(const std::string& name) {
  int screen = 0;
  X11Connection connection;
  connection.xcb.reset(xcb_connect(name.c_str(), &screen));
  if (xcb_connection_has_error(connection.xcb.get()) != 0) {
    return fail(Fault::Resource, "the X11 display \"{}\" cannot be opened", name);
  }
  xcb_screen_iterator_t screens = xcb_setup_roots_iterator(xcb_get_setup(connection.xcb.get()));
  for (; screen > 0; --screen) xcb_screen_next(&screens);
  connection.screen = screens.data;
  return connection;
}

class X11Display final : public Display {
 public:
  X11Display(std::string name, X11Connection connection)
      : name_(std::move(name)), connection_(std::move(connection)) {}

  [[nodiscard]] const char* surface_extension() const override {
    return VK_KHR_XCB_SURFACE_EXTENSION_NAME;
  }

  [[nodiscard]] bool can_present(VkInstance instance, VkPhysicalDevice device,
                                 uint32_t queue_family) const override {
    const auto ask = reinterpret_cast<PFN_vkGetPhysicalDeviceXcbPresentationSupportKHR>(
        vkGetInstanceProcAddr(instance, "vkGetPhysicalDeviceXcbPresentationSupportKHR"));
    return ask != nullptr && ask(device, queue_family, connection_.xcb.get(),
                                 connection_.screen->root_visual) == VK_TRUE;
  }

  [[nodiscard]] uint64_t drm_node() const override {
    xcb_connection_t* xcb = connection_.xcb.get();
    const SocketDeadline deadline(xcb_get_file_descriptor(xcb));
    if (!has_extension(xcb, xcb_dri3_id)) return 0;
    const XcbPtr<xcb_dri3_open_reply_t> reply(
        xcb_dri3_open_reply(xcb, xcb_dri3_open(xcb, connection_.screen->root, XCB_NONE), nullptr));
    if (!reply || reply->nfd != 1) return 0;
    const UniqueFd gpu(xcb_dri3_open_reply_fds(xcb, reply.get())[0]);
    struct stat node{};
    return fstat(gpu.get(), &node) == 0 ? node.st_rdev : 0;
  }

  Result<std::unique_ptr<Window>> open_window(const WindowConfig& config) override {
    // xcb_connect() cannot be interrupted, so first check that the server answers.
    if (!answers()) return fail(Fault::Resource, "the X11 display \"{}\" does not answer", name_);
    auto own = connect_to(name_);
    if (!own) return own.failure();
    auto for_vulkan = connect_to(name_);
    if (!for_vulkan) return for_vulkan.failure();
    return open_x11_window(std::move(*own), std::move(*for_vulkan), config);
  }

 private:
  [[nodiscard]] bool answers() const {
    xcb_connection_t* xcb = connection_.xcb.get();
    const SocketDeadline deadline(xcb_get_file_descriptor(xcb));
    const XcbPtr<xcb_get_input_focus_reply_t> reply(
        xcb_get_input_focus_reply(xcb, xcb_get_input_focus(xcb), nullptr));
    return reply != nullptr;
  }

  std::string name_;
  X11Connection connection_;
};

}  // namespace

bool has_extension(xcb_connection_t* xcb, xcb_extension_t& extension) {
  const xcb_query_extension_reply_t* reply = xcb_get_extension_data(xcb, &extension);
  return reply != nullptr && reply->present != 0;
}

std::optional<WindowRectangle> geometry_of(xcb_connection_t* xcb, xcb_window_t window) {
  const XcbPtr<xcb_get_geometry_reply_t> reply(
      xcb_get_geometry_reply(xcb, xcb_get_geometry(xcb, window), nullptr));
  if (!reply) return std::nullopt;
  return WindowRectangle{reply->x, reply->y, {reply->width, reply->height}};
}

void place_window(xcb_connection_t* xcb, xcb_window_t window, const WindowRectangle& place) {
  const std::array values{static_cast<uint32_t>(place.x), static_cast<uint32_t>(place.y),
                          place.extent.width, place.extent.height};
  xcb_configure_window(xcb, window,
                       XCB_CONFIG_WINDOW_X | XCB_CONFIG_WINDOW_Y | XCB_CONFIG_WINDOW_WIDTH |
                           XCB_CONFIG_WINDOW_HEIGHT,
                       values.data());
}

Result<std::unique_ptr<Display>> open_x11_display(const std::string& name) {
  const char* chosen = name.empty() ? g_getenv("DISPLAY") : name.c_str();
  if (chosen == nullptr || *chosen == '\0') return fail(Fault::Resource, "DISPLAY is not set");
  auto connection = connect_to(chosen);
  if (!connection) return connection.failure();
  return {std::make_unique<X11Display>(chosen, std::move(*connection))};
}

}  // namespace vkdmabuf
