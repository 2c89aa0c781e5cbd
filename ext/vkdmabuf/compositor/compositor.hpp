// vkdmabufcompositor. GstVideoAggregator selects a frame from each pad, and this class fills a job
// with them.
#pragma once

#include "compositor/compositor_pad.hpp"
#include "compositor/output_choice.hpp"

namespace vkdmabuf {

/// These have the values of the `background` property of `compositor`.
enum class Background : uint8_t { Checker, Black, White, Transparent };

/// The C++ object behind the element. GstVkDmabufCompositor forwards its virtual functions here.
class Compositor : public ElementCore {
 public:
  static constexpr guint kMostPads = 128;

  explicit Compositor(GstVideoAggregator* aggregator);

  // These properties may be set from any thread.
  std::atomic<Background> background = Background::Checker;
  std::atomic<bool> zero_size_is_unscaled = true;
  std::atomic<guint> max_threads = 0;  ///< This has no effect, and is stored only to be read back.

  // States, pads and events: compositor.cpp.
  bool open() { return open_device(); }
  void close() { close_device(); }
  bool start();
  /// Ends every wait of the element and its pads, so that the streaming threads can stop.
  void prepare_to_stop();
  void stop();
  /// Returns the sink pads, from the bottom one up.
  [[nodiscard]] std::vector<ObjectPtr<GstPad>> sink_pads() const;
  /// Calls `add`, unless the element has kMostPads already.
  GstPad* add_pad(const std::function<GstPad*()>& add);
  [[nodiscard]] bool is_live() const { return is_live_; }
  void set_live(bool is_live) { is_live_ = is_live; }
  /// Adds each pad's statistics to the element's own.
  void add_pad_stats(GstStructure* stats) const;
  /// Sees an event on upstream's thread, before the base class queues it.
  Status prepare_for_event(CompositorPad& pad, GstEvent* event);
  /// Returns false if the navigation event has no position, and so is meant for all pads.
  bool forward_pointer(GstEvent* event) const;
  /// Gives a producer back the buffer that its pad is showing, and waits for the GPU to let go.
  void release_current_buffer(CompositorPad& pad);

  // Negotiation: compositor_caps.cpp.
  /// Returns the caps that a sink pad takes. They do not depend on the other pads or the output.
  CapsPtr input_caps(GstPad* pad);
  /// Fails with the reason if the pad cannot take these fixed caps.
  Status check_input(GstPad* pad, const GstCaps* caps);
  /// Posts the reason if upstream has no caps that the pad takes.
  void explain_unusable_input(GstPad* pad, const GstCaps* filter);
  /// Returns the caps that the source pad can have.
  CapsPtr output_caps();
  Status choose_output();
  /// Returns the caps that choose_output() has chosen.
  [[nodiscard]] CapsPtr chosen_caps() const;
  /// Returns the time by which bwdif delays the slowest pad.
  [[nodiscard]] GstClockTime input_latency() const;
  bool decide_allocation(GstQuery* query);
  void propose_allocation(CompositorPad& pad, GstQuery* query);

  // Frames: compositor_frames.cpp.
  /// Mixes the frames that the base class has selected.
  GstFlowReturn mix_frames();
  /// Returns the result of mix_frames(), or null if that frame has been dropped.
  BufferPtr take_frame() { return std::move(streaming_->frame); }

 private:
  /// State that exists from start() to stop(), and that only the aggregator's thread uses.
  struct Streaming {
    explicit Streaming(const PadContext& context)
        : output_pad(make_dmabuf_output_pad(context)),
          stream(context.stream_context(), output_pad->output()) {}

    std::unique_ptr<OutputPad> output_pad;
    Stream stream;
    std::optional<NegotiatedCaps> negotiated;
    bool is_configured = false;  ///< The allocation query for those caps has been answered.
    BufferPtr frame;
    std::future<void> compilation;  ///< This is valid while shaders are compiled for new pads.
  };

  /// Many pads have the same kind of producer, and their caps take long to build.
  struct InputCaps {
    std::weak_ptr<const Negotiation> rules;
    CapsPtr caps;
  };

  /// A pad's part in one output frame.
  struct Picture {
    ObjectPtr<GstPad> pad;
    std::shared_ptr<PadFrame> frame;
    ConversionPlan conversion;
    bool is_hidden = false;
  };

  [[nodiscard]] SharedSettings shared_settings() const { return {method_, zero_size_is_unscaled}; }
  /// Returns null while there is no device.
  std::shared_ptr<const Negotiation> input_rules(GstPad* pad);
  [[nodiscard]] TransformParams input_params() const;
  MixRequest mix_request();

  Result<std::vector<Picture>> select_pictures(const VideoCaps& output);
  static void mark_hidden(std::span<Picture> pictures);
  /// Leaves out the pictures of pads that join a live mix, until they can be drawn with no delay.
  Status hold_back_new_pads(std::vector<Picture>& pictures, const VideoCaps& output);
  /// Returns why the one visible picture cannot be the output as it is, or nothing if it can.
  std::optional<Reason> why_drawn(std::span<const Picture* const> visible);
  /// Returns the layers of each picture. Hidden ones have none, except with their first frame.
  Result<std::vector<PadLayers>> read_pictures(std::span<Picture> pictures);
  Result<BufferPtr> pass_through(const Picture& shown, std::span<Picture> pictures,
                                 const VideoCaps& output);
  Result<BufferPtr> draw(std::span<Picture> pictures, const Reason& why, const VideoCaps& output);
  Result<BufferPtr> mix(std::vector<Picture>& pictures, const VideoCaps& output);
  Result<BufferPtr> make_frame(const VideoCaps& output);

  GstPad* const srcpad_;
  std::unique_ptr<Streaming> streaming_;
  std::atomic<bool> is_live_ = false;
  std::recursive_mutex adding_pad_;  ///< A handler of pad-added may request another pad.

  /// Guards the members below, which queries and events use too.
  mutable std::mutex mutex_;
  InputCaps latest_input_caps_;
  std::optional<VideoCaps> output_;
};

GType gst_vkdmabuf_compositor_get_type();
Compositor& compositor_of(gpointer element);

}  // namespace vkdmabuf
