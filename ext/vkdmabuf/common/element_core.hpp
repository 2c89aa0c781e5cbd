// The base class of all elements. It holds the device and the statistics, and posts
// messages.
#pragma once

#include "common/adjustments.hpp"
#include "common/bad_frames.hpp"
#include "common/device_share.hpp"
#include "common/negotiation_cache.hpp"
#include "common/route_log.hpp"
#include "pads/pads.hpp"

namespace vkdmabuf {

class ElementCore {
 public:
  /// The ids of the properties that all elements have. An element's own come after these.
  enum Property : uint8_t { kAllowCopy = 1, kDevice, kStats, kMethod, kFirstOwnProperty };

  /// `vulkan_pad` is the pad that may carry Vulkan images, if one does.
  ElementCore(GstElement* element, GstPad* vulkan_pad, GstDebugCategory* category);

  static void install_properties(GObjectClass* klass);
  /// Both return false for a property that is not one of the common ones.
  bool set_property(guint id, const GValue* value);
  bool get_property(guint id, GValue* value) const;

  void set_context(GstContext* context) { share_.set_context(context); }
  bool answer_context_query(GstQuery* query) { return share_.answer(query, device_selector()); }
  void set_flushing(bool flushing);
  /// Posts an error, unless a flush or a stop caused the failure, or an error has already been
  /// posted. Returns the matching flow return.
  GstFlowReturn post_failure(const Failure& failure);

  /// Whether an error has been posted since the last good frame or flush.
  [[nodiscard]] bool has_failed() const { return failed_; }

  /// Returns null for an element that is not ours.
  static ElementCore* of(GstElement* element);

  /// These stay neutral in an element that does not install their properties.
  Adjustments adjustments;

 protected:
  /// Finds the device, and posts an error if there is none that `allow-copy` can work with.
  bool open_device();
  /// Switches to the device of the elements beyond the Vulkan pad, if they have another one.
  /// Returns whether it switched.
  Result<bool> follow_device();
  void close_device();
  /// Returns the rules that answer a caps query, or null while there is no device.
  std::shared_ptr<const Negotiation> negotiation_for(const CapsConstraints& constraints);
  [[nodiscard]] std::string device_selector() const;
  [[nodiscard]] PadContext pad_context(GstPad* pad);
  /// Whether the element is flushing or stopping, or the element after `srcpad` is.
  [[nodiscard]] bool is_flushing(GstPad* srcpad) const;

  /// For a caps query that none of our usual caps can satisfy. Returns those of upstream's
  /// `candidates` that pass `check`, which is given fixed caps. If none does, upstream will stop
  /// with a bare "not-negotiated". So this posts the reason, unless the query is only a probe.
  /// If a dynamic link is about to fail for that reason, it is posted as a warning.
  CapsPtr usable_caps_or_error(GstPad* sinkpad, const GstCaps* candidates, const GstCaps* filter,
                               const std::function<Status(const GstCaps*)>& check);

  /// Resets the statistics and the state of warnings and errors, for a new stream.
  void reset_reports();
  void forget_route() { route_log_.forget_route(); }
  /// Call this for each frame that has been made. note_route() does so.
  void count_good_frame();
  /// Logs a change of route, and warns once when dmabufs go through the CPU.
  void note_route(const OutputFrame& output_frame, const InputBuffer& input, const VideoCaps& caps,
                  std::string_view target);
  /// Returns true if the stream can go on without a frame that has failed. In that case the user
  /// has been told.
  bool try_dropping_frame(const Failure& failure);

  GstElement* const element_;
  GstDebugCategory* const category_;
  std::atomic<Copy> allow_copy_ = Copy::Cpu;
  std::atomic<Method> method_ = Method::Bilinear;
  Statistics statistics_;
  const std::shared_ptr<Interrupt> interrupt_ = std::make_shared<Interrupt>(false);
  DeviceShare share_;
  NegotiationCache negotiations_;
  BadFrames bad_frames_;
  RouteLog route_log_{GST_OBJECT(element_), category_};

 private:
  [[nodiscard]] std::shared_ptr<const SharedDevice> device_for_new_branch() const;
  /// Returns the display that the device must present to, if one of our sinks gets our images.
  [[nodiscard]] std::optional<Presentation> presentation_downstream() const;
  std::shared_ptr<const SharedDevice> device_for_caps();
  void note_device();

  GstPad* const vulkan_pad_;
  /// The property's value, which may be an alias of `method_`.
  std::atomic<int> method_choice_ = static_cast<int>(Method::Bilinear);
  std::atomic<bool> failed_ = false;
  std::atomic<bool> warned_of_link_ = false;

  mutable std::mutex names_mutex_;
  std::string device_selector_;
  std::string device_name_;
};

inline constexpr auto kSettableInReady =
    static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY);
inline constexpr auto kSettableAlways = static_cast<GParamFlags>(
    G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING);
inline constexpr auto kControllable =
    static_cast<GParamFlags>(kSettableAlways | GST_PARAM_CONTROLLABLE);

}  // namespace vkdmabuf
