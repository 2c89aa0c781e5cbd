#include "x11_client.hpp"

#include <xcb/xtest.h>

#include "pipeline.hpp"

namespace test {

X11Client::X11Client(const std::string& display) : xcb_(xcb_connect(display.c_str(), nullptr)) {
  if (xcb_connection_has_error(get()) != 0) g_error("cannot connect to %s", display.c_str());
  screen_ = xcb_setup_roots_iterator(xcb_get_setup(get())).data;
}

void X11Client::sync() const {
  free(xcb_get_input_focus_reply(get(), xcb_get_input_focus(get()), nullptr));
}

xcb_atom_t X11Client::atom(const std::string& name) const {
  const XcbPtr<xcb_intern_atom_reply_t> reply(
      xcb_intern_atom_reply(get(), xcb_intern_atom(get(), 0, name.size(), name.c_str()), nullptr));
  return reply->atom;
}

std::string X11Client::property(xcb_window_t window, const std::string& name) const {
  const XcbPtr<xcb_get_property_reply_t> reply(xcb_get_property_reply(
      get(), xcb_get_property(get(), 0, window, atom(name), XCB_ATOM_ANY, 0, 4096), nullptr));
  if (!reply) return "";
  return {static_cast<const char*>(xcb_get_property_value(reply.get())),
          static_cast<size_t>(xcb_get_property_value_length(reply.get()))};
}

std::vector<xcb_window_t> X11Client::children(xcb_window_t parent) const {
  const XcbPtr<xcb_query_tree_reply_t> tree(
      xcb_query_tree_reply(get(), xcb_query_tree(get(), parent), nullptr));
  if (!tree) return {};
  const xcb_window_t* first = xcb_query_tree_children(tree.get());
  return {first, first + tree->children_len};
}

xcb_window_t X11Client::only_window() const {
  std::vector<xcb_window_t> all;
  EXPECT_TRUE(eventually([&] { return (all = children(root())).size() == 1; }));
  return all.empty() ? 0 : all[0];
}

xcb_window_t X11Client::create_window(Region place, uint32_t colour, uint32_t events) const {
  const xcb_window_t window = xcb_generate_id(get());
  const std::array values{colour, events};
  xcb_create_window(get(), XCB_COPY_FROM_PARENT, window, root(), place.x, place.y, place.width,
                    place.height, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT, XCB_COPY_FROM_PARENT,
                    XCB_CW_BACK_PIXEL | XCB_CW_EVENT_MASK, values.data());
  set_mapped(window, true);
  return window;
}

void X11Client::place(xcb_window_t window, Region place) const {
  const std::array values{place.x, place.y, place.width, place.height};
  xcb_configure_window(get(), window,
                       XCB_CONFIG_WINDOW_X | XCB_CONFIG_WINDOW_Y | XCB_CONFIG_WINDOW_WIDTH |
                           XCB_CONFIG_WINDOW_HEIGHT,
                       values.data());
  sync();
}

void X11Client::select(xcb_window_t window, uint32_t events) const {
  const XcbPtr<xcb_generic_error_t> error(xcb_request_check(
      get(), xcb_change_window_attributes_checked(get(), window, XCB_CW_EVENT_MASK, &events)));
  EXPECT_FALSE(error) << "another client has taken those events";
}

void X11Client::set_mapped(xcb_window_t window, bool mapped) const {
  (mapped ? xcb_map_window : xcb_unmap_window)(get(), window);
  sync();
}

void X11Client::destroy(xcb_window_t window) const {
  xcb_destroy_window(get(), window);
  sync();
}

void X11Client::send_protocol(xcb_window_t window, const std::string& name) const {
  xcb_client_message_event_t message{.response_type = XCB_CLIENT_MESSAGE,
                                     .format = 32,
                                     .window = window,
                                     .type = atom("WM_PROTOCOLS")};
  message.data.data32[0] = atom(name);
  xcb_send_event(get(), 0, window, 0, reinterpret_cast<const char*>(&message));
  sync();
}

XcbPtr<xcb_generic_event_t> X11Client::next_event(uint8_t type) const {
  XcbPtr<xcb_generic_event_t> event;
  const bool came = eventually([&] {
    event.reset(xcb_poll_for_event(get()));
    return event && (event->response_type & 0x7f) == type;
  });
  return came ? std::move(event) : nullptr;
}

void X11Client::focus(xcb_window_t window) const {
  xcb_set_input_focus(get(), XCB_INPUT_FOCUS_POINTER_ROOT, window, XCB_CURRENT_TIME);
  sync();
}

void X11Client::move_pointer(int x, int y) const {
  xcb_test_fake_input(get(), XCB_MOTION_NOTIFY, 0, XCB_CURRENT_TIME, root(), x, y, 0);
  sync();
}

void X11Client::button(int number, bool pressed) const {
  xcb_test_fake_input(get(), pressed ? XCB_BUTTON_PRESS : XCB_BUTTON_RELEASE, number,
                      XCB_CURRENT_TIME, 0, 0, 0, 0);
  sync();
}

void X11Client::click(int number) const {
  button(number, true);
  button(number, false);
}

void X11Client::key(int code, bool pressed) const {
  xcb_test_fake_input(get(), pressed ? XCB_KEY_PRESS : XCB_KEY_RELEASE, code + 8, XCB_CURRENT_TIME,
                      0, 0, 0, 0);
  sync();
}

void X11Client::type(int code) const {
  key(code, true);
  key(code, false);
}

}  // namespace test
