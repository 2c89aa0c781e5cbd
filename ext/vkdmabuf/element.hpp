// What all elements share. An element is its pad templates, its properties and a Pairing.
#pragma once

#include <gst/base/gstbasetransform.h>

#include "bad_frames.hpp"
#include "buffer/janitor.hpp"
#include "ends.hpp"
#include "orientation.hpp"

namespace vkdmabuf {

/// The C++ object behind an element. GstVkDmabufElement forwards its virtual functions here.
class Element {
 public:
  Element(GstBaseTransform* transform, Pairing pairing, GstDebugCategory* category);

  // Properties, from any thread.
  std::atomic<Copy> allow_copy = Copy::Cpu;
  std::atomic<PlanesWish> planes = PlanesWish::Auto;
  std::atomic<Method> method = Method::Bilinear;
  std::atomic<bool> add_borders = true;
  Orientation orientation;
  void set_device_wish(std::string wish);
  [[nodiscard]] std::string device_wish() const;
  [[nodiscard]] StructurePtr stats() const;

  // States and the device: element.cpp.
  /// Finds the device, and posts an error if there is none that `allow-copy` can work with.
  bool open();
  void close();
  bool start();
  void stop();
  /// Pads take buffers, events and queries for a while before start() and after stop(). This needs
  /// the sink pad's stream lock.
  [[nodiscard]] bool is_running() const { return run_ != nullptr; }
  /// For an element that opened a device of its own before it was linked.
  Status follow_upstream();
  DeviceShare& share() { return share_; }
  void set_flushing(bool flushing);
  /// Posts an error, unless a flush or stop caused the failure, or it follows from one that has
  /// been posted. Returns the flow to go with it.
  GstFlowReturn post_failure(const Failure& failure);

  // Caps and pools: element_caps.cpp.
  /// What the other pad can have when the pad in `direction` has `caps`.
  CapsPtr transform_caps(GstPadDirection direction, const GstCaps* caps);
  CapsPtr query_caps(GstPadDirection direction, const GstCaps* filter);
  /// Why these sink caps cannot work, whatever downstream takes.
  Status check_input(const GstCaps* caps);
  /// Whether upstream has nothing better than these sink caps, and they cannot work.
  bool is_doomed(const GstCaps* caps);
  /// Why negotiation failed for these sink caps.
  Failure explain_no_output(const GstCaps* caps);
  /// The output caps among `candidates` for these sink caps. Null if there are none.
  CapsPtr fixate(const GstCaps* caps, const GstCaps* candidates);
  /// Puts what fixate() chose into effect.
  bool configure(GstQuery* allocation);
  bool propose_allocation(GstQuery* query);
  bool answer_custom_query(GstQuery* query);

  // Frames: element_frames.cpp.
  /// Called when new sink caps come.
  void forget_input();
  /// Called with each buffer, before any renegotiation.
  void preview(GstBuffer* buffer);
  /// Makes the next frame of the base class's queued buffer, and lets go of that after its last.
  /// Leaves `output` empty for a buffer that the stream goes on without.
  GstFlowReturn transform(BufferPtr& output);
  [[nodiscard]] const Agreement& agreed() const { return *run_->agreed; }
  /// From any thread.
  [[nodiscard]] Placement placement() const;
  Status drain() { return run_->stream.drain(*interrupt_); }

 private:
  /// The streaming thread's, from start() to stop().
  struct Run {
    Run(Element& element, const std::shared_ptr<const SharedDevice>& device);

    std::unique_ptr<Inlet> inlet;
    std::unique_ptr<Outlet> outlet;
    Stream stream;
    Janitor janitor;
    std::optional<Agreement> chosen;  ///< Between fixate() and configure().
    std::optional<Agreement> agreed;
    unsigned next_field = 0;
    BadFrames bad_frames;
    std::optional<Route> noted_route;
    bool warned_of_cpu = false;
  };

  [[nodiscard]] GstElement* element() const { return GST_ELEMENT(transform_); }
  [[nodiscard]] bool reads_images() const { return Terms{pairing_}.reads_images(); }
  [[nodiscard]] bool writes_images() const { return Terms{pairing_}.writes_images(); }
  [[nodiscard]] std::shared_ptr<const SharedDevice> device_for_new_branch() const;

  [[nodiscard]] Terms terms() const;
  [[nodiscard]] Occasion occasion() const;
  [[nodiscard]] View view() const;
  /// Null while there is no device.
  std::shared_ptr<const Negotiation> negotiation();
  /// What a pad can have, given the elements beyond the other.
  CapsPtr possible_caps(GstPadDirection direction);
  /// If none of upstream's caps is `possible`, those of them that should come to be refused.
  CapsPtr doomed_caps(const GstCaps* possible);

  Result<BufferPtr> process(GstBuffer* buffer, Field field);
  GstFlowReturn skip(GstBuffer* buffer);
  /// Logs a change of route, and warns once when dmabufs go through the CPU.
  void note_route(const Input& input, const Delivery& delivery);

  GstBaseTransform* const transform_;
  const Pairing pairing_;
  GstDebugCategory* const category_;
  Statistics statistics_;
  const std::shared_ptr<Interrupt> interrupt_ = std::make_shared<Interrupt>(false);
  std::atomic<bool> failed_ = false;
  DeviceShare share_;
  std::unique_ptr<Run> run_;

  /// Guards the rest, which both the streaming thread and queries use.
  mutable std::mutex mutex_;
  std::string device_wish_;
  std::string device_name_;
  std::shared_ptr<const Negotiation> negotiation_;
  std::weak_ptr<const SharedDevice> negotiation_device_;
  std::optional<Extent> cropped_;
  std::optional<DrmFormat> input_pair_;
  Placement placement_;
};

struct GstVkDmabufElement {
  GstBaseTransform parent;
  Element* impl;  ///< Set by the subclass's instance init.
};

struct GstVkDmabufElementClass {
  GstBaseTransformClass parent_class;
};

GType gst_vkdmabuf_element_get_type();
GType gst_vkdmabuf_upload_get_type();
GType gst_vkdmabuf_download_get_type();
GType gst_vkdmabuf_convert_get_type();

inline Element& impl_of(gpointer object) { return *static_cast<GstVkDmabufElement*>(object)->impl; }
/// Those that every element has.
void install_properties(GObjectClass* klass);
void add_pad_templates(gpointer klass, const CapsPtr& sink, const CapsPtr& source);

inline constexpr auto kSettableInReady =
    static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY);

}  // namespace vkdmabuf
