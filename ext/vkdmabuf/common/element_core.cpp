#include "common/element_core.hpp"

#include <charconv>

#include "quirks/element_traits.hpp"
#include "quirks/graph.hpp"
#include "quirks/peer_quirks.hpp"

namespace vkdmabuf {
namespace {

GQuark core_name() { return g_quark_from_static_string("vkdmabuf-element"); }

/// GStreamer registers a codec once for each GPU that has it: vulkanh264enc is on the first, and
/// vulkanh264device1enc on the second.
std::optional<size_t> device_of_codec(GstPad* pad) {
  const auto codec = pad != nullptr ? find_quirk(pad, PeerQuirk::NeedsOwnGpu) : std::nullopt;
  if (!codec) return std::nullopt;
  constexpr std::string_view kWord = "device";
  const std::string_view name = GST_OBJECT_NAME(gst_element_get_factory(codec->element.get()));
  size_t index = 0;
  if (const size_t at = name.find(kWord); at != std::string_view::npos)
    std::from_chars(name.data() + at + kWord.size(), name.data() + name.size(), index);
  return index;
}

/// The lock that guards a VkQueue lives in a GstVulkanQueue. Stock elements can make a second one
/// for the same queue, and wait for the whole device to be idle, so they must not be given a device
/// that other pipelines submit to.
std::optional<Reason> why_device_is_private(GstElement* element) {
  for (const auto& other : elements_linked_to(element)) {
    if (ElementCore::of(other.get()) == nullptr && uses_vulkan(other.get()))
      return text("{} will use it too", StringPtr(gst_element_get_name(other.get())).get());
  }
  return {};
}

/// Whether the pipeline is starting or running while the chain upstream of `sinkpad` is not linked,
/// as it is until a demuxer adds its pads.
bool awaits_dynamic_link(GstElement* element, GstPad* sinkpad) {
  GST_OBJECT_LOCK(element);
  const bool has_started = GST_STATE_TARGET(element) >= GST_STATE_PAUSED;
  GST_OBJECT_UNLOCK(element);
  return has_started && !is_fully_linked(sinkpad);
}

/// Fixates one structure of `caps` as a typical source would.
CapsPtr example_of(const GstCaps* caps, guint index) {
  GstCaps* example = gst_caps_copy_nth(caps, index);
  GstStructure* structure = gst_caps_get_structure(example, 0);
  if (gst_structure_has_field(structure, "width"))
    gst_structure_fixate_field_nearest_int(structure, "width", 320);
  if (gst_structure_has_field(structure, "height"))
    gst_structure_fixate_field_nearest_int(structure, "height", 240);
  for (const auto& [field, value] :
       {std::pair("framerate", 30), std::pair("pixel-aspect-ratio", 1)}) {
    if (gst_structure_has_field(structure, field))
      gst_structure_fixate_field_nearest_fraction(structure, field, value, 1);
  }
  return CapsPtr(gst_caps_fixate(example));
}

}  // namespace

ElementCore::ElementCore(GstElement* element, GstPad* vulkan_pad, GstDebugCategory* category)
    : adjustments(GST_OBJECT(element)),
      element_(element),
      category_(category),
      share_(element, {[this] { return device_for_new_branch(); },
                       [this] { return presentation_downstream(); },
                       [vulkan_pad] { return device_of_codec(vulkan_pad); },
                       [element] { return why_device_is_private(element); }}),
      vulkan_pad_(vulkan_pad) {
  g_object_set_qdata(G_OBJECT(element), core_name(), this);
}

ElementCore* ElementCore::of(GstElement* element) {
  return static_cast<ElementCore*>(g_object_get_qdata(G_OBJECT(element), core_name()));
}

// A branch that is not fully linked yet will join a chain in this pipeline. That chain may have a
// device of its own, which the branch must share.
std::shared_ptr<const SharedDevice> ElementCore::device_for_new_branch() const {
  if (vulkan_pad_ == nullptr || is_fully_linked(vulkan_pad_)) return nullptr;
  for (const auto& other : elements_in_pipeline(element_)) {
    const ElementCore* core = of(other.get());
    if (core == nullptr || core->share_.has_lost_device()) continue;
    if (auto shared = core->share_.current()) return shared;
  }
  return nullptr;
}

std::optional<Presentation> ElementCore::presentation_downstream() const {
  std::optional<Presentation> found;
  if (vulkan_pad_ == nullptr || !GST_PAD_IS_SRC(vulkan_pad_)) return found;
  walk(vulkan_pad_, [&](const Neighbour& it) {
    const ElementCore* core = of(it.element);
    if (core != nullptr && !found) found = core->share_.requirement();
    return core == nullptr;
  });
  return found;
}

std::string ElementCore::device_selector() const {
  const std::scoped_lock lock(names_mutex_);
  return device_selector_;
}

void ElementCore::note_device() {
  const auto shared = share_.current();
  const std::scoped_lock lock(names_mutex_);
  if (shared) device_name_ = shared->queue->caps().device_name;
}

bool ElementCore::open_device() {
  if (share_.has_lost_device()) {
    GST_CAT_INFO_OBJECT(category_, element_, "the device was lost, so another is needed");
    share_.release();
  }
  const auto shared = share_.acquire(device_selector());
  std::optional<Reason> problem;
  if (!shared) problem = shared.failure().reason;
  if (shared) {
    const Capabilities& caps = (*shared)->queue->caps();
    if (caps.why_no_images &&
        (allow_copy_ == Copy::None || (allow_copy_ == Copy::Gpu && caps.why_no_buffers))) {
      problem =
          text("allow-copy={} needs dmabufs, but {}", name_of(allow_copy_), *caps.why_no_images);
    }
    note_device();
  }
  if (!problem) return true;
  GST_ELEMENT_ERROR(element_, RESOURCE, NOT_FOUND,
                    ("No usable Vulkan device: %s.", problem->c_str()), (nullptr));
  share_.release();
  return false;
}

void ElementCore::close_device() {
  share_.release();
  negotiations_.clear();
}

Result<bool> ElementCore::follow_device() {
  auto changed = share_.follow(vulkan_pad_, device_selector());
  if (!changed) return changed.failure().within("Cannot take upstream's Vulkan device");
  note_device();
  return changed;
}

std::shared_ptr<const SharedDevice> ElementCore::device_for_caps() {
  if (auto device = share_.current()) return device;
  // In NULL the pipeline is still being linked, and a neighbour may yet bring its own device.
  GST_OBJECT_LOCK(element_);
  const bool in_null = GST_STATE(element_) == GST_STATE_NULL;
  GST_OBJECT_UNLOCK(element_);
  if (in_null) return nullptr;
  const auto acquired = share_.acquire(device_selector());
  return acquired ? *acquired : nullptr;
}

std::shared_ptr<const Negotiation> ElementCore::negotiation_for(
    const CapsConstraints& constraints) {
  const auto device = device_for_caps();
  return device ? negotiations_.get(device->queue->device(), constraints) : nullptr;
}

bool ElementCore::is_flushing(GstPad* srcpad) const {
  return interrupt_->is_raised() || is_link_flushing(srcpad);
}

PadContext ElementCore::pad_context(GstPad* pad) {
  return {element_, pad, share_.current(), statistics_, interrupt_};
}

GstFlowReturn ElementCore::post_failure(const Failure& failure) {
  if (failure.fault == Fault::Interrupted) return GST_FLOW_FLUSHING;
  // The queue notices a lost device only in submissions and waits, but any Vulkan call can report
  // one.
  if (const auto shared = share_.current(); shared && failure.fault == Fault::DeviceLost)
    mark_lost(shared->device.get());
  if (failure.fault == Fault::Reported || failed_.exchange(true)) return GST_FLOW_ERROR;
  const char* reason = failure.reason.c_str();
  if (failure.fault == Fault::BadInput || failure.fault == Fault::Unsupported) {
    GST_ELEMENT_ERROR(element_, STREAM, FORMAT, ("%s.", reason), ("%s", failure.detail.c_str()));
  } else if (failure.fault == Fault::Timeout) {
    GST_ELEMENT_ERROR(element_, RESOURCE, BUSY, ("%s.", reason), (nullptr));
  } else {
    GST_ELEMENT_ERROR(element_, RESOURCE, FAILED, ("%s.", reason), (nullptr));
  }
  return GST_FLOW_ERROR;
}

CapsPtr ElementCore::usable_caps_or_error(GstPad* sinkpad, const GstCaps* candidates,
                                          const GstCaps* filter,
                                          const std::function<Status(const GstCaps*)>& check) {
  GstCaps* all = gst_caps_ref(const_cast<GstCaps*>(candidates));
  if (filter != nullptr) {
    // What upstream has asked for comes first, so that the error names it.
    all = gst_caps_merge(
        gst_caps_intersect_full(const_cast<GstCaps*>(filter), all, GST_CAPS_INTERSECT_FIRST), all);
  }
  const CapsPtr ordered(all);
  CapsPtr usable(gst_caps_new_empty());
  std::optional<Failure> first_failure;
  for (guint i = 0; i < gst_caps_get_size(all); ++i) {
    const Status works = check(example_of(all, i).get());
    if (works) gst_caps_append(usable.get(), gst_caps_copy_nth(all, i));
    if (!works && !first_failure) first_failure = works.failure();
  }
  if (!first_failure || !gst_caps_is_empty(usable.get())) return usable;
  GST_CAT_DEBUG_OBJECT(category_, element_, "none of upstream's caps can work: %s",
                       first_failure->reason.c_str());
  // A running decoder reports only its current caps. If it asks with no filter, it may have others.
  if (filter == nullptr && gst_pad_has_current_caps(sinkpad)) return usable;
  if (is_called_by_upstream(sinkpad)) {
    post_failure(*first_failure);
  } else if (awaits_dynamic_link(element_, sinkpad) && !warned_of_link_.exchange(true)) {
    // The application may link the new pad elsewhere, so this is not an error.
    GST_ELEMENT_WARNING(element_, STREAM, FORMAT, ("%s.", first_failure->reason.c_str()),
                        ("%s", first_failure->detail.c_str()));
  }
  return usable;
}

void ElementCore::set_flushing(bool flushing) {
  interrupt_->set(flushing);
  if (!flushing) failed_ = false;
}

void ElementCore::reset_reports() {
  statistics_.reset();
  adjustments.forget_stream();
  bad_frames_ = {};
  route_log_.forget_stream();
  warned_of_link_ = false;
  set_flushing(false);
}

void ElementCore::count_good_frame() {
  failed_ = false;
  bad_frames_.count_good();
}

void ElementCore::note_route(const OutputFrame& output_frame, const InputBuffer& input,
                             const VideoCaps& caps, std::string_view target) {
  count_good_frame();
  const bool came_by_cpu =
      input.memory && input.memory->frame.dmabufs.empty() && caps.kind == CapsKind::Plain;
  route_log_.note(element_, output_frame.route, output_frame.reason,
                  !came_by_cpu || output_frame.copy_out == CopyOut::ToSpareFds,
                  [&] { return text("{} to {}", describe(caps, !input.memory), target); });
}

bool ElementCore::try_dropping_frame(const Failure& failure) {
  using enum BadFrames::Verdict;
  const bool may_pass = failure.fault == Fault::BadInput || failure.fault == Fault::OutOfFds;
  const auto verdict = may_pass ? bad_frames_.count_bad() : Fail;
  if (verdict == Fail) return false;
  const char* reason = failure.reason.c_str();
  GST_CAT_INFO_OBJECT(category_, element_, "dropping a frame: %s", reason);
  if (verdict == Warn)
    GST_ELEMENT_WARNING(element_, STREAM, FORMAT, ("A frame is dropped. %s.", reason), (nullptr));
  return true;
}

}  // namespace vkdmabuf
