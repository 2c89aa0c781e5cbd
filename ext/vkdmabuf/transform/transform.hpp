// The code that vkdmabufupload, vkdmabufdownload and vkdmabufconvert share. Each of them adds only
// its pad templates, its properties and a TransformKind.
#pragma once

#include <gst/base/gstbasetransform.h>

#include "buffer/frame_history.hpp"
#include "buffer/overlays.hpp"
#include "common/element_core.hpp"
#include "common/orientation.hpp"

namespace vkdmabuf {

/// The C++ object behind an element. GstVkDmabufElement forwards its virtual functions here.
class Transform : public ElementCore {
 public:
  Transform(GstBaseTransform* transform, TransformKind kind, GstDebugCategory* category);

  // These properties may be set from any thread.
  std::atomic<PlanesMode> planes = PlanesMode::Auto;
  std::atomic<bool> add_borders = true;
  Orientation orientation;

  // States and the device: transform.cpp.
  bool open() { return open_device(); }
  void close() { close_device(); }
  bool start();
  void stop();
  /// Whether we are between start() and stop(). Pads can get buffers, events and queries for a
  /// while outside that time. The caller must hold the sink pad's stream lock.
  [[nodiscard]] bool is_running() const { return streaming_ != nullptr; }
  /// Switches to upstream's Vulkan device, if we opened another one before we were linked.
  Status adopt_upstream_device();

  // Queries: transform_caps.cpp.
  /// Returns the caps that the other pad can have when the pad in `direction` has `caps`.
  CapsPtr transform_caps(GstPadDirection direction, const GstCaps* caps);
  CapsPtr query_caps(GstPadDirection direction, const GstCaps* filter);
  /// Fails with the reason if these sink caps cannot work, whatever downstream takes.
  Status check_input(const GstCaps* caps);
  bool accept_caps(const GstCaps* caps);
  /// Returns the reason why negotiation has failed for these sink caps.
  Failure explain_no_output(const GstCaps* caps);
  bool answer_custom_query(GstPadDirection direction, GstQuery* query);

  // The output, the conversion and the pools: transform_plan.cpp.
  /// Returns the best output caps among `candidates` for these sink caps, or null if none works. It
  /// changes no state.
  CapsPtr fixate(const GstCaps* caps, const GstCaps* candidates);
  /// Plans the conversion between the two caps.
  Status set_caps(const GstCaps* input_caps, const GstCaps* output_caps);
  /// Called before the base class handles a caps event.
  void prepare_for_caps(const GstCaps* caps);
  /// Takes up changes of the properties and the crop, and returns whether they need a negotiation.
  /// Called before the base class handles a buffer or an allocation query, which is when it
  /// renegotiates.
  bool follow_params();
  bool decide_allocation(GstQuery* query);
  bool propose_allocation(GstQuery* decided, GstQuery* query);

  // "Foreign" frames are in memory that we cannot read, such as OpenGL's: transform_foreign.cpp.
  /// Whether this element is vkdmabufconvert, and `caps` describe only foreign frames.
  [[nodiscard]] bool is_foreign(const GstCaps* caps) const;
  /// Returns why the properties rule out passing such frames on.
  [[nodiscard]] std::optional<Reason> why_foreign_frames_change() const;
  /// Returns the foreign `caps` as they are, or empty caps if the frames would have to change.
  [[nodiscard]] CapsPtr foreign_outputs(const GstCaps* caps) const;
  /// Whether frames of these sink caps will go on untouched, because upstream has no others.
  bool forwards_foreign(const GstCaps* caps);

  // Overlays: transform_overlays.cpp.
  /// Whether the buffer has overlays that go into the output's pixels, and so not into its metas.
  [[nodiscard]] bool draws_overlays_of(GstBuffer* buffer) const;

  // Frames: transform_frames.cpp.
  /// Called with each buffer, before any renegotiation.
  void prepare_for_buffer(GstBuffer* buffer);
  /// Makes the next output frame from the base class's queued buffer, which gives several if its
  /// fields become frames. The buffer is released after the last. `output` stays empty if the
  /// buffer is dropped.
  GstFlowReturn transform(BufferPtr& output);
  [[nodiscard]] const NegotiatedCaps& negotiated() const { return *streaming_->negotiated; }
  /// Returns where the picture lies in the output. Any thread may call it.
  [[nodiscard]] Placement placement() const;
  Status drain();

  // The frames that bwdif holds back: transform_history.cpp.
  /// Sends them downstream, because no more will follow them.
  GstFlowReturn push_held_frames();
  void discard_held_frames() { streaming_->history.clear(); }
  /// Keeps copies of them, so that the producer gets its buffers back.
  void release_held_buffers();
  /// Returns how long a frame is held. Any thread may call it.
  [[nodiscard]] GstClockTime latency() const { return latency_; }

 private:
  /// State that exists from start() to stop(), and that only the streaming thread uses.
  struct Streaming {
    explicit Streaming(Transform& element);

    std::unique_ptr<InputPad> input_pad;
    std::unique_ptr<OutputPad> output_pad;
    Stream stream;
    FrameHistory history;
    OverlayReader overlays;
    bool draws_overlays = false;  ///< Downstream will not.
    /// Downstream takes the overlay feature, but has not announced the meta.
    bool drops_overlay_feature = false;
    bool has_reported_shading = false;
    /// A copy of the properties and the crop, so that fixate() and set_caps() see the same values.
    TransformParams params;
    std::optional<NegotiatedCaps> negotiated;
    /// The sizes that downstream takes. The first new crop after a negotiation asks for them.
    CapsPtr downstream_geometry;
    /// Whether a pass can write the negotiated caps. This is worked out when it first matters.
    std::optional<bool> can_draw;
    bool was_interrupted = false;  ///< A flush interrupted the latest allocation query.
    bool has_had_frame = false;    ///< A frame has come under the present input caps.
    /// Whether our latest answer to an allocation query had room for bwdif.
    Spare spare = Spare::IfMany;
    unsigned next_field = 0;
  };

  [[nodiscard]] bool reads_images() const { return CapsConstraints{kind_}.reads_images(); }
  [[nodiscard]] bool writes_images() const { return CapsConstraints{kind_}.writes_images(); }

  [[nodiscard]] bool can_draw_overlays() const;
  /// Whether an overlay element upstream must be made to blend its overlays itself.
  [[nodiscard]] bool refuses_overlays() const;
  /// Takes downstream's answer to the allocation query.
  void decide_overlays(GstQuery* allocation);
  void propose_overlays(GstQuery* decided, GstQuery* query) const;
  /// Asks for another negotiation if the present caps do not suit this buffer's overlays.
  void note_overlays(GstBuffer* buffer);

  [[nodiscard]] CapsConstraints constraints() const;
  [[nodiscard]] FixateHints hints(const VideoCaps& input, const TransformParams& params) const;
  Result<NegotiatedCaps> choose_output(const VideoCaps& input, const GstCaps* candidates);
  /// Plans for new adjustments or a new crop size without negotiating. Returns false if the caps or
  /// the pools must change.
  bool replan_without_negotiation(const TransformParams& before);
  bool can_draw();
  /// Whether the output keeps its size and pixel aspect ratio for the crop meta in `params`.
  bool suits_output(const TransformParams& params);
  void note_crop_meta(GstBuffer* buffer);
  void replan_if_unchanged(const GstCaps* input_caps);
  [[nodiscard]] TransformParams transform_params() const;
  /// Parses sink caps, and applies deinterlace-mode to them.
  [[nodiscard]] Result<VideoCaps> parse_input(const GstCaps* caps) const;
  /// Returns null while there is no device.
  std::shared_ptr<const Negotiation> negotiation();
  /// Returns the caps that the pad in `direction` can have, given the peer of the other pad.
  CapsPtr possible_caps(GstPadDirection direction);
  /// The answer to a caps query on the sink pad. `filter` is only looked at, and not applied.
  CapsPtr offered_inputs(const GstCaps* filter);
  /// The input caps that neither we nor our elements downstream would have to scale or deinterlace.
  CapsPtr exact_caps();
  CapsPtr outputs_downstream_takes(const GstCaps* input_caps);
  /// If none of upstream's caps is `possible`, returns those that work all the same, such as frames
  /// that we cannot read but can pass on. If there are none, this may post an error that says why.
  CapsPtr last_resort_caps(const GstCaps* possible, const GstCaps* filter);
  /// Returns the foreign structures of `caps` that downstream takes as they are.
  [[nodiscard]] CapsPtr passing_foreign_caps(const GstCaps* caps) const;
  /// Works out what these sink caps would lead to, without changing anything.
  Result<NegotiatedCaps> try_negotiation(const GstCaps* caps);

  /// Takes up the properties for a frame that the base class does not know of, such as the one that
  /// is made from a second field.
  GstFlowReturn prepare_for_frame(GstBuffer* buffer, GstClockTime position);
  /// Makes output frame `next_field` of the queued buffer, or of the history's due one.
  GstFlowReturn make_frame(GstBuffer* buffer, BufferPtr& output);
  [[nodiscard]] bool has_more_frames(GstBuffer* buffer) const;
  [[nodiscard]] bool uses_bwdif() const;
  void update_latency();
  /// Puts the queued buffer into the history, if it belongs there.
  GstFlowReturn hold_queued_buffer();
  GstFlowReturn make_held_frame(BufferPtr& output);
  [[nodiscard]] Fields fields_of(GstBuffer* buffer) const;
  Result<BufferPtr> process(GstBuffer* buffer, const Fields& fields, unsigned index);
  /// Passes on a frame that needs no work, in a format that the GPU can read only after the CPU has
  /// unpacked it.
  Result<BufferPtr> forward_packed(GstBuffer* buffer);
  GstFlowReturn skip(GstBuffer* buffer);

  GstBaseTransform* const transform_;
  const TransformKind kind_;
  std::unique_ptr<Streaming> streaming_;
  std::atomic<GstClockTime> latency_ = 0;

  /// Guards the members below, which both the streaming thread and queries use.
  mutable std::mutex mutex_;
  std::optional<Extent> cropped_;
  /// The crop meta has changed its size under the present caps.
  bool has_crop_meta_moved_ = false;
  bool must_draw_ = false;  ///< Overlays have come under caps that suit only passthrough.
  std::optional<DrmFormat> input_drm_format_;
  Placement placement_;
};

struct GstVkDmabufElement {
  GstBaseTransform parent;
  Transform* impl;  ///< Set by the subclass's instance init.
};

struct GstVkDmabufElementClass {
  GstBaseTransformClass parent_class;
};

GType gst_vkdmabuf_element_get_type();
GType gst_vkdmabuf_upload_get_type();
GType gst_vkdmabuf_download_get_type();
GType gst_vkdmabuf_convert_get_type();

inline Transform& impl_of(gpointer object) {
  return *static_cast<GstVkDmabufElement*>(object)->impl;
}
/// Returns the caps that vkdmabufconvert can read and write. Its pad templates also allow any other
/// memory.
const GstCaps* convertible_caps();
void add_pad_templates(gpointer klass, const CapsPtr& sink, const CapsPtr& source);

}  // namespace vkdmabuf
