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
  static libdecor_interface errors{
      [](libdecor*, libdecor_error, const char* message) { ADD_FAILURE() << message; }};
  static libdecor_frame_interface events{[](libdecor_frame*, libdecor_configuration* configuration,
                                            void* self) { application(self).draw(configuration); },
                                         kIgnored, kIgnored, kIgnored};
  wl_registry_add_listener(registry_, &kGlobals, this);
  wl_display_roundtrip(display_);
  surface_ = wl_compositor_create_surface(compositor_);
  decorator_ = libdecor_new(display_, &errors);
  frame_ = libdecor_decorate(decorator_, surface_, &events, this);
  libdecor_frame_map(frame_);
  EXPECT_TRUE(eventually([&] { return wl_display_roundtrip(display_) >= 0 && buffer_; }));
  commit();
}

WaylandApplication::~WaylandApplication() {
  EXPECT_GE(wl_display_roundtrip(display_), 0) << "the sink has broken the connection";
  libdecor_frame_unref(frame_);
  libdecor_unref(decorator_);
  for (void* proxy : std::initializer_list<void*>{buffer_, surface_, pointer_, seat_, shm_,
                                                  compositor_, registry_}) {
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
  } else if (interface == "wl_shm") {
    shm_ = static_cast<wl_shm*>(wl_registry_bind(registry_, name, &wl_shm_interface, 1));
  } else if (interface == "wl_seat") {
    seat_ = static_cast<wl_seat*>(wl_registry_bind(registry_, name, &wl_seat_interface, 1));
    pointer_ = wl_seat_get_pointer(seat_);
    wl_pointer_add_listener(pointer_, &kPointer, this);
  }
}

void WaylandApplication::draw(libdecor_configuration* configuration) {
  libdecor_state* state = libdecor_state_new(kWidth, kHeight);
  libdecor_frame_commit(frame_, state, configuration);
  libdecor_state_free(state);
  if (buffer_ == nullptr) {
    const std::string white(kWidth * kHeight * 4, '\xff');
    const int file = memfd_create("white", MFD_CLOEXEC);
    EXPECT_EQ(write(file, white.data(), white.size()), white.size());
    wl_shm_pool* pool = wl_shm_create_pool(shm_, file, white.size());
    buffer_ =
        wl_shm_pool_create_buffer(pool, 0, kWidth, kHeight, kWidth * 4, WL_SHM_FORMAT_XRGB8888);
    wl_shm_pool_destroy(pool);
    close(file);
    wl_surface_attach(surface_, buffer_, 0, 0);
  }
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
