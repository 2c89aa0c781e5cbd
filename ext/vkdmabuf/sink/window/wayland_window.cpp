#include "sink/window/wayland_window.hpp"

#include <idle-inhibit-unstable-v1-client-protocol.h>
#include <vulkan/vulkan_wayland.h>

#include "sink/log.hpp"
#include "sink/window/socket_deadline.hpp"
#include "sink/window/wayland_hdr.hpp"
#include "sink/window/wayland_input.hpp"
#include "sink/window/wayland_scale.hpp"
#include "sink/window/wayland_toplevel.hpp"
#include "vk/device/handle.hpp"

namespace vkdmabuf {
namespace {

class WaylandWindow final : public Window {
 public:
  WaylandWindow(std::unique_ptr<WaylandConnection> connection, const WindowConfig& first)
      : Window(first), connection_(std::move(connection)) {}

  ~WaylandWindow() override {
    config().position->set_mover(nullptr);
    subsurface_.reset();
    inhibitor_.reset();
    // Flush now, because the application may be idle. Its window should not keep our last picture
    // or go on inhibiting the screen saver.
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

  [[nodiscard]] bool may_show_hdr() const override { return hdr_ && hdr_->shows_hdr(); }
  Status prepare_present(Extent image) override {
    scale_->prepare_present(image);
    return {};
  }

  /// Mesa 26 makes a round trip to destroy a swapchain, so this sets a deadline. It does so only
  /// for our own connection, because we must not shut down an application's socket.
  void prepare_to_close() override {
    if (toplevel_) closing_.emplace(wl_display_get_fd(connection_->display()));
  }

 private:
  void apply(const WindowConfig& before) override {
    if (toplevel_) toplevel_->apply(config(), before);
    update_inhibitor();
    lay_out();
  }

  void dispatch(const SocketWait& wait) override {
    const bool showed_hdr = may_show_hdr();
    if (!connection_->dispatch(wait)) events().closed = true;
    if (may_show_hdr() != showed_hdr) events().needs_redraw = true;
    if (toplevel_) toplevel_->follow_outputs(config());
    lay_out();
  }

  void sync() override {
    static_cast<void>(connection_->roundtrip());
    dispatch([](int, short) { return false; });
  }

  void lay_out();
  void update_inhibitor();

  std::unique_ptr<WaylandConnection> connection_;
  std::optional<SocketDeadline> closing_;
  std::optional<WaylandToplevel> toplevel_;
  WaylandPtr<wl_surface> surface_;
  WaylandPtr<wl_subsurface> subsurface_;
  std::optional<WaylandScale> scale_;
  std::unique_ptr<WaylandHdrFeedback> hdr_;
  std::optional<WaylandInput> input_;
  WaylandPtr<zwp_idle_inhibit_manager_v1> inhibit_manager_;
  WaylandPtr<zwp_idle_inhibitor_v1> inhibitor_;
};

Status WaylandWindow::open() {
  if (Status bound = connection_->open(); !bound) return bound;
  auto* parent = reinterpret_cast<wl_surface*>(config().parent);
  if (parent == nullptr) {
    toplevel_.emplace(*connection_, events(), [this](bool is) { note_fullscreen(is); });
    if (Status opened = toplevel_->open(config()); !opened) return opened;
    parent = toplevel_->surface();
  }

  surface_ = connection_->create_surface();
  scale_.emplace(*connection_, surface_.get());
  hdr_ = watch_hdr(*connection_, surface_.get());
  subsurface_ =
      own(wl_subcompositor_get_subsurface(connection_->subcompositor(), surface_.get(), parent),
          wl_subsurface_destroy);
  wl_subsurface_set_desync(subsurface_.get());
  // An empty input region lets input fall through to the parent.
  wl_region* nowhere = wl_compositor_create_region(connection_->compositor());
  wl_surface_set_input_region(surface_.get(), nowhere);
  wl_region_destroy(nowhere);
  input_.emplace(*connection_, parent, toplevel_ ? &*toplevel_ : nullptr, events());

  if (!toplevel_) {
    config().position->set_mover(
        [this](int32_t x, int32_t y) { wl_subsurface_set_position(subsurface_.get(), x, y); });
  }
  inhibit_manager_ =
      connection_->bind(zwp_idle_inhibit_manager_v1_interface, zwp_idle_inhibit_manager_v1_destroy);
  if (!inhibit_manager_)
    log_info(nullptr, "the compositor has no way to hold off the screen saver");
  update_inhibitor();
  // A subsurface appears only when its parent commits. waylandsink commits the parent, and
  // applications rely on that.
  wl_surface_commit(parent);
  // Some compositors send the scale at once. Waiting for it saves drawing the first frame twice.
  if (Status answered = connection_->roundtrip(); !answered) return answered;
  // If no answer comes, the monitor counts as SDR until one does.
  if (hdr_) static_cast<void>(connection_->wait_until([this] { return hdr_->has_answer(); }));
  lay_out();
  return {};
}

/// The inhibitor is on the picture's surface, because it works only while its surface is visible,
/// and the picture hides our toplevel.
void WaylandWindow::update_inhibitor() {
  if (!config().inhibits_screen_saver) {
    inhibitor_.reset();
  } else if (!inhibitor_ && inhibit_manager_) {
    inhibitor_ =
        own(zwp_idle_inhibit_manager_v1_create_inhibitor(inhibit_manager_.get(), surface_.get()),
            zwp_idle_inhibitor_v1_destroy);
  }
}

void WaylandWindow::lay_out() {
  // Wayland has no way to query the size of an application's surface.
  const WindowRectangle area =
      toplevel_ ? WindowRectangle{0, 0, toplevel_->size()}
                : config().rectangle.value_or(WindowRectangle{0, 0, config().size});
  // A new area and scale can give the same size in pixels. A redraw is still needed, because only a
  // present applies the viewport.
  if (area.extent != scale_->destination()) events().needs_redraw = true;
  set_size(scale_->lay_out(area));
  input_->set_area(area, scale_->factor());
}

}  // namespace

Result<std::unique_ptr<Window>> open_wayland_window(std::unique_ptr<WaylandConnection> connection,
                                                    const WindowConfig& config) {
  auto window = std::make_unique<WaylandWindow>(std::move(connection), config);
  if (const Status opened = window->open(); !opened) return opened.failure();
  return {std::move(window)};
}

}  // namespace vkdmabuf
