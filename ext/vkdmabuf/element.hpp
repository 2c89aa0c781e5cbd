// What both elements share: properties, the device, negotiation's frame and error reporting.
#pragma once

#include <gst/base/gstbasetransform.h>

#include "bad_frames.hpp"
#include "caps/caps_map.hpp"
#include "device_share.hpp"
#include "vk/stream/statistics.hpp"

namespace vkdmabuf {

/// The C++ object behind an element. GstVkDmabufElement forwards its virtual functions here.
class Element {
 public:
  Element(GstBaseTransform* transform, GstDebugCategory* category);
  Element(const Element&) = delete;
  Element& operator=(const Element&) = delete;
  virtual ~Element() = default;

  // Properties, from any thread.
  std::atomic<Copy> allow_copy = Copy::Cpu;
  void set_device_wish(std::string wish);
  [[nodiscard]] std::string device_wish() const;
  [[nodiscard]] StructurePtr stats() const;

  /// Finds the device, and posts an error if there is none that `allow-copy` can work with.
  bool open();
  void close();
  bool start();
  void stop();
  // Pads take buffers, events and queries for a while before start() and after stop(). These two
  // need the sink pad's stream lock.
  [[nodiscard]] bool is_running() const { return device_ != nullptr; }
  /// Whether it has also settled on caps and pools.
  [[nodiscard]] bool is_configured() const { return configured_; }
  void set_flushing(bool flushing);
  /// Posts an error, unless a flush or stop caused the failure, or it follows from one that has
  /// been posted. Returns the flow to go with it.
  GstFlowReturn post_failure(const Failure& failure);
  DeviceShare& share() { return share_; }

  /// What the other pad can have when the pad in `direction` has `caps`.
  CapsPtr transform_caps(GstPadDirection direction, const GstCaps* caps);
  CapsPtr query_caps(GstPadDirection direction, const GstCaps* filter);
  /// Whether upstream has nothing better than these sink caps, and they cannot work.
  bool is_doomed(const GstCaps* caps);
  /// Why these sink caps cannot work, whatever downstream takes.
  Status check_input(const GstCaps* caps);
  /// Why negotiation failed for these sink caps.
  Failure explain_no_output(const GstCaps* caps);
  bool set_caps(const GstCaps* input, const GstCaps* output);

  /// The output caps among `candidates` for these sink caps.
  Result<CapsPtr> fixate(const GstCaps* caps, const GstCaps* candidates);
  bool configure(GstQuery* allocation);
  virtual void propose_allocation(GstQuery* query) = 0;
  virtual bool answer_custom_query(GstQuery* /*query*/) { return false; }
  /// For an element that opened a device of its own before it was linked.
  Status follow_upstream();
  /// Called when new sink caps come, and with each buffer before any renegotiation.
  void forget_input();
  void preview(GstBuffer* buffer);
  /// Leaves `output` empty for a buffer that the stream goes on without.
  GstFlowReturn transform(GstBuffer* buffer, BufferPtr& output);
  virtual Status drain() = 0;

 protected:
  using MapSettings = std::pair<Output, Peer>;

  virtual void begin() = 0;
  virtual void end() = 0;
  virtual Status decide_allocation(GstQuery* query) = 0;
  virtual Result<BufferPtr> process(GstBuffer* buffer) = 0;
  virtual std::shared_ptr<const CapsMap> caps_map(const Capabilities& caps) = 0;
  [[nodiscard]] virtual bool uploads() const = 0;
  /// Why the device cannot take the sink caps, in its own words.
  virtual std::string refusal_of(const Capabilities& caps, const VideoCaps& input) = 0;
  virtual Result<CapsPtr> choose_output(const VideoCaps& input, const GstCaps* candidates) = 0;
  /// The map that `make` gave the last time that the settings were these.
  std::shared_ptr<const CapsMap> cached_map(const MapSettings& settings,
                                            const std::function<CapsMap()>& make);
  /// Logs a change of route, and warns once when dmabufs go through the CPU.
  void note_route(Route route, bool expected_dmabufs);

  [[nodiscard]] GstElement* element() const { return GST_ELEMENT(transform_); }

  GstBaseTransform* const transform_;
  const std::shared_ptr<Statistics> statistics_ = std::make_shared<Statistics>();
  const std::shared_ptr<Interrupt> interrupt_ = std::make_shared<Interrupt>(false);
  /// Guards what both the streaming thread and queries use.
  mutable std::mutex mutex_;
  // The streaming thread's, from start() to stop().
  std::shared_ptr<const SharedDevice> device_;
  VideoCaps input_;
  VideoCaps output_;
  bool had_true_size_ = false;  ///< A buffer under these caps has stated its real size.

 private:
  std::shared_ptr<const SharedDevice> device_for_queries();
  [[nodiscard]] std::shared_ptr<const SharedDevice> device_for_new_branch() const;
  /// What a pad can have, given the elements beyond the other.
  CapsPtr possible_caps(GstPadDirection direction);
  /// If none of upstream's caps is `possible`, those of them that should come to be refused.
  CapsPtr doomed_caps(const GstCaps* possible);
  GstFlowReturn skip(GstBuffer* buffer);
  [[nodiscard]] std::string describe(const VideoCaps& input) const;
  CapsPtr with_cropped_size(GstPadDirection direction, const GstCaps* caps) const;

  GstDebugCategory* category_;
  DeviceShare share_;
  std::string device_wish_;
  std::string device_name_;
  std::shared_ptr<const CapsMap> map_;
  MapSettings map_settings_;
  std::optional<Extent> cropped_;  ///< The picture's size, where it is not that of the sink caps.
  BadFrames bad_frames_;
  std::optional<Route> noted_route_;
  std::atomic<bool> failed_ = false;
  bool configured_ = false;
  bool warned_of_cpu_ = false;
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

inline Element& impl_of(gpointer object) { return *static_cast<GstVkDmabufElement*>(object)->impl; }
void add_pad_templates(gpointer klass, const CapsPtr& sink, const CapsPtr& source);

inline constexpr auto kSettableInReady =
    static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY);

}  // namespace vkdmabuf
