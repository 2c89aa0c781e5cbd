#include "sink/window/x11_toplevel.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "sink/log.hpp"
#include "sink/window/socket_deadline.hpp"

namespace vkdmabuf {

X11Toplevel::X11Toplevel(const X11Connection& connection, xcb_window_t window,
                         const WindowConfig& config, WindowEvents& events,
                         std::function<void(bool)> on_fullscreen)
    : xcb_(connection.xcb.get()),
      root_(connection.screen->root),
      window_(window),
      config_(config),
      events_(events),
      on_fullscreen_(std::move(on_fullscreen)),
      asked_size_(config.size) {
  const auto names = std::to_array<std::pair<xcb_atom_t*, const char*>>({
      {&atoms_.protocols, "WM_PROTOCOLS"},
      {&atoms_.delete_window, "WM_DELETE_WINDOW"},
      {&atoms_.ping, "_NET_WM_PING"},
      {&atoms_.name, "_NET_WM_NAME"},
      {&atoms_.icon_name, "_NET_WM_ICON_NAME"},
      {&atoms_.utf8, "UTF8_STRING"},
      {&atoms_.pid, "_NET_WM_PID"},
      {&atoms_.type, "_NET_WM_WINDOW_TYPE"},
      {&atoms_.normal_type, "_NET_WM_WINDOW_TYPE_NORMAL"},
      {&atoms_.supported, "_NET_SUPPORTED"},
      {&atoms_.state, "_NET_WM_STATE"},
      {&atoms_.fullscreen, "_NET_WM_STATE_FULLSCREEN"},
  });
  // Sending every request before reading any reply takes only one round trip.
  std::array<xcb_intern_atom_cookie_t, names.size()> cookies{};
  for (size_t i = 0; i < names.size(); ++i)
    cookies[i] = xcb_intern_atom(xcb_, 0, std::strlen(names[i].second), names[i].second);
  for (size_t i = 0; i < names.size(); ++i) {
    const XcbPtr<xcb_intern_atom_reply_t> reply(xcb_intern_atom_reply(xcb_, cookies[i], nullptr));
    if (reply) *names[i].first = reply->atom;
  }
  introduce();
  show_title();
  if (config.fullscreen) open_in_fullscreen();
}

void X11Toplevel::set_text(xcb_atom_t name, xcb_atom_t type, std::string_view text) const {
  xcb_change_property(xcb_, XCB_PROP_MODE_REPLACE, window_, name, type, 8, text.size(),
                      text.data());
}

void X11Toplevel::set_words(xcb_atom_t name, xcb_atom_t type,
                            std::span<const uint32_t> words) const {
  xcb_change_property(xcb_, XCB_PROP_MODE_REPLACE, window_, name, type, 32, words.size(),
                      words.data());
}

void X11Toplevel::introduce() const {
  set_words(atoms_.protocols, XCB_ATOM_ATOM, std::array{atoms_.delete_window, atoms_.ping});
  set_words(atoms_.type, XCB_ATOM_ATOM, std::array{atoms_.normal_type});
  set_text(XCB_ATOM_WM_CLASS, XCB_ATOM_STRING, program_name() + '\0' + "GStreamer" + '\0');
  // A process id means nothing without its machine, so the EWMH asks for both or neither.
  set_text(XCB_ATOM_WM_CLIENT_MACHINE, XCB_ATOM_STRING, g_get_host_name());
  set_words(atoms_.pid, XCB_ATOM_CARDINAL, std::array{static_cast<uint32_t>(getpid())});

  // Section 4.1.2.4 of the ICCCM has the layout. The first word says which of the others are set.
  constexpr uint32_t kInputHint = 1;
  constexpr uint32_t kStateHint = 2;
  constexpr uint32_t kTakesFocus = 1;
  constexpr uint32_t kNormalState = 1;
  set_words(XCB_ATOM_WM_HINTS, XCB_ATOM_WM_HINTS,
            std::array<uint32_t, 9>{kInputHint | kStateHint, kTakesFocus, kNormalState});
  set_size_hints(std::nullopt);
}

/// Section 4.1.2.3 of the ICCCM has the layout.
void X11Toplevel::set_size_hints(const std::optional<WindowRectangle>& monitor) const {
  constexpr uint32_t kUsersPosition = 1;
  constexpr uint32_t kProgramsSize = 8;
  constexpr uint32_t kMinimumSize = 16;
  const WindowRectangle corner = monitor.value_or(WindowRectangle{});
  set_words(
      XCB_ATOM_WM_NORMAL_HINTS, XCB_ATOM_WM_SIZE_HINTS,
      std::array<uint32_t, 18>{kProgramsSize | kMinimumSize | (monitor ? kUsersPosition : 0),
                               static_cast<uint32_t>(corner.x), static_cast<uint32_t>(corner.y),
                               config_.size.width, config_.size.height, 1, 1});
}

void X11Toplevel::show_title() const {
  for (const xcb_atom_t name : {atoms_.name, atoms_.icon_name, xcb_atom_t{XCB_ATOM_WM_NAME},
                                xcb_atom_t{XCB_ATOM_WM_ICON_NAME}}) {
    set_text(name, atoms_.utf8, config_.title);
  }
}

void X11Toplevel::send_to_manager(const xcb_client_message_event_t& message) const {
  xcb_send_event(xcb_, 0, root_,
                 XCB_EVENT_MASK_SUBSTRUCTURE_REDIRECT | XCB_EVENT_MASK_SUBSTRUCTURE_NOTIFY,
                 reinterpret_cast<const char*>(&message));
}

void X11Toplevel::ask_for_fullscreen(bool fullscreen) const {
  xcb_client_message_event_t message{
      .response_type = XCB_CLIENT_MESSAGE, .format = 32, .window = window_, .type = atoms_.state};
  message.data.data32[0] = fullscreen ? 1 : 0;
  message.data.data32[1] = atoms_.fullscreen;
  message.data.data32[3] = 1;  // The request is an application's, not a pager's.
  send_to_manager(message);
}

std::optional<WindowRectangle> X11Toplevel::named_monitor() {
  if (config_.fullscreen_output.empty()) return std::nullopt;
  std::vector<std::string> names;
  for (const X11Monitor& monitor : list_monitors(xcb_, root_)) {
    if (monitor.name == config_.fullscreen_output) return monitor.area;
    names.push_back(monitor.name);
  }
  events_.warnings.push_back(unknown_output_warning(config_.fullscreen_output, names));
  return std::nullopt;
}

// A window manager makes a window fill the monitor that it is on. So this function and
// change_fullscreen() first move the window to the named monitor.
void X11Toplevel::open_in_fullscreen() {
  is_opening_in_fullscreen_ = true;
  const auto monitor = named_monitor();
  if (!manager_supports(xcb_, root_, atoms_.supported, atoms_.fullscreen)) {
    cover_monitor(monitor);
    return;
  }
  set_words(atoms_.state, XCB_ATOM_ATOM, std::array{atoms_.fullscreen});
  set_size_hints(monitor);
  if (monitor) move_to(*monitor);
}

/// A window manager has applied the initial state by the time it maps the window. We cannot rely on
/// reading that state, because the user may have left full screen before we get to read it.
void X11Toplevel::finish_opening_in_fullscreen() {
  if (!std::exchange(is_opening_in_fullscreen_, false)) return;
  // These replies may hold the states that the manager passed through while it set the window up.
  for (const auto& request : state_requests_) xcb_discard_reply(xcb_, request.sequence);
  state_requests_ = {ask_for_atoms(xcb_, window_, atoms_.state)};
  on_fullscreen_(true);
}

void X11Toplevel::change_fullscreen(bool was_fullscreen) {
  is_opening_in_fullscreen_ = false;
  const SocketDeadline deadline(xcb_get_file_descriptor(xcb_));
  if (!config_.fullscreen) {
    is_changing_monitor_ = false;
    uncover_monitor();
  } else if (const auto monitor = named_monitor();
             !manager_supports(xcb_, root_, atoms_.supported, atoms_.fullscreen)) {
    cover_monitor(monitor);
  } else if (monitor) {
    // A window manager may refuse to move a full-screen window, so leave full screen first.
    if (was_fullscreen) ask_for_fullscreen(false);
    is_changing_monitor_ = was_fullscreen;
    move_to(*monitor);
  }
  ask_for_fullscreen(config_.fullscreen);
}

void X11Toplevel::move_to(const WindowRectangle& monitor) const {
  const std::array corner{static_cast<uint32_t>(monitor.x), static_cast<uint32_t>(monitor.y)};
  xcb_configure_window(xcb_, window_, XCB_CONFIG_WINDOW_X | XCB_CONFIG_WINDOW_Y, corner.data());
}

void X11Toplevel::cover_monitor(const std::optional<WindowRectangle>& named) {
  const WindowRectangle now = geometry_of(xcb_, window_).value_or(WindowRectangle{});
  if (!uncovered_) uncovered_ = {now, is_users_size_};
  const std::vector<X11Monitor> monitors = list_monitors(xcb_, root_);
  const auto under = std::ranges::find_if(monitors, [&](const X11Monitor& monitor) {
    const auto& [x, y, size] = monitor.area;
    return now.x >= x && now.y >= y && now.x - x < int64_t{size.width} &&
           now.y - y < int64_t{size.height};
  });
  const WindowRectangle area =
      named.value_or((under != monitors.end() ? *under : monitors[0]).area);
  log_info(nullptr, text("no window manager does full screen, so the window covers {}x{} at {},{}",
                         area.extent.width, area.extent.height, area.x, area.y));
  // A window manager that starts later reads the state from this property.
  set_words(atoms_.state, XCB_ATOM_ATOM, std::array{atoms_.fullscreen});
  place_window(xcb_, window_, area);
  const uint32_t above = XCB_STACK_MODE_ABOVE;
  xcb_configure_window(xcb_, window_, XCB_CONFIG_WINDOW_STACK_MODE, &above);
  // Watch the root window, because the screen is resized when a kiosk's monitor is plugged in.
  const uint32_t mask = XCB_EVENT_MASK_STRUCTURE_NOTIFY;
  xcb_change_window_attributes(xcb_, root_, XCB_CW_EVENT_MASK, &mask);
}

void X11Toplevel::uncover_monitor() {
  if (!uncovered_) return;
  auto [place, is_users_size] = *std::exchange(uncovered_, std::nullopt);
  if (!is_users_size) place.extent = asked_size_ = config_.size;
  xcb_delete_property(xcb_, window_, atoms_.state);
  place_window(xcb_, window_, place);
}

void X11Toplevel::follow_picture_size() {
  const Extent size = config_.size;
  if (config_.fullscreen || is_users_size_ || size == asked_size_) return;
  size_before_ = std::exchange(asked_size_, size);
  const std::array values{size.width, size.height};
  xcb_configure_window(xcb_, window_, XCB_CONFIG_WINDOW_WIDTH | XCB_CONFIG_WINDOW_HEIGHT,
                       values.data());
}

void X11Toplevel::apply(const WindowConfig& before) {
  if (config_.title != before.title) show_title();
  if (config_.changes_fullscreen(before)) change_fullscreen(before.fullscreen);
  follow_picture_size();
}

void X11Toplevel::handle_message(const xcb_client_message_event_t& message) {
  if (message.window != window_ || message.type != atoms_.protocols) return;
  if (message.data.data32[0] == atoms_.delete_window) {
    events_.closed = true;
  } else if (message.data.data32[0] == atoms_.ping) {
    xcb_client_message_event_t answer = message;
    answer.response_type = XCB_CLIENT_MESSAGE;
    answer.window = root_;
    send_to_manager(answer);
  }
}

void X11Toplevel::finish_reading_state() {
  for (; !state_requests_.empty(); state_requests_.pop_front()) {
    const auto state = poll_reply<xcb_get_property_reply_t>(xcb_, state_requests_.front().sequence);
    if (!state) return;
    const bool is_fullscreen = lists_atom(state->get(), atoms_.fullscreen);
    is_changing_monitor_ &= !is_fullscreen;
    if (!is_changing_monitor_) on_fullscreen_(is_fullscreen);
    follow_picture_size();
  }
}

void X11Toplevel::handle(const xcb_generic_event_t& event) {
  switch (event.response_type & 0x7f) {
    case XCB_CONFIGURE_NOTIFY: {
      const auto& changed = reinterpret_cast<const xcb_configure_notify_event_t&>(event);
      const Extent size{changed.width, changed.height};
      if (changed.window == window_) is_users_size_ = size != asked_size_ && size != size_before_;
      // The picture's size may have changed during full screen.
      follow_picture_size();
      if (changed.window == root_ && uncovered_ && config_.fullscreen) change_fullscreen(true);
      break;
    }
    case XCB_MAP_NOTIFY:
      finish_opening_in_fullscreen();
      break;
    case XCB_PROPERTY_NOTIFY:
      if (reinterpret_cast<const xcb_property_notify_event_t&>(event).atom == atoms_.state)
        state_requests_.push_back(ask_for_atoms(xcb_, window_, atoms_.state));
      break;
    case XCB_CLIENT_MESSAGE:
      handle_message(reinterpret_cast<const xcb_client_message_event_t&>(event));
      break;
    default:
      break;
  }
}

}  // namespace vkdmabuf
