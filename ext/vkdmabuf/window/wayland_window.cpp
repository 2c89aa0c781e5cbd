#include "window/wayland_window.hpp"

#include <vulkan/vulkan_wayland.h>

#include <algorithm>

#include "vk/device/handle.hpp"
#include "window/socket_deadline.hpp"
#include "window/wayland_input.hpp"
#include "window/wayland_toplevel.hpp"

namespace vkdmabuf {
namespace {

class WaylandWindow final : public Window {
 public:
  WaylandWindow(std::unique_ptr<WaylandConnection> connection, const WindowConfig& first)
      : Window(first), connection_(std::move(connection)) {}

  ~WaylandWindow() override {
    config().position->set_mover(nullptr);
    input_.reset();
    subsurface_.reset();
    surface_.reset();
    // An application may be idle, and its window should not keep our last picture.
    wl_display_flush(connection_->display());
  }

  Status open();

  Result<VkSurfaceKHR> create_surface(VkInstance instance) override {
    const auto create = reinterpret_cast<PFN_vkCreateWaylandSurfaceKHR>(
        vkGetInstanceProcAddr(instance, "vkCreateWaylandSurfaceKHR"));
    if (create == nullptr) return fail(Fault::Unsupported, "Vulkan cannot present to Wayland");
    const VkWaylandSurfaceCreateInfoKHR info{
        .sType = VK_STRUCTURE_TYPE_WAYLAND_SURFACE_CREATE_INFO_KHR,
        .display = connection_->display(),
        .surface = surface_.get()};
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    const Status made =
        check(create(instance, &info, nullptr, &surface), "vkCreateWaylandSurfaceKHR");
    if (!made) return made.failure();
    return surface;
  }

  void prepare_present(Extent image) override {
    // An image from before a change of scale may not divide by it, which is a protocol error.
    const int32_t scale = scale_;
    const bool divides = image.width % scale == 0 && image.height % scale == 0;
    wl_surface_set_buffer_scale(surface_.get(), divides ? scale : 1);
  }

  /// Mesa 26 makes a round trip to destroy a swapchain. An application's socket is not ours to cut.
  void prepare_to_close() override {
    if (toplevel_) closing_.emplace(wl_display_get_fd(connection_->display()));
  }

 private:
  void apply(const WindowConfig& before) override {
    if (toplevel_) toplevel_->apply(config(), before);
    lay_out();
  }

  void dispatch(const SocketWait& wait) override {
    if (!connection_->dispatch(wait)) events().closed = true;
    if (toplevel_) toplevel_->follow_outputs(config());
    lay_out();
  }

  void sync() override {
    static_cast<void>(connection_->roundtrip());
    dispatch([](int, short) { return false; });
  }

  void listen_to_surface();
  void lay_out();

  std::unique_ptr<WaylandConnection> connection_;
  std::optional<SocketDeadline> closing_;
  std::optional<WaylandToplevel> toplevel_;
  WaylandPtr<wl_surface> surface_;
  WaylandPtr<wl_subsurface> subsurface_;
  std::optional<WaylandInput> input_;
  int32_t preferred_scale_ = 0;  ///< From wl_compositor 6 on.
  int32_t scale_ = 1;
};

void WaylandWindow::listen_to_surface() {
  static const wl_surface_listener kListener{
      .enter =
          [](void* self, wl_surface*, wl_output* output) {
            static_cast<WaylandWindow*>(self)->connection_->set_shown_on(output, true);
          },
      .leave =
          [](void* self, wl_surface*, wl_output* output) {
            static_cast<WaylandWindow*>(self)->connection_->set_shown_on(output, false);
          },
      .preferred_buffer_scale =
          [](void* self, wl_surface*, int32_t scale) {
            static_cast<WaylandWindow*>(self)->preferred_scale_ = scale;
          },
      .preferred_buffer_transform = kIgnored};
  wl_surface_add_listener(surface_.get(), &kListener, this);
}

Status WaylandWindow::open() {
  if (Status bound = connection_->open(); !bound) return bound;
  auto* parent = reinterpret_cast<wl_surface*>(config().parent);
  if (parent == nullptr) {
    toplevel_.emplace(*connection_, events(), [this](bool is) { note_fullscreen(is); });
    if (Status opened = toplevel_->open(config()); !opened) return opened;
    parent = toplevel_->surface();
  }

  surface_ = connection_->create_surface();
  listen_to_surface();
  subsurface_ =
      own(wl_subcompositor_get_subsurface(connection_->subcompositor(), surface_.get(), parent),
          wl_subsurface_destroy);
  wl_subsurface_set_desync(subsurface_.get());
  // Input falls through to the parent.
  wl_region* nowhere = wl_compositor_create_region(connection_->compositor());
  wl_surface_set_input_region(surface_.get(), nowhere);
  wl_region_destroy(nowhere);
  input_.emplace(*connection_, parent, toplevel_ ? &*toplevel_ : nullptr, events());

  if (!toplevel_) {
    config().position->set_mover(
        [this](int32_t x, int32_t y) { wl_subsurface_set_position(subsurface_.get(), x, y); });
  }
  lay_out();
  // A subsurface appears when its parent commits. Applications count on waylandsink to do that.
  wl_surface_commit(parent);
  wl_display_flush(connection_->display());
  return {};
}

void WaylandWindow::lay_out() {
  // Wayland does not tell the size of someone else's surface.
  const WindowRectangle area =
      toplevel_ ? WindowRectangle{0, 0, toplevel_->size()}
                : config().rectangle.value_or(WindowRectangle{0, 0, config().size});
  const int32_t scale = preferred_scale_ > 0 ? preferred_scale_ : connection_->output_scale();
  if (scale > 0) scale_ = std::min(scale, 8);
  input_->set_area(area, scale_);
  set_size({area.extent.width * scale_, area.extent.height * scale_});
}

}  // namespace

Result<std::unique_ptr<Window>> open_wayland_window(std::unique_ptr<WaylandConnection> connection,
                                                    const WindowConfig& config) {
  auto window = std::make_unique<WaylandWindow>(std::move(connection), config);
  if (const Status opened = window->open(); !opened) return opened.failure();
  return {std::move(window)};
}

}  // namespace vkdmabuf
