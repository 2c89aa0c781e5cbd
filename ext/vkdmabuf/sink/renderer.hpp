// The sink's display, window and swapchain, and the frame that is on the screen.
#pragma once

#include "sink/presenter.hpp"

namespace vkdmabuf {

/// The window handle with which an application takes its window back and gives us no other.
inline constexpr uintptr_t kNoWindow = UINTPTR_MAX;

/// What the properties, the tags and the application have told the sink.
struct SinkSettings {
  std::string display;
  void* wayland_display = nullptr;
  /// The renderer fills in the size, and whether the screen saver is held off.
  WindowConfig window;
  bool is_playing = false;
  bool is_at_end = false;
  /// Counts the calls that set the handle. A new window can have the handle of one that is gone.
  uint64_t handle_serial = 0;
  PresentParams present_params;
};

/// Is called on the render thread. It must not block, nor run any of the application's code.
class RendererListener {
 public:
  virtual ~RendererListener() = default;

  /// Empty when there is no window.
  virtual void on_window_size(std::optional<Extent> size) = 0;
  virtual void on_placement(std::optional<Placement> placement) = 0;
  virtual void on_navigation(EventPtr event) = 0;
  /// The listener sets `reported` when it has posted the error. Frames are dropped until then, and
  /// fail afterwards, so that upstream's own error cannot overtake the one that names the cause.
  virtual void on_closed(std::shared_ptr<std::atomic<bool>> reported) = 0;
  virtual void on_fullscreen(bool fullscreen) = 0;
  virtual void on_warning(std::string text) = 0;
  /// For work that no caller is waiting for.
  virtual void on_failure(Failure failure) = 0;
};

/// Only the render thread uses it.
class Renderer {
 public:
  Renderer(GstElement* element, RendererListener& listener, DeviceShare& share)
      : element_(element), listener_(listener), share_(share) {}
  Renderer(const Renderer&) = delete;
  Renderer& operator=(const Renderer&) = delete;
  ~Renderer() { close_window(); }

  /// If the window handle has changed, this lets go of the old window.
  void apply(SinkSettings settings);
  /// Connects to the display that the settings call for, and makes the device search look for a GPU
  /// that presents to it.
  Status connect();

  /// Takes new caps, and opens the window if there is none.
  Status configure(std::shared_ptr<const SinkCaps> caps, PadContext pad_context);
  /// Empty if the frame was dropped, because there is no window or the window takes no frame now.
  Result<std::optional<Presenter::Shown>> show(SinkFrame frame, bool repeats);
  /// Gives the producer all its buffers back.
  Status drain();
  /// Closes the window, and forgets the stream.
  void stop();

  /// Opens the window for a new handle, if there is a stream.
  void follow_handle();
  void request_redraw() { needs_redraw_ = true; }
  [[nodiscard]] bool has_redraw_due() const { return needs_redraw_ && latest_.buffer && window_; }
  /// Draws the latest frame again, if that is due.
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
