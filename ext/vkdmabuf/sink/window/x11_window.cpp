// The X11 window: a top-level window of our own, or a child of an application's window.
#include <poll.h>

#include "sink/log.hpp"
#include "sink/window/socket_deadline.hpp"
#include "sink/window/x11_input.hpp"
#include "sink/window/x11_screen_saver.hpp"
#include "sink/window/x11_toplevel.hpp"
#include "vk/device/handle.hpp"

// This header needs xcb/xcb.h to be included first.
#include <vulkan/vulkan_xcb.h>

namespace vkdmabuf {
namespace {

/// The server destroys the window when its connection closes.
class X11Window final : public Window {
 public:
  X11Window(X11Connection own, X11Connection for_vulkan, const WindowConfig& first)
      : Window(first),
        connection_(std::move(own)),
        xcb_(connection_.xcb.get()),
        for_vulkan_(std::move(for_vulkan)),
        parent_(static_cast<xcb_window_t>(first.parent)) {}

  Status open();

  Result<VkSurfaceKHR> create_surface(VkInstance instance) override {
    const auto create = reinterpret_cast<PFN_vkCreateXcbSurfaceKHR>(
        vkGetInstanceProcAddr(instance, "vkCreateXcbSurfaceKHR"));
    if (create == nullptr) return fail(Fault::Unsupported, "Vulkan cannot present to X11");
    const VkXcbSurfaceCreateInfoKHR info{.sType = VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR,
                                         .connection = for_vulkan_.xcb.get(),
                                         .window = window_};
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    const Status made = check(create(instance, &info, nullptr, &surface), "vkCreateXcbSurfaceKHR");
    if (!made) return made.failure();
    return surface;
  }

  Status prepare_present(Extent image) override;
  void destroy_swapchain(const std::function<void()>& destroy) override;
  void prepare_to_close() override {
    closing_.emplace(xcb_get_file_descriptor(for_vulkan_.xcb.get()));
  }

 private:
  void apply(const WindowConfig& before) override;
  void dispatch(const SocketWait& wait) override;
  void sync() override;
  bool handle_pending();
  void handle(const xcb_generic_event_t& event);

  Status create();
  void select_events();
  void place_in_parent() { place_window(xcb_, window_, area()); }
  [[nodiscard]] WindowRectangle area() const {
    if (parent_ == 0) return {0, 0, config().size};
    return config().rectangle.value_or(WindowRectangle{0, 0, parent_size_});
  }

  X11Connection connection_;
  xcb_connection_t* xcb_;
  X11Connection for_vulkan_;
  bool is_vulkan_cut_off_ = false;
  std::optional<SocketDeadline> closing_;
  xcb_window_t parent_;
  xcb_window_t window_ = 0;
  std::optional<X11Input> input_;
  std::optional<X11Toplevel> toplevel_;  ///< Set only if there is no parent.
  std::optional<X11ScreenSaver> screen_saver_;
  Extent parent_size_;
};

Status X11Window::open() {
  const SocketDeadline deadline(xcb_get_file_descriptor(xcb_));
  Status created = create();
  if (created || parent_ == 0 || xcb_connection_has_error(xcb_) != 0) return created;
  // The application can destroy its window between any two of our requests.
  events().parent_destroyed = !geometry_of(xcb_, parent_);
  return events().parent_destroyed ? Status() : created;
}

Status X11Window::create() {
  window_ = xcb_generate_id(xcb_);
  screen_saver_.emplace(xcb_).inhibit(config().inhibits_screen_saver);
  input_.emplace(connection_, window_, parent_);
  if (parent_ != 0) {
    // Select events before reading the parent's size, so that no resize is missed.
    select_events();
    const auto geometry = geometry_of(xcb_, parent_);
    if (!geometry) return fail(Fault::BadInput, "{:#x} is not an X11 window", config().parent);
    parent_size_ = geometry->extent;
  }

  // The window has no background, which would flash between a resize and the next frame.
  const WindowRectangle first = area();
  const uint32_t mask = XCB_EVENT_MASK_EXPOSURE | XCB_EVENT_MASK_STRUCTURE_NOTIFY;
  const xcb_void_cookie_t created = xcb_create_window_checked(
      xcb_, XCB_COPY_FROM_PARENT, window_, parent_ != 0 ? parent_ : connection_.screen->root,
      first.x, first.y, first.extent.width, first.extent.height, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT,
      XCB_COPY_FROM_PARENT, XCB_CW_EVENT_MASK, &mask);
  const XcbPtr<xcb_generic_error_t> error(xcb_request_check(xcb_, created));
  if (error) {
    return fail(Fault::Resource, "the X server refused a window, with error {}", error->error_code);
  }
  if (parent_ == 0) {
    toplevel_.emplace(connection_, window_, config(), events(),
                      [this](bool fullscreen) { note_fullscreen(fullscreen); });
    select_events();
  }
  const XcbPtr<xcb_generic_error_t> unmapped(
      xcb_request_check(xcb_, xcb_map_window_checked(xcb_, window_)));
  if (unmapped || xcb_connection_has_error(xcb_) != 0) {
    return fail(Fault::Resource, "the X server did not show the window");
  }
  set_size(first.extent);
  return {};
}

Status X11Window::prepare_present(Extent /*image*/) {
  // On a broken connection, xcb reports a maximum request length of 0. Mesa's software path then
  // splits the image into requests of that length, which takes it a minute.
  if (is_vulkan_cut_off_ || xcb_connection_has_error(for_vulkan_.xcb.get()) != 0)
    return fail(Fault::Resource, "the driver's connection to the X server is lost");
  screen_saver_->note_frame();
  return {};
}

/// To destroy a swapchain, Mesa waits for the event that completes its last present. The
/// application can destroy the window at any moment, and older servers then send no event. Only
/// shutting down the driver's connection ends that wait, which is safe once the window is gone.
void X11Window::destroy_swapchain(const std::function<void()>& destroy) {
  constexpr std::chrono::milliseconds kPeriod{100};
  xcb_connection_t* xcb = for_vulkan_.xcb.get();
  const SocketDeadline deadline(xcb_get_file_descriptor(xcb), kPeriod, [this, xcb] {
    if (geometry_of(xcb, window_)) return false;
    log_info(nullptr, "the driver is waiting for a window that is gone, so its connection is cut");
    is_vulkan_cut_off_ = true;
    return true;
  });
  destroy();
}

/// A child window selects no input events, so that they all propagate to the application's window.
void X11Window::select_events() {
  uint32_t mask = XCB_EVENT_MASK_STRUCTURE_NOTIFY;
  if (parent_ == 0) mask |= XCB_EVENT_MASK_EXPOSURE | XCB_EVENT_MASK_PROPERTY_CHANGE;
  if (config().takes_input) mask |= parent_ == 0 ? X11Input::kOwnEvents : X11Input::kSharedEvents;
  xcb_change_window_attributes(xcb_, parent_ != 0 ? parent_ : window_, XCB_CW_EVENT_MASK, &mask);
  input_->overhear_buttons(config().takes_input);
}

void X11Window::apply(const WindowConfig& before) {
  if (config().takes_input != before.takes_input) select_events();
  screen_saver_->inhibit(config().inhibits_screen_saver);
  if (toplevel_) {
    toplevel_->apply(before);
  } else {
    place_in_parent();
  }
}

void X11Window::handle(const xcb_generic_event_t& event) {
  if (toplevel_) toplevel_->handle(event);
  switch (event.response_type & 0x7f) {
    case XCB_EXPOSE:
      events().needs_redraw = true;
      break;
    case XCB_CONFIGURE_NOTIFY: {
      const auto& changed = reinterpret_cast<const xcb_configure_notify_event_t&>(event);
      const Extent extent{changed.width, changed.height};
      if (changed.window == window_) {
        set_size(extent);
      } else if (changed.window == parent_ && std::exchange(parent_size_, extent) != extent) {
        place_in_parent();
      }
      break;
    }
    case XCB_DESTROY_NOTIFY:
      (parent_ != 0 ? events().parent_destroyed : events().closed) = true;
      break;
    default:
      input_->handle(event, area(), events());
  }
}

/// Handles everything that has arrived, and returns whether there was an event. xcb reads the
/// socket whenever it polls for an event or a reply, so the last poll here checks only xcb's queue.
/// Otherwise an event could be left in that queue while we sleep on the socket.
bool X11Window::handle_pending() {
  for (bool had_event = false;; had_event = true) {
    XcbPtr<xcb_generic_event_t> event(xcb_poll_for_event(xcb_));
    if (!event) {
      xcb_flush(xcb_);
      input_->finish_overheard(area(), events());
      if (toplevel_) toplevel_->finish_reading_state();
      // Send any requests that handling those replies made. None of them needs a reply.
      xcb_flush(xcb_);
      event.reset(xcb_poll_for_queued_event(xcb_));
    }
    if (!event) return had_event;
    handle(*event);
  }
}

void X11Window::dispatch(const SocketWait& wait) {
  if (!handle_pending() && xcb_connection_has_error(xcb_) == 0 &&
      wait(xcb_get_file_descriptor(xcb_), POLLIN))
    handle_pending();
  if (xcb_connection_has_error(xcb_) != 0) events().closed = true;
}

void X11Window::sync() {
  const SocketDeadline deadline(xcb_get_file_descriptor(xcb_));
  const XcbPtr<xcb_get_input_focus_reply_t> reply(
      xcb_get_input_focus_reply(xcb_, xcb_get_input_focus(xcb_), nullptr));
  dispatch([](int, short) { return false; });
}

}  // namespace

Result<std::unique_ptr<Window>> open_x11_window(X11Connection own, X11Connection for_vulkan,
                                                const WindowConfig& config) {
  if (config.parent > UINT32_MAX) {
    return fail(Fault::BadInput,
                "{:#x} is not an X11 window. A wl_surface needs its wl_display, in a context of "
                "the type GstWlDisplayHandleContextType",
                config.parent);
  }
  auto window = std::make_unique<X11Window>(std::move(own), std::move(for_vulkan), config);
  if (const Status opened = window->open(); !opened) return opened.failure();
  return {std::move(window)};
}

}  // namespace vkdmabuf
