// The sink's negotiation, and how it gets each buffer to the window.
#include "caps/hdr_metadata.hpp"
#include "pads/host_allocator.hpp"
#include "quirks/peer_quirks.hpp"
#include "sink/log.hpp"
#include "sink/sink.hpp"
#include "sink/snapshot.hpp"

namespace vkdmabuf {
namespace {

/// We hold the frame on the screen, so that it can be drawn again, and the frame that replaces it.
constexpr guint kHeldBuffers = 2;

/// We already hold the frame on the screen. If `last-sample` held a bad frame as well, a producer
/// with two buffers would starve.
void drop_last_sample(GstBaseSink* sink) {
  if (!gst_base_sink_is_last_sample_enabled(sink)) return;
  gst_base_sink_set_last_sample_enabled(sink, FALSE);
  gst_base_sink_set_last_sample_enabled(sink, TRUE);
}

}  // namespace

template <class T>
Result<T> Sink::on_render_thread(const std::function<Result<T>(Renderer&)>& task) {
  for (;;) {
    Result<T> result = Failure{Fault::Interrupted};
    const bool ran = render_thread_.call([&](Renderer& renderer) { result = task(renderer); });
    // An urgent request from another thread also interrupts the task, which is then run again.
    if (!ran || result || result.failure().fault != Fault::Interrupted || *interrupt_)
      return result;
  }
}

bool Sink::start() {
  if (share_.has_lost_device()) {
    GST_CAT_INFO_OBJECT(category_, element_, "the device was lost, so the window is made again");
    close();
    if (!open()) return false;
  }
  reset_reports();
  set_unlocked(false);
  orientation.forget_stream();
  update_present_params();
  return true;
}

void Sink::stop() {
  render_thread_.call(&Renderer::stop, RenderThread::Priority::Urgent);
  notifier_.cancel();
  held_.reset();
  spare_ = Spare::IfMany;
  latency_ = 0;
  const std::scoped_lock lock(mutex_);
  caps_.reset();
  told_size_.reset();
}

void Sink::set_unlocked(bool unlocked) {
  set_flushing(unlocked);
  render_thread_.set_flushing(unlocked);
}

std::shared_ptr<const SinkCaps> Sink::current_caps() const {
  const std::scoped_lock lock(mutex_);
  return caps_;
}

std::shared_ptr<const Negotiation> Sink::negotiation() {
  const auto device = share_.current();
  const CapsConstraints constraints{
      .allow = std::max<Copy>(allow_copy_, Copy::Gpu),
      .producer = {has_quirk(sink_->sinkpad, PeerQuirk::DropsMetadataPlanes),
                   has_quirk(sink_->sinkpad, PeerQuirk::HidesModifiers)}};
  const std::scoped_lock lock(mutex_);
  return device && is_open_ ? negotiations_.get(device->queue->device(), constraints) : nullptr;
}

CapsPtr Sink::query_caps(const GstCaps* filter) {
  const auto rules = negotiation();
  const CapsPtr any(gst_pad_get_pad_template_caps(sink_->sinkpad));
  CapsPtr caps = rules ? sink_caps(*rules) : CapsPtr(gst_caps_ref(any.get()));
  GST_CAT_DEBUG_OBJECT(category_, element_,
                       "offering %" GST_PTR_FORMAT ", before the filter %" GST_PTR_FORMAT,
                       caps.get(), filter);
  if (filter == nullptr) return caps;
  if (rules && !gst_caps_can_intersect(caps.get(), filter)) {
    const CapsPtr upstream = upstream_caps(sink_->sinkpad, any.get());
    if (!gst_caps_can_intersect(caps.get(), upstream.get())) {
      caps = usable_caps_or_error(sink_->sinkpad, upstream.get(), filter,
                                  [this](const GstCaps* one) { return check_caps(one); });
    }
  }
  return CapsPtr(
      gst_caps_intersect_full(caps.get(), const_cast<GstCaps*>(filter), GST_CAPS_INTERSECT_FIRST));
}

Status Sink::check_caps(const GstCaps* caps) {
  const auto video = parse_caps(caps);
  if (!video) return video.failure().within("Cannot take these caps");
  const auto rules = negotiation();
  if (!rules) return Failure{Fault::Interrupted};
  if (has_feature(caps, GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE)) return {};
  const Status taken = rules->check_input(*video, caps);
  return taken ? taken : taken.failure().within("Cannot show " + describe(*video, false));
}

Status Sink::take_caps(const GstCaps* caps) {
  if (auto taken = check_caps(caps); !taken) return taken;
  const DeinterlaceMode mode = adjustments.deinterlacing().mode;
  const auto video = parse_caps(override_interlacing(caps, mode).get());
  const bool in_images = has_feature(caps, GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE);
  if (const auto followed = in_images ? follow_device() : false; !followed)
    return followed.failure();
  const auto shown =
      std::make_shared<const SinkCaps>(SinkCaps{*video, in_images, hdr_metadata_of(caps), mode});
  forget_route();
  std::unique_lock lock(mutex_);
  caps_ = shown;
  has_true_alpha_.reset();
  const bool has_window = window_size_.has_value();
  lock.unlock();
  // The base class passes on only caps that differ, and the frames under the old ones have been
  // shown.
  held_.reset();
  update_latency();

  const SinkSettings now = settings();
  const Extent size =
      display_size(*video, {{}, now.present_params.params}, now.present_params.display_aspect);
  GST_VIDEO_SINK_WIDTH(sink_) = static_cast<gint>(size.width);
  GST_VIDEO_SINK_HEIGHT(sink_) = static_cast<gint>(size.height);
  if (!has_window && now.window.parent == 0)
    gst_video_overlay_prepare_window_handle(GST_VIDEO_OVERLAY(sink_));
  PadContext place = pad_context(sink_->sinkpad);
  place.interrupt = render_thread_.interrupt();
  return on_render_thread<std::monostate>(
      [&](Renderer& renderer) { return renderer.configure(shown, place); });
}

void Sink::follow_deinterlace_mode() {
  const DeinterlaceMode mode = adjustments.deinterlacing().mode;
  const std::shared_ptr<const SinkCaps> before = current_caps();
  if (!before || before->mode == mode) return;
  const CapsPtr stated(gst_pad_get_current_caps(sink_->sinkpad));
  if (!stated) return;
  const auto video = parse_caps(override_interlacing(stated.get(), mode).get());
  if (!video) return;
  std::unique_lock lock(mutex_);
  caps_ = std::make_shared<const SinkCaps>(SinkCaps{*video, before->in_images, before->hdr, mode});
  lock.unlock();
  update_latency();
}

bool Sink::set_caps(const GstCaps* caps) {
  GST_CAT_INFO_OBJECT(category_, element_, "input: %" GST_PTR_FORMAT, caps);
  const Status taken = take_caps(caps);
  if (!taken) post_failure(taken.failure());
  return static_cast<bool>(taken);
}

ObjectPtr<GstBufferPool> Sink::offer_host_memory(GstQuery* query, guint size) {
  GstCaps* caps = nullptr;
  gboolean wants_pool = FALSE;
  gst_query_parse_allocation(query, &caps, &wants_pool);
  const auto device = share_.current();
  if (!device || !has_feature(caps, GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY)) return nullptr;
  const auto allocator = new_host_allocator(device->queue->device());
  log_info(element_, allocator ? "offering memory that the GPU reads in place"
                               : "offering no memory, for lack of " + allocator.failure().reason);
  if (!allocator) return nullptr;
  // Decoders configure the pool with the query's allocator, or with the default one if it has none.
  gst_query_add_allocation_param(query, allocator->get(), nullptr);
  if (!wants_pool) return nullptr;
  ObjectPtr<GstBufferPool> pool(gst_video_buffer_pool_new());
  GstStructure* config = gst_buffer_pool_get_config(pool.get());
  gst_buffer_pool_config_set_params(config, caps, size, kHeldBuffers, 0);
  gst_buffer_pool_config_set_allocator(config, allocator->get(), nullptr);
  return gst_buffer_pool_set_config(pool.get(), config) ? std::move(pool) : nullptr;
}

bool Sink::propose_allocation(GstQuery* query) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(query, &caps, nullptr);
  if (caps == nullptr) return false;
  const auto video = parse_caps(override_interlacing(caps, adjustments.deinterlacing().mode).get());
  if (!video) return false;
  spare_ = uses_bwdif(*video) ? Spare::IfMany : Spare::NotAsked;
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  gst_query_add_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, nullptr);
  const auto size_in_bytes = static_cast<guint>(video->info.size);
  gst_query_add_allocation_pool(
      query, offer_host_memory(query, size_in_bytes).get(), size_in_bytes,
      uses_bwdif(*video) ? FrameKeeper::kFewestProducerFrames : kHeldBuffers, 0);

  const CapsPtr current(gst_pad_get_current_caps(sink_->sinkpad));
  const std::scoped_lock lock(mutex_);
  const Extent size = window_size_.value_or(video->extent);
  const StructurePtr window(gst_structure_new("GstVideoOverlayCompositionMeta", "width",
                                              G_TYPE_UINT, size.width, "height", G_TYPE_UINT,
                                              size.height, nullptr));
  gst_query_add_allocation_meta(query, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE, window.get());
  GST_CAT_INFO_OBJECT(category_, element_, "proposing to upstream %s",
                      describe_allocation(query).c_str());
  // A reconfigure event can make a camera reallocate its buffers, so a resize sends one only if
  // upstream draws overlays. We look at the pad's caps, because an overlay element also forwards
  // the query of the element before it, whose caps lack the overlay feature.
  told_size_ =
      current && has_feature(current.get(), GST_CAPS_FEATURE_META_GST_VIDEO_OVERLAY_COMPOSITION)
          ? std::optional(size)
          : std::nullopt;
  return true;
}

// The elements upstream get their caps only after ours are set, so this is decided at the first
// frame.
bool Sink::has_true_alpha(const VideoCaps& video) {
  if (!video.format().has_alpha()) return false;
  std::unique_lock lock(mutex_);
  if (has_true_alpha_) return *has_true_alpha_;
  lock.unlock();
  const std::optional<Reason> why_not = quirk_reason(sink_->sinkpad, PeerQuirk::HasUndefinedAlpha);
  log_info(element_, why_not ? "alpha is ignored, because " + *why_not
                             : "alpha is blended over the background");
  lock.lock();
  return has_true_alpha_.emplace(!why_not);
}

Result<bool> Sink::show(GstBuffer* buffer, Field field, bool repeats,
                        const std::optional<HeldField>& held) {
  const std::shared_ptr<const SinkCaps> caps = current_caps();
  if (!caps) return fail(Fault::Unsupported, "Cannot show a frame that came before its caps");
  if (!held && is_gap(buffer, caps->video)) {
    drop_last_sample(sink_);
    return false;
  }
  const bool blends = has_true_alpha(caps->video);
  const auto drawn = on_render_thread<std::optional<Presenter::Shown>>([&](Renderer& renderer) {
    return renderer.show({BufferPtr(gst_buffer_ref(buffer)), caps, field, blends, held}, repeats);
  });
  if (!drawn) return drawn.failure();
  if (!*drawn) return false;
  adjustments.check_crop(element_, (*drawn)->conversion);
  note_route((*drawn)->output_frame, (*drawn)->input, caps->video, "the window");
  return true;
}

Fields Sink::fields_of(GstBuffer* buffer) const {
  const std::shared_ptr<const SinkCaps> caps = current_caps();
  return {buffer, caps ? caps->video : VideoCaps{}, InterlaceMode::Progressive,
          sink_->segment.rate < 0};
}

void Sink::sync_controllers(GstClockTime position) {
  syncing_thread_ = std::this_thread::get_id();
  adjustments.sync(sink_->segment, position);
  syncing_thread_ = std::thread::id();
}

GstFlowReturn Sink::preroll(GstBuffer* buffer) {
  gboolean shows = TRUE;
  g_object_get(sink_, "show-preroll-frame", &shows, nullptr);
  if (!shows || preroll_by_bwdif(buffer)) return GST_FLOW_OK;
  if (!held_ || held_->history.waiting() == nullptr) follow_deinterlace_mode();
  sync_controllers(GST_BUFFER_PTS(buffer));
  // The frame is counted later, when it is rendered. That is also when a bad frame is reported.
  const auto shown = show(buffer, fields_of(buffer).source(0), true);
  if (shown || shown.failure().fault == Fault::Interrupted) return GST_FLOW_OK;
  drop_last_sample(sink_);
  const bool may_go_on = shown.failure().fault == Fault::BadInput && bad_frames_.has_had_good();
  return may_go_on ? GST_FLOW_OK : post_failure(shown.failure());
}

GstFlowReturn Sink::persist(const std::function<Result<bool>()>& attempt) {
  for (;;) {
    const auto used = attempt();
    if (used) return *used ? GST_FLOW_OK : GST_BASE_SINK_FLOW_DROPPED;
    if (used.failure().fault != Fault::Interrupted) {
      drop_last_sample(sink_);
      return try_dropping_frame(used.failure()) ? GST_BASE_SINK_FLOW_DROPPED
                                                : post_failure(used.failure());
    }
    // Both a pause and a flush interrupt the frame. This call waits out a pause, and fails for a
    // flush.
    if (const GstFlowReturn flow = gst_base_sink_wait_preroll(sink_); flow != GST_FLOW_OK)
      return flow;
  }
}

// gst_base_sink_wait() is not used, because it would wait for
// a preroll without completing the change to PAUSED.
GstFlowReturn Sink::wait_until(GstClockTime running_time) {
  if (!GST_CLOCK_TIME_IS_VALID(running_time)) return GST_FLOW_OK;
  for (;;) {
    if (const GstFlowReturn flow = gst_base_sink_do_preroll(sink_, nullptr); flow != GST_FLOW_OK)
      return flow;
    const GstClockTimeDiff time =
        static_cast<GstClockTimeDiff>(running_time + gst_base_sink_get_latency(sink_)) +
        gst_base_sink_get_ts_offset(sink_) -
        static_cast<GstClockTimeDiff>(gst_base_sink_get_render_delay(sink_));
    const GstClockReturn waited =
        gst_base_sink_wait_clock(sink_, std::max<GstClockTimeDiff>(time, 0), nullptr);
    if (sink_->flushing) return GST_FLOW_FLUSHING;
    if (waited != GST_CLOCK_UNSCHEDULED) return GST_FLOW_OK;
  }
}

GstFlowReturn Sink::render_fields(GstBuffer* buffer, bool is_held) {
  const Fields fields = fields_of(buffer);
  GstFlowReturn flow = GST_FLOW_OK;
  for (unsigned i = 0;
       flow == GST_FLOW_OK && i < fields.count() && (i == 0 || fields.source(i) != Field::Frame);
       ++i) {
    const GstClockTime time =
        gst_segment_to_running_time(&sink_->segment, GST_FORMAT_TIME, fields.start(i));
    // The base class has waited for the first field of its own buffer.
    if (i > 0 || is_held) flow = wait_until(time);
    if (flow != GST_FLOW_OK) break;
    sync_controllers(fields.start(i));
    const auto held = is_held ? std::optional(held_->history.field(fields, i)) : std::nullopt;
    flow = persist([&] { return show(buffer, fields.source(i), false, held); });
  }
  return flow;
}

GstFlowReturn Sink::render(GstBuffer* buffer) {
  std::shared_ptr<const SinkCaps> caps = current_caps();
  if (caps && caps->mode != adjustments.deinterlacing().mode) {
    if (const GstFlowReturn flow = show_held_frames(); flow != GST_FLOW_OK) return flow;
    follow_deinterlace_mode();
    caps = current_caps();
  }
  if (caps && uses_bwdif(caps->video) && !is_gap(buffer, caps->video))
    return render_by_bwdif(buffer, *caps);
  const GstFlowReturn flow = show_held_frames();
  return flow == GST_FLOW_OK ? render_fields(buffer, false) : flow;
}

SamplePtr Sink::last_sample() {
  SamplePtr sample(gst_base_sink_get_last_sample(sink_));
  const auto device = share_.current();
  if (!sample || !device || !needs_snapshot(sample.get())) return sample;
  std::unique_lock lock(mutex_);
  const bool keeps_alpha = has_true_alpha_.value_or(false);
  lock.unlock();
  auto snapshot = take_snapshot(element_, sample.get(), device, keeps_alpha);
  if (snapshot) return std::move(*snapshot);
  GST_CAT_WARNING_OBJECT(gst_vkdmabuf_sink_debug, element_,
                         "last-sample stays in its own memory: %s",
                         snapshot.failure().reason.c_str());
  return sample;
}

bool Sink::drain() { return !current_caps() || on_render_thread<std::monostate>(&Renderer::drain); }

}  // namespace vkdmabuf
