// The C++ object behind vkdmabufsink.
#pragma once

#include <gst/video/gstvideosink.h>

#include "buffer/frame_history.hpp"
#include "common/element_core.hpp"
#include "common/orientation.hpp"
#include "sink/notifier.hpp"
#include "sink/render_thread.hpp"

namespace vkdmabuf {

/// A buffer's address and its PTS, by which it can be recognised without holding it.
using BufferIdentity = std::pair<const GstBuffer*, GstClockTime>;

/// Any thread may call it. It draws nothing itself: it sends requests to the render thread, and
/// passes what that thread reports on to the application through the notifier.
class Sink : public ElementCore, private RendererListener {
 public:
  explicit Sink(GstBaseSink* sink);
  ~Sink() override { render_thread_.stop(); }

  Orientation orientation;

  // The window: sink_window.cpp.
  /// Connects to the display and finds a device that presents to it, or posts an error.
  bool open();
  void close();
  [[nodiscard]] SinkSettings settings() const { return render_thread_.settings(); }
  /// Changes the settings, and the window with them.
  void change(const std::function<void(SinkSettings&)>& edit) { render_thread_.change(edit); }
  /// Copies `method`, `allow-copy`, the orientation and the adjustments into the settings.
  void update_present_params();
  /// When this returns, the sink no longer uses the old handle.
  void set_window_handle(uintptr_t handle);
  void set_render_rectangle(std::optional<WindowRectangle> rectangle);
  /// Has the latest frame drawn again, if it is still held.
  void redraw() { render_thread_.request_redraw(); }
  /// Takes a navigation event in the window's pixels, and sends it upstream in the picture's.
  void navigate(GstEvent* event);
  bool answer_context_query(GstQuery* query);

  // Caps and frames: sink_frames.cpp.
  bool start();
  void stop();
  CapsPtr query_caps(const GstCaps* filter);
  bool set_caps(const GstCaps* caps);
  bool propose_allocation(GstQuery* query);
  GstFlowReturn preroll(GstBuffer* buffer);
  GstFlowReturn render(GstBuffer* buffer);
  /// Whether the caller is a controller that sets a property for the next frame.
  [[nodiscard]] bool is_syncing() const { return syncing_thread_ == std::this_thread::get_id(); }
  /// Implements GstBaseSink's unlock() and unlock_stop(). While unlocked, the streaming thread does
  /// not block.
  void set_unlocked(bool unlocked);
  /// Gives the producer all its buffers back.
  bool drain();
  /// Returns the base class's last sample. If gst_video_convert_sample() could not read it, it is
  /// converted to system memory.
  SamplePtr last_sample();

  // The frames that bwdif holds back: sink_history.cpp.
  /// Returns the buffer whose time the base class must wait for before it renders `buffer`. With
  /// bwdif that is an earlier one, or null if `buffer` is only going to be held.
  GstBuffer* shown_with(GstBuffer* buffer);
  /// Shows them, because no more will follow them. The caller must hold the preroll lock.
  GstFlowReturn show_held_frames();
  /// Does the same at EOS, and returns when the last one has been shown for its whole duration.
  GstFlowReturn show_last_frames();
  void discard_held_frames();
  /// Keeps copies of them, so that the producer gets its buffers back.
  void release_held_buffers();
  /// Returns how long a frame is held.
  [[nodiscard]] GstClockTime latency() const { return latency_; }

 private:
  /// The state of bwdif. It exists from the first frame that needs it until new caps or a stop, and
  /// only the streaming thread uses it.
  struct Held {
    Held(const PadContext& context, bool in_images)
        : input_pad((in_images ? make_image_input_pad : make_memory_input_pad)(context)),
          history(context.stream_context()) {}

    std::unique_ptr<InputPad> input_pad;
    FrameHistory history;
    std::optional<BufferIdentity> awaited;  ///< The base class is waiting to render this buffer.
    /// The latest buffer in the history. A preroll puts it there before it is rendered.
    std::optional<BufferIdentity> pushed;
    GstClockTime end_time =
        GST_CLOCK_TIME_NONE;  ///< The running time at which the latest frame ends.
  };

  void on_window_size(std::optional<Extent> size) override;
  void on_placement(std::optional<Placement> placement) override;
  void on_navigation(EventPtr event) override;
  void on_closed(std::shared_ptr<std::atomic<bool>> reported) override;
  void on_fullscreen(bool fullscreen) override;
  void on_warning(std::string text) override;
  void on_failure(Failure failure) override;

  /// Runs `task` on the render thread. The result is Fault::Interrupted only after a flush or a
  /// change of state.
  template <class T>
  Result<T> on_render_thread(const std::function<Result<T>(Renderer&)>& task);
  std::shared_ptr<const Negotiation> negotiation();
  [[nodiscard]] std::shared_ptr<const SinkCaps> current_caps() const;
  [[nodiscard]] Fields fields_of(GstBuffer* buffer) const;
  /// Fails with the reason if frames of these fixed caps cannot be shown.
  Status check_caps(const GstCaps* caps);
  Status take_caps(const GstCaps* caps);
  /// For frames in system memory, adds an allocator to `query`, and returns a pool if upstream
  /// wants one.
  ObjectPtr<GstBufferPool> offer_host_memory(GstQuery* query, guint size);
  bool has_true_alpha(const VideoCaps& video);
  /// Returns whether the frame reached the window.
  Result<bool> show(GstBuffer* buffer, Field field, bool repeats,
                    const std::optional<HeldField>& held = {});
  /// Runs `attempt` again after a pause has interrupted it. Its result says whether the frame was
  /// used.
  GstFlowReturn persist(const std::function<Result<bool>()>& attempt);
  /// Shows each field of the buffer at its time. `is_held` says that it is the history's due one.
  GstFlowReturn render_fields(GstBuffer* buffer, bool is_held);
  /// Applies a new deinterlace-mode to the present caps.
  void follow_deinterlace_mode();
  [[nodiscard]] bool uses_bwdif(const VideoCaps& video) const;
  void update_latency();
  /// Returns at once if the running time is GST_CLOCK_TIME_NONE.
  GstFlowReturn wait_until(GstClockTime running_time);
  Status hold(GstBuffer* buffer, const VideoCaps& video);
  /// Shows the frame that the base class is waiting for, and returns false if that is no held one.
  bool preroll_by_bwdif(GstBuffer* buffer);
  /// Holds the buffer, and shows the one that is due then.
  GstFlowReturn render_by_bwdif(GstBuffer* buffer, const SinkCaps& caps);
  GstFlowReturn show_due_frames();
  void sync_controllers(GstClockTime position);

  GstBaseSink* const sink_;
  Notifier notifier_;
  RenderThread render_thread_;
  std::atomic<std::thread::id> syncing_thread_;
  std::unique_ptr<Held> held_;
  /// Whether our latest answer to an allocation query had room for bwdif.
  Spare spare_ = Spare::IfMany;
  std::atomic<GstClockTime> latency_ = 0;

  /// Guards the members below. It is never held across a wait or a call to the application.
  mutable std::mutex mutex_;
  std::shared_ptr<const SinkCaps> caps_;  ///< Null unless started and negotiated.
  std::optional<bool> has_true_alpha_;    ///< Empty until the first frame with these caps.
  std::optional<Extent> window_size_;     ///< Empty while there is no window.
  std::optional<Placement> placement_;
  /// The window size that we last told upstream, if upstream draws overlays for that size.
  std::optional<Extent> told_size_;
  bool is_open_ = false;
};

GType gst_vkdmabuf_sink_get_type();

}  // namespace vkdmabuf
