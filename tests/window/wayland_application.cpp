#include "wayland_application.hpp"

#include <sys/mman.h>

namespace test {
namespace {

constexpr auto kIgnored = [](auto...) {};

WaylandApplication& application(void* self) { return *static_cast<WaylandApplication*>(self); }

}  // namespace

WaylandApplication::WaylandApplication(const std::string& socket)
    : display_(wl_display_connect(socket.c_str())), registry_(wl_display_get_registry(display_)) {
  static const wl_registry_listener kGlobals{
      [](void* self, wl_registry*, uint32_t name, const char* interface, uint32_t) {
        application(self).bind(name, interface);
      },
      kIgnored};
  wl_registry_add_listener(registry_, &kGlobals, this);
  wl_display_roundtrip(display_);
  open_window();
}

void WaylandApplication::open_window() {
  static const xdg_surface_listener kConfigure{
      [](void* self, xdg_surface* surface, uint32_t serial) {
        xdg_surface_ack_configure(surface, serial);
        application(self).draw();
      }};
  surface_ = wl_compositor_create_surface(compositor_);
  shell_surface_ = xdg_wm_base_get_xdg_surface(shell_, surface_);
  xdg_surface_add_listener(shell_surface_, &kConfigure, this);
  toplevel_ = xdg_surface_get_toplevel(shell_surface_);
  xdg_toplevel_set_app_id(toplevel_, "application");
  wl_surface_commit(surface_);
  EXPECT_TRUE(eventually([&] { return wl_display_roundtrip(display_) >= 0 && is_drawn_; }));
  commit();
}

void WaylandApplication::close_window() {
  xdg_toplevel_destroy(std::exchange(toplevel_, nullptr));
  xdg_surface_destroy(std::exchange(shell_surface_, nullptr));
  wl_surface_destroy(std::exchange(surface_, nullptr));
  is_drawn_ = false;
  wl_display_roundtrip(display_);
}

WaylandApplication::~WaylandApplication() {
  EXPECT_GE(wl_display_roundtrip(display_), 0) << "the sink has broken the connection";
  for (void* proxy :
       std::initializer_list<void*>{buffer_, toplevel_, shell_surface_, shell_, surface_, pointer_,
                                    seat_, shm_, compositor_, registry_}) {
    if (proxy != nullptr) wl_proxy_destroy(static_cast<wl_proxy*>(proxy));
  }
  wl_display_disconnect(display_);
}

void WaylandApplication::bind(uint32_t name, std::string_view interface) {
  static const wl_pointer_listener kPointer{
      kIgnored, kIgnored, kIgnored,
      [](void* self, wl_pointer*, uint32_t, uint32_t, uint32_t, uint32_t) {
        ++application(self).buttons_;
      },
      kIgnored};
  if (interface == "wl_compositor") {
    compositor_ =
        static_cast<wl_compositor*>(wl_registry_bind(registry_, name, &wl_compositor_interface, 1));
  } else if (interface == "xdg_wm_base") {
    static const xdg_wm_base_listener kPing{
        [](void*, xdg_wm_base* shell, uint32_t serial) { xdg_wm_base_pong(shell, serial); }};
    shell_ =
        static_cast<xdg_wm_base*>(wl_registry_bind(registry_, name, &xdg_wm_base_interface, 1));
    xdg_wm_base_add_listener(shell_, &kPing, nullptr);
  } else if (interface == "wl_shm") {
    shm_ = static_cast<wl_shm*>(wl_registry_bind(registry_, name, &wl_shm_interface, 1));
  } else if (interface == "wl_seat") {
    seat_ = static_cast<wl_seat*>(wl_registry_bind(registry_, name, &wl_seat_interface, 1));
    static const wl_seat_listener kSeat{[](void* data, wl_seat* seat, uint32_t capabilities) {
      WaylandApplication& self = application(data);
      if ((capabilities & WL_SEAT_CAPABILITY_POINTER) == 0 || self.pointer_ != nullptr) return;
      self.pointer_ = wl_seat_get_pointer(seat);
      wl_pointer_add_listener(self.pointer_, &kPointer, data);
    }};
    wl_seat_add_listener(seat_, &kSeat, this);
  }
}

void WaylandApplication::draw() {
  if (buffer_ == nullptr) {
    const std::string white(kWidth * kHeight * 4, '\xff');
    const int file = memfd_create("white", MFD_CLOEXEC);
    EXPECT_EQ(write(file, white.data(), white.size()), white.size());
    wl_shm_pool* pool = wl_shm_create_pool(shm_, file, white.size());
    buffer_ =
        wl_shm_pool_create_buffer(pool, 0, kWidth, kHeight, kWidth * 4, WL_SHM_FORMAT_XRGB8888);
    wl_shm_pool_destroy(pool);
    close(file);
  }
  if (!std::exchange(is_drawn_, true)) wl_surface_attach(surface_, buffer_, 0, 0);
  wl_surface_commit(surface_);
}

void WaylandApplication::embed(GstElement* sink, const char* context_type) const {
  const vkdmabuf::ContextPtr context(gst_context_new(context_type, TRUE));
  gst_structure_set(gst_context_writable_structure(context.get()), "display", G_TYPE_POINTER,
                    display_, nullptr);
  gst_element_set_context(sink, context.get());
  gst_video_overlay_set_window_handle(GST_VIDEO_OVERLAY(sink),
                                      reinterpret_cast<guintptr>(surface_));
}

void WaylandApplication::commit() const {
  wl_surface_damage(surface_, 0, 0, kWidth, kHeight);
  wl_surface_commit(surface_);
  wl_display_roundtrip(display_);
}

int WaylandApplication::buttons() {
  wl_display_roundtrip(display_);
  return buttons_;
}

}  // namespace test
