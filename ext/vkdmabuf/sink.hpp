// The C++ object behind vkdmabufsink.
#pragma once

#include <gst/video/gstvideosink.h>

#include "element_core.hpp"
#include "fields.hpp"
#include "orientation.hpp"
#include "presenter.hpp"

namespace vkdmabuf {

/// What the properties, the tags and the application say of the window.
struct WindowSettings {
  std::string display;
  void* wayland_display = nullptr;
  WindowWish wish;
  bool keeps_aspect = true;
  Ratio pixel_aspect;
};

/// Three kinds of thread come here: the streaming one, the application's and the display's.
class Sink : public ElementCore {
 public:
  Sink(GstBaseSink* sink, GstDebugCategory* category);

  Orientation orientation;

  // The window: sink_window.cpp.
  /// Connects to the display and finds a device that presents to it, or posts an error.
  bool open();
  void close();
  [[nodiscard]] WindowSettings settings() const;
  /// Changes the settings, and the window with them.
  void change(const std::function<void(WindowSettings&)>& edit);
  /// For a picture whose display size has changed.
  void refit();
  /// Draws the latest frame again, if it is still held.
  void redraw();
  /// Takes a navigation event in the window's pixels, and sends it upstream in the picture's.
  void navigate(GstEvent* event);
  bool answer_context_query(GstQuery* query);

  // Caps and frames: sink_frames.cpp.
  void start();
  void stop();
  CapsPtr query_caps(const GstCaps* filter);
  bool set_caps(const GstCaps* caps);
  bool propose_allocation(GstQuery* query);
  GstFlowReturn preroll(GstBuffer* buffer);
  GstFlowReturn render(GstBuffer* buffer);
  /// Ends what set_flushing(true) began.
  void resume();
  /// Gives the producer all its buffers back.
  bool drain();

 private:
  [[nodiscard]] Look look() const;
  Status connect(const WindowSettings& wanted);
  /// Opens the window if there is none or it must be `replaced`, and gives it the picture's size.
  Status prepare_window(bool replaced);
  void close_window();
  /// With `mutex_` held. False if the window must be replaced.
  bool update_window(const WindowWish& before);
  void on_exposed();
  void on_closed();

  std::shared_ptr<const Negotiation> negotiation();
  [[nodiscard]] Fields fields_of(GstBuffer* buffer) const;
  Status take_caps(const GstCaps* caps);
  /// Says whether the frame reached the window.
  Result<bool> show(GstBuffer* buffer, Field field, bool repeats);
  /// The same, with `drawing_` held.
  Result<std::optional<Presenter::Shown>> draw(const ShownFrame& frame, bool repeats);
  GstFlowReturn render_field(GstBuffer* buffer, Field field);

  GstBaseSink* const sink_;
  std::atomic<bool> closed_ = false;

  /// The three locks are taken in this order. This one is held while the display or the window is
  /// opened or closed, and never on the display's thread.
  std::mutex opening_;
  std::shared_ptr<Display> display_;
  void* connected_wayland_ = nullptr;

  /// Held while a frame is drawn.
  std::mutex drawing_;
  std::unique_ptr<Presenter> presenter_;
  ShownFrame latest_;

  /// Held briefly, for the rest.
  mutable std::mutex mutex_;
  WindowSettings settings_;
  std::unique_ptr<Window> window_;
  std::shared_ptr<const ShownCaps> caps_;  ///< Null unless started and negotiated.
  std::shared_ptr<const Negotiation> negotiation_;
  std::optional<Placement> placement_;
  std::optional<Extent> told_size_;  ///< Of the window, if upstream draws overlays for it.
  bool is_open_ = false;
  bool started_ = false;
};

GType gst_vkdmabuf_sink_get_type();

}  // namespace vkdmabuf
