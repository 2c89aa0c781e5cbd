#include "window/wayland_window.hpp"

#include <vulkan/vulkan_wayland.h>

#include <algorithm>

#include "vk/device/handle.hpp"
#include "window/wayland_frame.hpp"
#include "window/wayland_input.hpp"

namespace vkdmabuf {
namespace {

class WaylandWindow final : public ThreadedWindow {
 public:
  WaylandWindow(std::unique_ptr<WaylandConnection> connection, const WindowWish& first,
                WindowEvents events)
      : ThreadedWindow(first, std::move(events)), connection_(std::move(connection)) {}

  ~WaylandWindow() override {
    stop();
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
    if (!frame_) return;
    closing_.emplace(wl_display_get_fd(connection_->display()));
    stop();
  }

  /// The application's next commit moves the picture, and that may follow at once.
  void set_rectangle(std::optional<WindowRectangle> rectangle) override {
    place(rectangle);
    ThreadedWindow::set_rectangle(rectangle);
  }

 private:
  void place(const std::optional<WindowRectangle>& rectangle) {
    if (frame_) return;
    const WindowRectangle area = rectangle.value_or(WindowRectangle{});
    wl_subsurface_set_position(subsurface_.get(), area.x, area.y);
  }

  void follow(const WindowWish& before) override {
    if (frame_) frame_->follow(wish(), before);
    lay_out();
  }

  bool dispatch() override {
    const bool connected = connection_->dispatch(
        [this](int socket, short events) { return wait_for(socket, events); });
    if (frame_ && frame_->is_closed() && !std::exchange(was_closed_, true)) news().closed = true;
    lay_out();
    return connected;
  }

  void listen_to_surface();
  void lay_out();

  std::unique_ptr<WaylandConnection> connection_;
  std::optional<SocketDeadline> closing_;
  std::optional<WaylandFrame> frame_;
  WaylandPtr<wl_surface> surface_;
  WaylandPtr<wl_subsurface> subsurface_;
  std::optional<WaylandInput> input_;
  int32_t preferred_scale_ = 0;  ///< From wl_compositor 6 on.
  std::atomic<int32_t> scale_ = 1;
  bool was_closed_ = false;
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
  if (Status bound = connection_->bind_globals(); !bound) return bound;
  auto* parent = reinterpret_cast<wl_surface*>(wish().parent);
  if (parent == nullptr) {
    if (Status opened = frame_.emplace(*connection_).open(wish()); !opened) return opened;
    parent = frame_->surface();
  }

  surface_.reset(wl_compositor_create_surface(connection_->compositor()));
  listen_to_surface();
  subsurface_.reset(
      wl_subcompositor_get_subsurface(connection_->subcompositor(), surface_.get(), parent));
  wl_subsurface_set_desync(subsurface_.get());
  // Input falls through to the parent.
  wl_region* nowhere = wl_compositor_create_region(connection_->compositor());
  wl_surface_set_input_region(surface_.get(), nowhere);
  wl_region_destroy(nowhere);
  input_.emplace(*connection_, parent, frame_.has_value(), news());

  place(wish().rectangle);
  lay_out();
  // A subsurface appears when its parent commits. Applications count on waylandsink to do that.
  wl_surface_commit(parent);
  wl_display_flush(connection_->display());
  return start();
}

void WaylandWindow::lay_out() {
  // Wayland does not tell the size of someone else's surface.
  const WindowRectangle area = frame_
                                   ? WindowRectangle{0, 0, frame_->size()}
                                   : wish().rectangle.value_or(WindowRectangle{0, 0, wish().size});
  const int32_t scale = preferred_scale_ > 0 ? preferred_scale_ : connection_->output_scale();
  if (scale > 0) scale_ = std::min(scale, 8);
  input_->set_area(area, scale_);
  set_size({area.extent.width * scale_, area.extent.height * scale_});
}

}  // namespace

Result<std::unique_ptr<Window>> open_wayland_window(std::unique_ptr<WaylandConnection> connection,
                                                    const WindowWish& wish, WindowEvents events) {
  auto window = std::make_unique<WaylandWindow>(std::move(connection), wish, std::move(events));
  if (const Status opened = window->open(); !opened) return opened.failure();
  return {std::move(window)};
}

}  // namespace vkdmabuf
