// A sink pad of vkdmabufcompositor: its properties, its stream and its statistics.
#pragma once

#include <gst/video/gstvideoaggregator.h>

#include "common/element_core.hpp"
#include "common/orientation.hpp"
#include "compositor/layout.hpp"
#include "compositor/pad_stream.hpp"

namespace vkdmabuf {

struct PadSettings {
  PadBox box;
  double alpha = 1;
  BlendMode blend = BlendMode::Over;
};

/// The element's properties that apply to every pad.
struct SharedSettings {
  Method method = Method::Bilinear;
  bool zero_size_is_unscaled = true;
};

/// The C++ object behind a GstVkDmabufCompositorPad.
class CompositorPad {
 public:
  explicit CompositorPad(GstPad* of);

  // Properties. Any thread may use these.
  [[nodiscard]] PadSettings settings() const;
  void edit_settings(const std::function<void(PadSettings&)>& edit);
  [[nodiscard]] StructurePtr stats() const;
  Adjustments adjustments;
  Orientation orientation;

  /// Returns null before the first caps of a stream.
  [[nodiscard]] std::shared_ptr<PadStream> stream() const;
  /// Ends any wait for the producer, or allows such waits again.
  void set_flushing(bool flushing) { interrupt_->set(flushing); }
  /// Resets the pad for a new stream.
  void start();
  /// Lets go of the device and of the producer's buffers.
  void stop();

  // Upstream's thread calls these.
  Status set_caps(const PadContext& of_element, Copy allow, const GstCaps* caps);
  void set_rate(double rate) { plays_backwards_ = rate < 0; }
  /// Takes a buffer from upstream, and queues its frames with the base class.
  GstFlowReturn receive(GstElement* element, BufferPtr buffer, bool is_live);
  /// Queues the frames that bwdif holds back, because no more will follow them.
  void queue_held_frames(GstElement* element);
  GstPadChainFunction base_chain = nullptr;

  // The aggregator's thread calls these.
  /// Returns the frame that the base class has selected for the present output frame, if any.
  [[nodiscard]] std::shared_ptr<PadFrame> current_frame() const;
  /// Counts a frame that is shown, unless that has been done before.
  void count_frame(GstElement* element, PadFrame& frame, Route route, const std::string& reason);
  /// Notes whether the selected frame can be seen in the output.
  void note_visibility(PadFrame& frame, bool is_hidden);
  /// The formats for which the output was last negotiated, and for which draws were last prepared.
  std::weak_ptr<const PadFormat> negotiated_format;
  std::weak_ptr<const PadFormat> prepared_format;
  /// A pad that joins a live mix is left out until its shaders have been compiled.
  enum class Joining : uint8_t { NotBegun, Compiling, Done };
  Joining joining = Joining::NotBegun;
  /// A frame has passed through since the last drain query, so downstream may hold its buffer.
  bool has_passed_through = false;

  // Any thread may call these.
  /// Reports a frame that has failed. Returns GST_FLOW_OK if the pad can go on without it.
  GstFlowReturn drop_frame(GstElement* element, const Failure& failure);
  /// Returns the failure with the pad's name in front.
  [[nodiscard]] Failure named(const Failure& failure) const;
  [[nodiscard]] PadPictureShape shape_of(const PadFormat& format, Extent extent) const;
  /// Plans how a picture of `extent` is drawn into frames of `output`, by the present properties.
  [[nodiscard]] Result<ConversionPlan> plan(const PadFormat& format, Extent extent,
                                            const VideoCaps& output,
                                            const SharedSettings& shared) const;
  /// Sends a pointer's event upstream in the picture's coordinates, if it lies on the picture.
  void forward_pointer(GstEvent* event, Point point, const VideoCaps& output,
                       const SharedSettings& shared) const;

  GstPad* const pad;

 private:
  GstFlowReturn queue(GstElement* element, PadStream::StandIns frames) const;

  const std::shared_ptr<Interrupt> interrupt_ = std::make_shared<Interrupt>(false);
  const std::shared_ptr<Statistics> statistics_ = std::make_shared<Statistics>();
  std::atomic<uint64_t> hidden_frames_ = 0;
  std::atomic<uint64_t> dropped_frames_ = 0;
  std::atomic<bool> is_hidden_ = false;
  bool plays_backwards_ = false;
  RouteLog route_log_;
  std::weak_ptr<const PadFormat> logged_format_;

  mutable std::mutex mutex_;  ///< Guards the members below.
  PadSettings settings_;
  std::shared_ptr<PadStream> stream_;
  std::string device_name_;
  BadFrames bad_frames_;
  /// The latest frame's format and size, for navigation.
  std::shared_ptr<const PadFormat> shown_format_;
  Extent shown_extent_;
};

/// Returns what a pad's frames are drawn into.
FrameInfo output_frame_info(const VideoCaps& output);

GType gst_vkdmabuf_compositor_pad_get_type();
CompositorPad& compositor_pad_of(gpointer pad);

}  // namespace vkdmabuf
