// The exchange between the sink's own X11 window and the window manager.
#pragma once

#include <deque>
#include <span>

#include "sink/window/x11_desktop.hpp"

namespace vkdmabuf {

/// Implements the client's side of the ICCCM and the EWMH.
class X11Toplevel {
 public:
  /// `window` must exist and not be mapped yet. `config` is kept by reference, so this object sees
  /// the window's later changes to it.
  X11Toplevel(const X11Connection& connection, xcb_window_t window, const WindowConfig& config,
              WindowEvents& events, std::function<void(bool)> on_fullscreen);

  void apply(const WindowConfig& before);
  void handle(const xcb_generic_event_t& event);
  /// Reads _NET_WM_STATE from the replies that have arrived, without waiting for the others.
  void finish_reading_state();

 private:
  struct Atoms {
    xcb_atom_t protocols, delete_window, ping, name, icon_name, utf8, pid, type, normal_type;
    xcb_atom_t supported, state, fullscreen;
  };

  void set_text(xcb_atom_t name, xcb_atom_t type, std::string_view text) const;
  void set_words(xcb_atom_t name, xcb_atom_t type, std::span<const uint32_t> words) const;
  void introduce() const;
  void set_size_hints(const std::optional<WindowRectangle>& monitor) const;
  void show_title() const;
  void send_to_manager(const xcb_client_message_event_t& message) const;
  void handle_message(const xcb_client_message_event_t& message);
  void ask_for_fullscreen(bool fullscreen) const;
  /// Returns the area of the monitor that `fullscreen-output` names, and warns of an unknown name.
  std::optional<WindowRectangle> named_monitor();
  void open_in_fullscreen();
  void finish_opening_in_fullscreen();
  void change_fullscreen(bool was_fullscreen);
  void move_to(const WindowRectangle& monitor) const;
  void cover_monitor(const std::optional<WindowRectangle>& named);
  void uncover_monitor();
  void follow_picture_size();

  xcb_connection_t* xcb_;
  xcb_window_t root_;
  xcb_window_t window_;
  const WindowConfig& config_;
  WindowEvents& events_;
  std::function<void(bool)> on_fullscreen_;
  Atoms atoms_{};
  /// Pending requests for _NET_WM_STATE. We do not wait for their replies, because a window manager
  /// can grab the server for as long as the user drags a window.
  std::deque<xcb_get_property_cookie_t> state_requests_;
  bool is_opening_in_fullscreen_ = false;  ///< The window has not been mapped yet.
  bool is_changing_monitor_ = false;       ///< We have left full screen only to enter it again.
  /// The last two sizes that we requested. Any other size was chosen by the user.
  Extent asked_size_;
  Extent size_before_;
  bool is_users_size_ = false;
  /// The geometry to restore. It is set while we cover a monitor ourselves, because no window
  /// manager supports full screen.
  struct Uncovered {
    WindowRectangle place;
    bool is_users_size;
  };
  std::optional<Uncovered> uncovered_;
};

}  // namespace vkdmabuf
