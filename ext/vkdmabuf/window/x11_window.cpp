// A top-level X11 window, or a child of an application's.
#include <poll.h>

#include <array>
#include <cstring>

#include "vk/device/handle.hpp"
#include "window/x11_input.hpp"

// After xcb's header, which it needs.
#include <vulkan/vulkan_xcb.h>

namespace vkdmabuf {
namespace {

/// The server destroys the window when its connection closes.
class X11Window final : public Window {
 public:
  X11Window(X11Connection own, xcb_connection_t* for_vulkan, const WindowConfig& first)
      : Window(first),
        connection_(std::move(own)),
        xcb_(connection_.xcb.get()),
        for_vulkan_(for_vulkan),
        parent_(static_cast<xcb_window_t>(first.parent)) {}

  Status open();

  Result<VkSurfaceKHR> create_surface(VkInstance instance) override {
    const auto create = reinterpret_cast<PFN_vkCreateXcbSurfaceKHR>(
        vkGetInstanceProcAddr(instance, "vkCreateXcbSurfaceKHR"));
    if (create == nullptr) return fail(Fault::Unsupported, "Vulkan cannot present to X11");
    const VkXcbSurfaceCreateInfoKHR info{.sType = VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR,
                                         .connection = for_vulkan_,
                                         .window = window_};
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    const Status made = check(create(instance, &info, nullptr, &surface), "vkCreateXcbSurfaceKHR");
    if (!made) return made.failure();
    return surface;
  }

 private:
  void apply(const WindowConfig& before) override;
  void dispatch(const SocketWait& wait) override;
  void sync() override;
  void handle(const xcb_generic_event_t& event);

  Status create();
  xcb_atom_t atom(const char* name);
  void set_property(xcb_atom_t name, xcb_atom_t type, std::string_view value);
  void introduce();
  void show_title();
  void ask_fullscreen();
  void select_events();
  void place_in_parent();
  [[nodiscard]] WindowRectangle area() const {
    if (parent_ == 0) return {0, 0, config().size};
    return config().rectangle.value_or(WindowRectangle{0, 0, parent_size_});
  }

  X11Connection connection_;
  xcb_connection_t* xcb_;
  xcb_connection_t* for_vulkan_;
  xcb_window_t parent_;
  xcb_window_t window_ = 0;
  std::optional<X11Input> input_;
  Extent parent_size_;
  /// The last two sizes that we asked for. Any other is the user's.
  Extent asked_size_;
  Extent size_before_;
  bool is_users_size_ = false;
  struct {
    xcb_atom_t protocols, delete_window, name, utf8, state, fullscreen;
  } atoms_{};
};

xcb_atom_t X11Window::atom(const char* name) {
  const XcbPtr<xcb_intern_atom_reply_t> reply(
      xcb_intern_atom_reply(xcb_, xcb_intern_atom(xcb_, 0, std::strlen(name), name), nullptr));
  return reply ? reply->atom : xcb_atom_t{XCB_ATOM_NONE};
}

Status X11Window::open() {
  const SocketDeadline deadline(xcb_get_file_descriptor(xcb_));
  const Status created = create();
  if (created || parent_ == 0 || xcb_connection_has_error(xcb_) != 0) return created;
  // The application can destroy its window between any two of our requests.
  const XcbPtr<xcb_get_geometry_reply_t> parent(
      xcb_get_geometry_reply(xcb_, xcb_get_geometry(xcb_, parent_), nullptr));
  events().parent_destroyed = !parent;
  return parent ? created : Status();
}

Status X11Window::create() {
  window_ = xcb_generate_id(xcb_);
  input_.emplace(connection_, window_, parent_);
  if (parent_ != 0) {
    // Before its size is read, so that no change is missed.
    select_events();
    const XcbPtr<xcb_get_geometry_reply_t> geometry(
        xcb_get_geometry_reply(xcb_, xcb_get_geometry(xcb_, parent_), nullptr));
    if (!geometry) return fail(Fault::BadInput, "{:#x} is not an X11 window", config().parent);
    parent_size_ = {geometry->width, geometry->height};
  }

  // With no background, the server does not flash one between a resize and the next picture.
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
  if (parent_ == 0) introduce();
  const XcbPtr<xcb_generic_error_t> unmapped(
      xcb_request_check(xcb_, xcb_map_window_checked(xcb_, window_)));
  if (unmapped || xcb_connection_has_error(xcb_) != 0) {
    return fail(Fault::Resource, "the X server did not show the window");
  }
  asked_size_ = first.extent;
  set_size(first.extent);
  return {};
}

void X11Window::set_property(xcb_atom_t name, xcb_atom_t type, std::string_view value) {
  xcb_change_property(xcb_, XCB_PROP_MODE_REPLACE, window_, name, type, 8, value.size(),
                      value.data());
}

/// Tells the window manager of a window of our own, before it is mapped.
void X11Window::introduce() {
  atoms_ = {atom("WM_PROTOCOLS"), atom("WM_DELETE_WINDOW"), atom("_NET_WM_NAME"),
            atom("UTF8_STRING"),  atom("_NET_WM_STATE"),    atom("_NET_WM_STATE_FULLSCREEN")};
  xcb_change_property(xcb_, XCB_PROP_MODE_REPLACE, window_, atoms_.protocols, XCB_ATOM_ATOM, 32, 1,
                      &atoms_.delete_window);
  if (config().fullscreen) {
    xcb_change_property(xcb_, XCB_PROP_MODE_REPLACE, window_, atoms_.state, XCB_ATOM_ATOM, 32, 1,
                        &atoms_.fullscreen);
  }
  set_property(XCB_ATOM_WM_CLASS, XCB_ATOM_STRING, program_name() + '\0' + "GStreamer" + '\0');
  show_title();
  select_events();
}

void X11Window::show_title() {
  set_property(atoms_.name, atoms_.utf8, config().title);
  set_property(XCB_ATOM_WM_NAME, atoms_.utf8, config().title);
}

void X11Window::ask_fullscreen() {
  xcb_client_message_event_t message{
      .response_type = XCB_CLIENT_MESSAGE, .format = 32, .window = window_, .type = atoms_.state};
  message.data.data32[0] = config().fullscreen ? 1 : 0;
  message.data.data32[1] = atoms_.fullscreen;
  message.data.data32[3] = 1;  // The request is an application's, not a pager's.
  xcb_send_event(xcb_, 0, connection_.screen->root,
                 XCB_EVENT_MASK_SUBSTRUCTURE_REDIRECT | XCB_EVENT_MASK_SUBSTRUCTURE_NOTIFY,
                 reinterpret_cast<const char*>(&message));
}

/// A child selects no input, so that all of it rises to the application's window.
void X11Window::select_events() {
  uint32_t mask = XCB_EVENT_MASK_STRUCTURE_NOTIFY | XCB_EVENT_MASK_FOCUS_CHANGE;
  if (parent_ == 0) mask |= XCB_EVENT_MASK_EXPOSURE;
  if (config().takes_input) mask |= parent_ == 0 ? X11Input::kOwnEvents : X11Input::kSharedEvents;
  xcb_change_window_attributes(xcb_, parent_ != 0 ? parent_ : window_, XCB_CW_EVENT_MASK, &mask);
  input_->overhear_buttons(config().takes_input);
}

void X11Window::place_in_parent() {
  const WindowRectangle place = area();
  const std::array values{static_cast<uint32_t>(place.x), static_cast<uint32_t>(place.y),
                          place.extent.width, place.extent.height};
  xcb_configure_window(xcb_, window_,
                       XCB_CONFIG_WINDOW_X | XCB_CONFIG_WINDOW_Y | XCB_CONFIG_WINDOW_WIDTH |
                           XCB_CONFIG_WINDOW_HEIGHT,
                       values.data());
}

void X11Window::apply(const WindowConfig& before) {
  if (config().takes_input != before.takes_input) select_events();
  if (parent_ != 0) {
    place_in_parent();
    return;
  }
  if (config().title != before.title) show_title();
  if (config().fullscreen != before.fullscreen) ask_fullscreen();
  if (config().size != before.size && !config().fullscreen && !is_users_size_) {
    size_before_ = std::exchange(asked_size_, config().size);
    const std::array values{asked_size_.width, asked_size_.height};
    xcb_configure_window(xcb_, window_, XCB_CONFIG_WINDOW_WIDTH | XCB_CONFIG_WINDOW_HEIGHT,
                         values.data());
  }
}

void X11Window::handle(const xcb_generic_event_t& event) {
  switch (event.response_type & 0x7f) {
    case XCB_EXPOSE:
      events().needs_redraw = true;
      break;
    case XCB_CONFIGURE_NOTIFY: {
      const auto& changed = reinterpret_cast<const xcb_configure_notify_event_t&>(event);
      const Extent extent{changed.width, changed.height};
      if (changed.window == window_) {
        is_users_size_ = extent != asked_size_ && extent != size_before_;
        set_size(extent);
      } else if (std::exchange(parent_size_, extent) != extent) {
        place_in_parent();
      }
      break;
    }
    case XCB_DESTROY_NOTIFY:
      (parent_ != 0 ? events().parent_destroyed : events().closed) = true;
      break;
    case XCB_CLIENT_MESSAGE: {
      const auto& message = reinterpret_cast<const xcb_client_message_event_t&>(event);
      if (message.window == window_ && message.type == atoms_.protocols &&
          message.data.data32[0] == atoms_.delete_window) {
        events().closed = true;
      }
      break;
    }
    default:
      input_->handle(event, area(), events());
  }
}

void X11Window::dispatch(const SocketWait& wait) {
  // A flush may read events, so the queue is looked at after it and before the wait.
  xcb_flush(xcb_);
  XcbPtr<xcb_generic_event_t> event(xcb_poll_for_event(xcb_));
  if (!event && xcb_connection_has_error(xcb_) == 0) {
    wait(xcb_get_file_descriptor(xcb_), POLLIN);
    event.reset(xcb_poll_for_event(xcb_));
  }
  for (; event; event.reset(xcb_poll_for_event(xcb_))) handle(*event);
  if (xcb_connection_has_error(xcb_) != 0) events().closed = true;
}

void X11Window::sync() {
  const SocketDeadline deadline(xcb_get_file_descriptor(xcb_));
  const XcbPtr<xcb_get_input_focus_reply_t> reply(
      xcb_get_input_focus_reply(xcb_, xcb_get_input_focus(xcb_), nullptr));
  dispatch([](int, short) { return false; });
}

}  // namespace

Result<std::unique_ptr<Window>> open_x11_window(X11Connection own, xcb_connection_t* for_vulkan,
                                                const WindowConfig& config) {
  if (config.parent > UINT32_MAX) {
    return fail(Fault::BadInput,
                "{:#x} is not an X11 window. A wl_surface needs its wl_display, in a context of "
                "the type GstWlDisplayHandleContextType",
                config.parent);
  }
  auto window = std::make_unique<X11Window>(std::move(own), for_vulkan, config);
  if (const Status opened = window->open(); !opened) return opened.failure();
  return {std::move(window)};
}

}  // namespace vkdmabuf
