#include "window/x11_toplevel.hpp"

#include <unistd.h>

#include <array>
#include <cstring>

namespace vkdmabuf {

X11Toplevel::X11Toplevel(const X11Connection& connection, xcb_window_t window,
                         const WindowConfig& config, WindowEvents& events)
    : xcb_(connection.xcb.get()),
      root_(connection.screen->root),
      window_(window),
      config_(config),
      events_(events),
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
      {&atoms_.state, "_NET_WM_STATE"},
      {&atoms_.fullscreen, "_NET_WM_STATE_FULLSCREEN"},
  });
  // All are asked for before any answer is awaited, which makes it one round trip.
  std::array<xcb_intern_atom_cookie_t, names.size()> cookies{};
  for (size_t i = 0; i < names.size(); ++i)
    cookies[i] = xcb_intern_atom(xcb_, 0, std::strlen(names[i].second), names[i].second);
  for (size_t i = 0; i < names.size(); ++i) {
    const XcbPtr<xcb_intern_atom_reply_t> reply(xcb_intern_atom_reply(xcb_, cookies[i], nullptr));
    if (reply) *names[i].first = reply->atom;
  }
  introduce();
  show_title();
  if (config.fullscreen) set_words(atoms_.state, XCB_ATOM_ATOM, std::array{atoms_.fullscreen});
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

  // The layouts of these two are in section 4.1.2 of the ICCCM. The first word says which are set.
  constexpr uint32_t kInputHint = 1;
  constexpr uint32_t kStateHint = 2;
  constexpr uint32_t kTakesFocus = 1;
  constexpr uint32_t kNormalState = 1;
  set_words(XCB_ATOM_WM_HINTS, XCB_ATOM_WM_HINTS,
            std::array<uint32_t, 9>{kInputHint | kStateHint, kTakesFocus, kNormalState});
  constexpr uint32_t kProgramsSize = 8;
  constexpr uint32_t kMinimumSize = 16;
  set_words(XCB_ATOM_WM_NORMAL_HINTS, XCB_ATOM_WM_SIZE_HINTS,
            std::array<uint32_t, 18>{kProgramsSize | kMinimumSize, 0, 0, config_.size.width,
                                     config_.size.height, 1, 1});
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

void X11Toplevel::resize(Extent size) {
  size_before_ = std::exchange(asked_size_, size);
  const std::array values{size.width, size.height};
  xcb_configure_window(xcb_, window_, XCB_CONFIG_WINDOW_WIDTH | XCB_CONFIG_WINDOW_HEIGHT,
                       values.data());
}

void X11Toplevel::apply(const WindowConfig& before) {
  if (config_.title != before.title) show_title();
  if (config_.fullscreen != before.fullscreen) ask_for_fullscreen(config_.fullscreen);
  if (config_.size != before.size && !config_.fullscreen && !is_users_size_) resize(config_.size);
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

void X11Toplevel::handle(const xcb_generic_event_t& event) {
  switch (event.response_type & 0x7f) {
    case XCB_CONFIGURE_NOTIFY: {
      const auto& changed = reinterpret_cast<const xcb_configure_notify_event_t&>(event);
      const Extent size{changed.width, changed.height};
      if (changed.window == window_) is_users_size_ = size != asked_size_ && size != size_before_;
      break;
    }
    case XCB_CLIENT_MESSAGE:
      handle_message(reinterpret_cast<const xcb_client_message_event_t&>(event));
      break;
    default:
      break;
  }
}

}  // namespace vkdmabuf
