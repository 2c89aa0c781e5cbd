#include "element.hpp"

#include "buffer/buffer_reader.hpp"
#include "buffer/reporting.hpp"
#include "caps/mismatch.hpp"
#include "caps/negotiation.hpp"
#include "graph.hpp"

namespace vkdmabuf {
namespace {

std::string to_string(const GstCaps* caps) { return StringPtr(gst_caps_to_string(caps)).get(); }

class StreamLock {
 public:
  explicit StreamLock(GstPad* pad) : pad_(pad) { GST_PAD_STREAM_LOCK(pad_); }
  StreamLock(const StreamLock&) = delete;
  StreamLock& operator=(const StreamLock&) = delete;
  ~StreamLock() { GST_PAD_STREAM_UNLOCK(pad_); }

 private:
  GstPad* pad_;
};

}  // namespace

GstFlowReturn Element::post_failure(const Failure& failure) {
  if (failure.fault == Fault::Interrupted) return GST_FLOW_FLUSHING;
  if (failure.fault == Fault::Reported || failed_.exchange(true)) return GST_FLOW_ERROR;
  const char* reason = failure.reason.c_str();
  if (failure.fault == Fault::BadInput || failure.fault == Fault::Unsupported) {
    GST_ELEMENT_ERROR(element(), STREAM, FORMAT, ("%s.", reason), ("%s", failure.detail.c_str()));
  } else if (failure.fault == Fault::Timeout) {
    GST_ELEMENT_ERROR(element(), RESOURCE, BUSY, ("%s.", reason), (nullptr));
  } else {
    GST_ELEMENT_ERROR(element(), RESOURCE, FAILED, ("%s.", reason), (nullptr));
  }
  return GST_FLOW_ERROR;
}

void Element::set_flushing(bool flushing) {
  *interrupt_ = flushing;
  if (!flushing) failed_ = false;
}

Element::Element(GstBaseTransform* transform, GstDebugCategory* category)
    : transform_(transform),
      category_(category),
      share_(GST_ELEMENT(transform), [this] { return device_for_new_branch(); }) {}

// Chains that have nothing to do with each other keep a device each, and so a queue each.
std::shared_ptr<const SharedDevice> Element::device_for_new_branch() const {
  GstPad* vulkan_side = uploads() ? transform_->srcpad : transform_->sinkpad;
  if (walk(vulkan_side, [](const Neighbour&) { return true; })) return nullptr;
  for (const auto& other : elements_around(element())) {
    if (!G_TYPE_CHECK_INSTANCE_TYPE(other.get(), gst_vkdmabuf_element_get_type())) continue;
    if (auto shared = impl_of(other.get()).share().current()) return shared;
  }
  return nullptr;
}

Status Element::follow_upstream() {
  if (uploads()) return {};
  const auto changed = share_.follow(transform_->sinkpad, device_wish());
  if (!changed) return changed.failure().within("Cannot take upstream's Vulkan device");
  if (!*changed) return {};
  stop();
  device_ = share_.current();
  begin();
  const std::scoped_lock lock(mutex_);
  map_.reset();
  device_name_ = device_->queue->caps().device_name;
  return {};
}

void Element::set_device_wish(std::string wish) {
  const std::scoped_lock lock(mutex_);
  device_wish_ = std::move(wish);
}

std::string Element::device_wish() const {
  const std::scoped_lock lock(mutex_);
  return device_wish_;
}

StructurePtr Element::stats() const {
  const std::scoped_lock lock(mutex_);
  return to_structure(statistics_->report(), device_name_);
}

bool Element::open() {
  const auto shared = share_.acquire(device_wish());
  std::string problem = shared ? "" : shared.failure().reason;
  if (shared) {
    const Capabilities& caps = (*shared)->queue->caps();
    const bool no_images = !caps.why_no_images.empty();
    if (no_images &&
        (allow_copy == Copy::None || (allow_copy == Copy::Gpu && !caps.why_no_buffers.empty()))) {
      problem =
          text("allow-copy={} needs dmabufs, but {}", name_of(allow_copy), caps.why_no_images);
    }
    const std::scoped_lock lock(mutex_);
    device_name_ = caps.device_name;
  }
  if (problem.empty()) return true;
  GST_ELEMENT_ERROR(element(), RESOURCE, NOT_FOUND,
                    ("No usable Vulkan device: %s.", problem.c_str()), (nullptr));
  close();
  return false;
}

void Element::close() {
  share_.release();
  const std::scoped_lock lock(mutex_);
  map_.reset();
}

std::shared_ptr<const CapsMap> Element::cached_map(const MapSettings& settings,
                                                   const std::function<CapsMap()>& make) {
  const std::scoped_lock lock(mutex_);
  if (!map_ || map_settings_ != settings) {
    map_ = std::make_shared<const CapsMap>(make());
    map_settings_ = settings;
  }
  return map_;
}

bool Element::start() {
  if (!open()) return false;
  const StreamLock lock(transform_->sinkpad);
  device_ = share_.current();
  statistics_->reset();
  forget_input();
  noted_route_.reset();
  warned_of_cpu_ = false;
  set_flushing(false);
  begin();
  return true;
}

void Element::stop() {
  const StreamLock lock(transform_->sinkpad);
  configured_ = false;
  end();
  device_.reset();
}

bool Element::configure(GstQuery* allocation) {
  const Status decided = decide_allocation(allocation);
  if (!decided) post_failure(decided.failure());
  configured_ = static_cast<bool>(decided);
  return configured_;
}

std::shared_ptr<const SharedDevice> Element::device_for_queries() {
  if (auto shared = share_.current()) return shared;
  // In NULL the pipeline is still being linked, and a neighbour's device may be yet to come.
  GST_OBJECT_LOCK(transform_);
  const bool in_null = GST_STATE(transform_) == GST_STATE_NULL;
  GST_OBJECT_UNLOCK(transform_);
  if (in_null) return nullptr;
  const auto shared = share_.acquire(device_wish());
  return shared ? *shared : nullptr;
}

// Most consumers ignore crop metas, so a crop that changes the size changes the caps.
void Element::preview(GstBuffer* buffer) {
  if (input_.pair.format == nullptr || is_gap(buffer, input_)) return;
  const Extent visible = visible_rect(buffer, input_).extent;
  const auto cropped =
      visible != input_.extent && check_extent(visible) ? std::optional(visible) : std::nullopt;
  const std::scoped_lock lock(mutex_);
  if (std::exchange(cropped_, cropped) != cropped) gst_pad_mark_reconfigure(transform_->srcpad);
}

void Element::forget_input() {
  const std::scoped_lock lock(mutex_);
  cropped_.reset();
  bad_frames_ = {};
  had_true_size_ = false;
}

GstFlowReturn Element::skip(GstBuffer* buffer) {
  if (GST_BUFFER_PTS_IS_VALID(buffer)) {
    gst_pad_push_event(transform_->srcpad,
                       gst_event_new_gap(GST_BUFFER_PTS(buffer), GST_BUFFER_DURATION(buffer)));
  }
  return GST_BASE_TRANSFORM_FLOW_DROPPED;
}

GstFlowReturn Element::transform(GstBuffer* buffer, BufferPtr& output) {
  if (!configured_) return GST_FLOW_NOT_NEGOTIATED;
  if (is_gap(buffer, input_)) return skip(buffer);
  auto made = process(buffer);
  if (made) {
    bad_frames_.count_good();
    output = std::move(*made);
    return GST_FLOW_OK;
  }
  using enum BadFrames::Verdict;
  const auto verdict = made.failure().fault == Fault::BadInput ? bad_frames_.count_bad() : Fail;
  if (verdict == Fail) return post_failure(made.failure());
  const char* reason = made.failure().reason.c_str();
  GST_CAT_INFO_OBJECT(category_, transform_, "dropping a frame: %s", reason);
  if (verdict == Warn)
    GST_ELEMENT_WARNING(element(), STREAM, FORMAT, ("A frame is dropped. %s.", reason), (nullptr));
  return skip(buffer);
}

CapsPtr Element::with_cropped_size(GstPadDirection direction, const GstCaps* caps) const {
  const std::scoped_lock lock(mutex_);
  if (!cropped_) return CapsPtr(gst_caps_ref(const_cast<GstCaps*>(caps)));
  CapsPtr sized(gst_caps_copy(caps));
  for (guint i = 0; i < gst_caps_get_size(sized.get()); ++i) {
    GstStructure* structure = gst_caps_get_structure(sized.get(), i);
    gst_structure_remove_fields(structure, "width", "height", nullptr);
    if (direction == GST_PAD_SRC) continue;
    gst_structure_set(structure, "width", G_TYPE_INT, static_cast<int>(cropped_->width), "height",
                      G_TYPE_INT, static_cast<int>(cropped_->height), nullptr);
  }
  return sized;
}

Result<CapsPtr> Element::fixate(const GstCaps* caps, const GstCaps* candidates) {
  auto visible = parse_caps(caps);
  if (!visible) return visible.failure();
  visible->extent = cropped_.value_or(visible->extent);
  return choose_output(*visible, candidates);
}

CapsPtr Element::transform_caps(GstPadDirection direction, const GstCaps* caps) {
  const auto shared = device_for_queries();
  if (!shared) {
    return CapsPtr(gst_pad_get_pad_template_caps(direction == GST_PAD_SINK ? transform_->srcpad
                                                                           : transform_->sinkpad));
  }
  const auto map = caps_map(shared->queue->caps());
  const CapsPtr sized = with_cropped_size(direction, caps);
  return (direction == GST_PAD_SINK) == uploads() ? map->to_image_caps(sized.get())
                                                  : map->to_memory_caps(sized.get());
}

CapsPtr Element::possible_caps(GstPadDirection direction) {
  const bool on_sink = direction == GST_PAD_SINK;
  const CapsPtr beyond(
      gst_pad_peer_query_caps(on_sink ? transform_->srcpad : transform_->sinkpad, nullptr));
  return transform_caps(on_sink ? GST_PAD_SRC : GST_PAD_SINK, beyond.get());
}

CapsPtr Element::doomed_caps(const GstCaps* possible) {
  CapsPtr upstream(gst_pad_peer_query_caps(transform_->sinkpad, nullptr));
  if (gst_caps_can_intersect(upstream.get(), possible)) return CapsPtr(gst_caps_new_empty());
  // What we could read says most about why it cannot go on.
  const CapsPtr readable = transform_caps(GST_PAD_SRC, CapsPtr(gst_caps_new_any()).get());
  const CapsPtr any(gst_pad_get_pad_template_caps(transform_->sinkpad));
  const bool reads = gst_caps_can_intersect(upstream.get(), readable.get()) == TRUE;
  return CapsPtr(gst_caps_intersect_full(reads ? readable.get() : any.get(), upstream.get(),
                                         GST_CAPS_INTERSECT_FIRST));
}

CapsPtr Element::query_caps(GstPadDirection direction, const GstCaps* filter) {
  CapsPtr caps = possible_caps(direction);
  if (direction == GST_PAD_SRC || !share_.current()) return caps;
  // Cameras ask with no filter, and intersect for themselves.
  const bool may_fail = filter != nullptr ? !gst_caps_can_intersect(caps.get(), filter)
                                          : uploads() || gst_caps_is_empty(caps.get());
  if (!may_fail) return caps;
  // With no answer upstream could only say "not negotiated". If its caps come, we can say why.
  GstCaps* doomed = doomed_caps(caps.get()).release();
  return CapsPtr(gst_caps_merge(caps.release(), doomed));
}

bool Element::is_doomed(const GstCaps* caps) {
  return share_.current() &&
         gst_caps_can_intersect(doomed_caps(possible_caps(GST_PAD_SINK).get()).get(), caps);
}

std::string Element::describe(const VideoCaps& input) const {
  // The caps of Vulkan images do not say how those are laid out.
  if (uploads()) return nominal_layout(input.pair, input.extent).describe();
  return text("{} {}x{}", input.format().gst_name, input.extent.width, input.extent.height);
}

Status Element::check_input(const GstCaps* caps) {
  const auto parsed = parse_caps(caps);
  if (!parsed) return parsed.failure().within("Cannot take these caps");
  const auto shared = device_for_queries();
  const CapsPtr sink_template(gst_pad_get_pad_template_caps(transform_->sinkpad));
  if (!gst_caps_can_intersect(caps, sink_template.get())) {
    return Failure{
        Fault::Unsupported,
        text("Cannot take {}: this element takes no such frames in {}", describe(*parsed),
             StringPtr(gst_caps_features_to_string(gst_caps_get_features(caps, 0))).get()),
        to_string(caps)};
  }
  if (!shared || !gst_caps_is_empty(transform_caps(GST_PAD_SINK, caps).get())) return {};
  return fail(Fault::Unsupported, "Cannot take {}: {}", describe(*parsed),
              refusal_of(shared->queue->caps(), *parsed));
}

Failure Element::explain_no_output(const GstCaps* caps) {
  if (auto taken = check_input(caps); !taken) return taken.failure();
  const VideoCaps input = *parse_caps(caps);
  const std::string context = text("Cannot negotiate {}", describe(input));
  const CapsPtr ours = transform_caps(GST_PAD_SINK, caps);
  const CapsPtr theirs(gst_pad_peer_query_caps(transform_->srcpad, nullptr));
  const CapsPtr both(gst_caps_intersect_full(ours.get(), theirs.get(), GST_CAPS_INTERSECT_FIRST));
  if (!gst_caps_is_empty(both.get())) {
    const auto chosen = fixate(caps, both.get());
    if (!chosen) return chosen.failure().within(context);
    return {Fault::Unsupported, text("{}: downstream refuses the caps that it offered", context),
            to_string(chosen->get())};
  }
  return explain_mismatch(ours.get(), theirs.get(), allow_copy).within(context);
}

bool Element::set_caps(const GstCaps* input, const GstCaps* output) {
  const auto parsed_input = parse_caps(input);
  const auto parsed_output = parse_caps(output);
  if (!parsed_input || !parsed_output) return false;
  const std::scoped_lock lock(mutex_);
  input_ = *parsed_input;
  output_ = *parsed_output;
  configured_ = false;
  noted_route_.reset();
  return true;
}

void Element::note_route(Route route, bool expected_dmabufs) {
  failed_ = false;
  const bool warns =
      route == Route::Cpu && expected_dmabufs && !std::exchange(warned_of_cpu_, true);
  if (noted_route_ == route && !warns) return;
  noted_route_ = route;
  const std::string reason = statistics_->report().reason;
  const std::string line =
      text("{} to {}: route {}, copy {}{}{}", describe(input_),
           uploads() ? std::string(output_.format().gst_name) : output_.pair.name(), name_of(route),
           name_of(cost_of(route)), reason.empty() ? "" : ". Refused: ", reason);
  GST_CAT_INFO_OBJECT(category_, transform_, "%s", line.c_str());
  if (warns) {
    GST_ELEMENT_WARNING(element(), STREAM, FORMAT,
                        ("Frames are copied through system memory. %s.", reason.c_str()),
                        (nullptr));
  }
}

}  // namespace vkdmabuf
