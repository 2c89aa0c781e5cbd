// Owns the sink's display, window and swapchain, and the frame that is on the screen.
#pragma once

#include "sink/presenter.hpp"

namespace vkdmabuf {

/// An application sets this window handle to take its window back without providing another.
inline constexpr uintptr_t kNoWindow = UINTPTR_MAX;

/// What the properties, the tags and the application have told the sink.
struct SinkSettings {
  std::string display;
  void* wayland_display = nullptr;
  /// The renderer fills in `size` and `inhibits_screen_saver`.
  WindowConfig window;
  bool is_playing = false;
  bool is_at_end = false;
  /// Counts the calls that set the handle, because a new window can reuse a destroyed one's handle.
  uint64_t handle_serial = 0;
  PresentParams present_params;
};

/// The render thread calls these methods. They must not block or run any application code.
class RendererListener {
 public:
  virtual ~RendererListener() = default;

  /// `size` is empty when there is no window.
  virtual void on_window_size(std::optional<Extent> size) = 0;
  virtual void on_placement(std::optional<Placement> placement) = 0;
  virtual void on_navigation(EventPtr event) = 0;
  /// The listener sets `reported` once it has posted the error. Until then the renderer drops
  /// frames, and only afterwards does it fail them, so that upstream's flow error cannot reach the
  /// bus before the error that names the cause.
  virtual void on_closed(std::shared_ptr<std::atomic<bool>> reported) = 0;
  virtual void on_fullscreen(bool fullscreen) = 0;
  virtual void on_warning(std::string text) = 0;
  /// Reports a failure in work that no caller is waiting for, such as a redraw.
  virtual void on_failure(Failure failure) = 0;
};

/// Only the render thread uses this class.
class Renderer {
 public:
  Renderer(GstElement* element, RendererListener& listener, DeviceShare& share)
      : element_(element), listener_(listener), share_(share) {}
  Renderer(const Renderer&) = delete;
  Renderer& operator=(const Renderer&) = delete;
  ~Renderer() { close_window(); }

  /// Applies new settings. If the window handle has changed, this closes the old window.
  void apply(SinkSettings settings);
  /// Connects to the display that the settings call for, and makes the device search look for a GPU
  /// that presents to it.
  Status connect();

  /// Takes new caps, and opens the window if there is none.
  Status configure(std::shared_ptr<const SinkCaps> caps, PadContext pad_context);
  /// Returns an empty optional if the frame was dropped, because there is no window or the window
  /// cannot take a frame now.
  Result<std::optional<Presenter::Shown>> show(SinkFrame frame, bool repeats);
  /// Releases all of the producer's buffers.
  Status drain();
  /// Closes the window, and forgets the stream.
  void stop();

  /// Opens the window for a new handle, if there is a stream.
  void follow_handle();
  void request_redraw() { needs_redraw_ = true; }
  [[nodiscard]] bool has_redraw_due() const { return needs_redraw_ && latest_.buffer && window_; }
  /// Draws the latest frame again if a redraw is pending.
  void refresh();
  /// Handles the window's events. If there are none, this first calls `wait`.
  void dispatch(const SocketWait& wait);

 private:
  [[nodiscard]] WindowConfig window_config() const;
  void follow_frame_size(GstBuffer* buffer);
  Status open_window();
  void close_window();
  void handle_window_events();
  Result<std::optional<Presenter::Shown>> draw(const SinkFrame& frame, bool repeats);

  GstElement* const element_;
  RendererListener& listener_;
  DeviceShare& share_;
  SinkSettings settings_;

  std::shared_ptr<Display> display_;
  void* connected_wayland_ = nullptr;
  std::unique_ptr<Window> window_;
  std::unique_ptr<Presenter> presenter_;
  bool must_open_ = false;
  bool needs_redraw_ = false;
  /// Set once the window has been closed. RendererListener::on_closed() explains the flag.
  std::shared_ptr<std::atomic<bool>> closed_;

  /// These three are set while there is a stream with caps.
  std::shared_ptr<const SinkCaps> caps_;
  std::optional<PadContext> context_;
  SinkFrame latest_;
  /// The size of the latest frame before any crop, and the caps when that size last changed.
  std::optional<Extent> uncropped_size_;
  std::shared_ptr<const SinkCaps> sizing_caps_;
};

}  // namespace vkdmabuf
