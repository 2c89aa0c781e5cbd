// A Wayland client with one white window, as a toolkit would have.
#pragma once

#include <xdg-shell-client-protocol.h>

#include "pipeline.hpp"

namespace test {

class WaylandApplication {
 public:
  static constexpr int kWidth = 200;
  static constexpr int kHeight = 150;

  explicit WaylandApplication(const std::string& socket);
  WaylandApplication(const WaylandApplication&) = delete;
  WaylandApplication& operator=(const WaylandApplication&) = delete;
  ~WaylandApplication();

  /// It starts with its window open. Closing destroys the surface, as hiding a GTK 3 window does.
  void open_window();
  void close_window();
  /// Gives the sink the display, in a context of this type, and the surface.
  void embed(GstElement* sink,
             const char* context_type = "GstWaylandDisplayHandleContextType") const;
  /// Commits the surface, which applies a subsurface's new position.
  void commit() const;
  /// How many times its own pointer has seen a button go down or up.
  int buttons();

 private:
  void bind(uint32_t name, std::string_view interface);
  void draw();

  wl_display* display_;
  wl_registry* registry_;
  wl_compositor* compositor_ = nullptr;
  wl_shm* shm_ = nullptr;
  wl_seat* seat_ = nullptr;
  wl_pointer* pointer_ = nullptr;
  wl_surface* surface_ = nullptr;
  wl_buffer* buffer_ = nullptr;
  xdg_wm_base* shell_ = nullptr;
  xdg_surface* shell_surface_ = nullptr;
  xdg_toplevel* toplevel_ = nullptr;
  bool is_drawn_ = false;
  int buttons_ = 0;
};

}  // namespace test
