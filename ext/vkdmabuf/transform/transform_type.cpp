// GstVkDmabufElement, the GstBaseTransform subclass that forwards to a Transform.
#include "common/coordinates.hpp"
#include "common/requested_extensions.hpp"
#include "transform/transform.hpp"

namespace vkdmabuf {

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_ABSTRACT_TYPE_WITH_CODE(GstVkDmabufElement, gst_vkdmabuf_element, GST_TYPE_BASE_TRANSFORM,
                                 G_IMPLEMENT_INTERFACE(GST_TYPE_VIDEO_DIRECTION, nullptr))

namespace {

GstBaseTransformClass* base_class() {
  return GST_BASE_TRANSFORM_CLASS(gst_vkdmabuf_element_parent_class);
}

enum OwnProperty : uint8_t { kAddBorders = ElementCore::kFirstOwnProperty, kVideoDirection };

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* spec) noexcept {
  Transform& impl = impl_of(object);
  if (id == kAddBorders) {
    impl.add_borders = g_value_get_boolean(value) == TRUE;
  } else if (id == kVideoDirection) {
    impl.orientation.set_property(static_cast<GstVideoOrientationMethod>(g_value_get_enum(value)));
  } else if (!impl.set_property(id, value)) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  }
  if (id >= ElementCore::kMethod) gst_base_transform_reconfigure_src(GST_BASE_TRANSFORM(object));
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* spec) noexcept {
  const Transform& impl = impl_of(object);
  if (id == kAddBorders) {
    g_value_set_boolean(value, impl.add_borders ? TRUE : FALSE);
  } else if (id == kVideoDirection) {
    g_value_set_enum(value, impl.orientation.property());
  } else if (!impl.get_property(id, value)) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  }
}

void install_properties(GObjectClass* klass) {
  klass->set_property = set_property;
  klass->get_property = get_property;
  ElementCore::install_properties(klass);
  g_object_class_install_property(
      klass, kAddBorders,
      g_param_spec_boolean("add-borders", "Add borders",
                           "Add borders where they keep the display aspect ratio", TRUE,
                           kSettableAlways));
  g_object_class_override_property(klass, kVideoDirection, "video-direction");
}

void finalize(GObject* object) noexcept {
  delete &impl_of(object);
  G_OBJECT_CLASS(base_class())->finalize(object);
}

void set_context(GstElement* element, GstContext* context) noexcept {
  impl_of(element).set_context(context);
  GST_ELEMENT_CLASS(base_class())->set_context(element, context);
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) noexcept {
  const GstBaseTransform* transform = GST_BASE_TRANSFORM(element);
  // An element that is not linked yet cannot know its neighbours' device, so it opens one later.
  const bool linked = gst_pad_is_linked(transform->sinkpad) || gst_pad_is_linked(transform->srcpad);
  if (transition == GST_STATE_CHANGE_NULL_TO_READY && linked && !impl_of(element).open()) {
    return GST_STATE_CHANGE_FAILURE;
  }
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) impl_of(element).set_flushing(true);
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS(base_class())->change_state(element, transition);
  if (transition == GST_STATE_CHANGE_READY_TO_NULL) impl_of(element).close();
  return result;
}

GstCaps* filtered(CapsPtr caps, GstCaps* filter) {
  if (filter == nullptr) return caps.release();
  // Our order puts the cheapest caps first, so it takes precedence over the filter's.
  return gst_caps_intersect_full(caps.get(), filter, GST_CAPS_INTERSECT_FIRST);
}

GstCaps* transform_caps(GstBaseTransform* transform, GstPadDirection direction, GstCaps* caps,
                        GstCaps* filter) noexcept {
  return filtered(impl_of(transform).transform_caps(direction, caps), filter);
}

GstCaps* fixate_caps(GstBaseTransform* transform, GstPadDirection /*direction*/, GstCaps* caps,
                     GstCaps* others) noexcept {
  const CapsPtr candidates(others);
  CapsPtr chosen = impl_of(transform).fixate(caps, candidates.get());
  return chosen ? chosen.release() : gst_caps_new_empty();
}

gboolean accept_caps(GstBaseTransform* transform, GstPadDirection direction,
                     GstCaps* caps) noexcept {
  if (direction == GST_PAD_SRC) return base_class()->accept_caps(transform, direction, caps);
  return impl_of(transform).accept_caps(caps) ? TRUE : FALSE;
}

/// Posts the reason why a caps event will be refused. This probe runs before the pad calls
/// accept_caps(), whose refusal would give only "not negotiated".
GstPadProbeReturn check_caps_event(GstPad* /*pad*/, GstPadProbeInfo* info,
                                   gpointer element) noexcept {
  GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
  if (GST_EVENT_TYPE(event) != GST_EVENT_CAPS) return GST_PAD_PROBE_OK;
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  const Status taken = impl_of(element).check_input(caps);
  // A probe cannot fail an event, so the refusal itself is left to the pad.
  if (!taken && !impl_of(element).forwards_foreign(caps))
    impl_of(element).post_failure(taken.failure());
  return GST_PAD_PROBE_OK;
}

gboolean set_caps(GstBaseTransform* transform, GstCaps* input, GstCaps* output) noexcept {
  const Status planned = impl_of(transform).set_caps(input, output);
  if (!planned) impl_of(transform).post_failure(planned.failure().within("Cannot convert"));
  return planned ? TRUE : FALSE;
}

gboolean decide_allocation(GstBaseTransform* transform, GstQuery* query) noexcept {
  return impl_of(transform).decide_allocation(query) ? TRUE : FALSE;
}

gboolean propose_allocation(GstBaseTransform* transform, GstQuery* decided,
                            GstQuery* query) noexcept {
  return impl_of(transform).propose_allocation(decided, query) ? TRUE : FALSE;
}

gboolean query(GstBaseTransform* transform, GstPadDirection direction, GstQuery* query) noexcept {
  Transform& impl = impl_of(transform);
  const bool serialised =
      (gst_query_type_get_flags(GST_QUERY_TYPE(query)) & GST_QUERY_TYPE_SERIALIZED) != 0;
  if (direction == GST_PAD_SINK && serialised && !impl.is_running()) return FALSE;
  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_CONTEXT:
      if (answer_requested_extensions(
              direction == GST_PAD_SINK ? transform->sinkpad : transform->srcpad, query) ||
          impl.answer_context_query(query))
        return TRUE;
      break;
    case GST_QUERY_CAPS: {
      GstCaps* filter = nullptr;
      gst_query_parse_caps(query, &filter);
      gst_query_set_caps_result(
          query, CapsPtr(filtered(impl.query_caps(direction, filter), filter)).get());
      return TRUE;
    }
    case GST_QUERY_ALLOCATION:
      if (direction != GST_PAD_SINK) break;
      impl.release_held_buffers();
      impl.follow_params();
      break;
    case GST_QUERY_LATENCY:
      if (direction != GST_PAD_SRC) break;
      if (!base_class()->query(transform, direction, query)) return FALSE;
      add_latency(query, impl.latency());
      return TRUE;
    case GST_QUERY_DRAIN:
      if (direction != GST_PAD_SINK) break;
      impl.push_held_frames();
      // Downstream must drain first, because the buffers that it releases come back to us.
      base_class()->query(transform, direction, query);
      return impl.drain() ? TRUE : FALSE;
    case GST_QUERY_CUSTOM:
      if (impl.answer_custom_query(direction, query)) return TRUE;
      break;
    default:
      break;
  }
  return base_class()->query(transform, direction, query);
}

void explain_failed_negotiation(GstBaseTransform* transform, const GstCaps* caps) {
  if (caps == nullptr || GST_PAD_IS_FLUSHING(transform->srcpad)) return;
  impl_of(transform).post_failure(impl_of(transform).explain_no_output(caps));
}

gboolean sink_event(GstBaseTransform* transform, GstEvent* event) noexcept {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP) {
    impl_of(transform).set_flushing(type == GST_EVENT_FLUSH_START);
  }
  // A frame whose first field could not be pushed is still queued.
  if (type == GST_EVENT_FLUSH_STOP) gst_clear_buffer(&transform->queued_buf);
  // Only a serialised event comes with the stream lock.
  if ((gst_event_type_get_flags(type) & GST_EVENT_TYPE_SERIALIZED) != 0 &&
      impl_of(transform).is_running()) {
    if (type == GST_EVENT_FLUSH_STOP) impl_of(transform).discard_held_frames();
    if (ends_run_of_frames(event, transform->sinkpad)) impl_of(transform).push_held_frames();
  }
  if (type == GST_EVENT_STREAM_START || type == GST_EVENT_TAG) {
    Orientation& orientation = impl_of(transform).orientation;
    const Direction before = orientation.direction();
    event = orientation.follow(event);
    if (orientation.direction() != before) gst_base_transform_reconfigure_src(transform);
  }
  if (type != GST_EVENT_CAPS) return base_class()->sink_event(transform, event);
  const Status followed = impl_of(transform).is_running()
                              ? impl_of(transform).adopt_upstream_device()
                              : Failure{Fault::Interrupted};
  if (!followed) {
    impl_of(transform).post_failure(followed.failure());
    gst_event_unref(event);
    return FALSE;
  }
  GstCaps* raw = nullptr;
  gst_event_parse_caps(event, &raw);
  const CapsPtr caps(gst_caps_ref(raw));
  if (!impl_of(transform).check_input(caps.get()) &&
      !impl_of(transform).forwards_foreign(caps.get())) {
    gst_event_unref(event);
    return FALSE;
  }
  impl_of(transform).prepare_for_caps(caps.get());
  const gboolean negotiated = base_class()->sink_event(transform, event);
  if (!negotiated) explain_failed_negotiation(transform, caps.get());
  return negotiated;
}

GstFlowReturn submit_input_buffer(GstBaseTransform* transform, gboolean discont,
                                  GstBuffer* buffer) noexcept {
  if (!impl_of(transform).is_running()) {
    gst_buffer_unref(buffer);
    return GST_FLOW_FLUSHING;
  }
  impl_of(transform).prepare_for_buffer(buffer);
  const GstFlowReturn flow = base_class()->submit_input_buffer(transform, discont, buffer);
  if (flow == GST_FLOW_NOT_NEGOTIATED) {
    explain_failed_negotiation(transform,
                               CapsPtr(gst_pad_get_current_caps(transform->sinkpad)).get());
  }
  return flow;
}

GstFlowReturn generate_output(GstBaseTransform* transform, GstBuffer** output) noexcept {
  BufferPtr made;
  const GstFlowReturn flow = impl_of(transform).transform(made);
  *output = made.release();
  return flow;
}

/// The base class has already dropped the metas that are tied to memory.
gboolean transform_meta(GstBaseTransform* transform, GstBuffer* output, GstMeta* meta,
                        GstBuffer* input) noexcept {
  if (meta->info->api == GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE &&
      impl_of(transform).draws_overlays_of(input))
    return FALSE;
  return carry_meta(input, meta, output, impl_of(transform).negotiated()) ? TRUE : FALSE;
}

gboolean source_event(GstBaseTransform* transform, GstEvent* event) noexcept {
  if (GST_EVENT_TYPE(event) == GST_EVENT_NAVIGATION)
    event = map_navigation(event, impl_of(transform).placement());
  return base_class()->src_event(transform, event);
}

}  // namespace

static void gst_vkdmabuf_element_class_init(GstVkDmabufElementClass* klass) {
  G_OBJECT_CLASS(klass)->finalize = finalize;
  install_properties(G_OBJECT_CLASS(klass));
  GST_ELEMENT_CLASS(klass)->set_context = set_context;
  GST_ELEMENT_CLASS(klass)->change_state = change_state;

  GstBaseTransformClass& base = klass->parent_class;
  base.start = [](GstBaseTransform* self) noexcept -> gboolean { return impl_of(self).start(); };
  base.stop = [](GstBaseTransform* self) noexcept -> gboolean {
    impl_of(self).stop();
    return TRUE;
  };
  // This is never called, because generate_output() does the work. But a class without it is always
  // in passthrough.
  base.transform = [](GstBaseTransform*, GstBuffer*, GstBuffer*) { return GST_FLOW_NOT_SUPPORTED; };
  base.transform_caps = transform_caps;
  base.fixate_caps = fixate_caps;
  base.set_caps = set_caps;
  base.accept_caps = accept_caps;
  base.decide_allocation = decide_allocation;
  base.propose_allocation = propose_allocation;
  base.query = query;
  base.sink_event = sink_event;
  base.src_event = source_event;
  base.submit_input_buffer = submit_input_buffer;
  base.generate_output = generate_output;
  base.transform_meta = transform_meta;

  gst_type_mark_as_plugin_api(gst_vkdmabuf_element_get_type(), {});
}

static void gst_vkdmabuf_element_init(GstVkDmabufElement* self) {
  gst_base_transform_set_gap_aware(&self->parent, TRUE);
  gst_pad_add_probe(self->parent.sinkpad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, check_caps_event,
                    self, nullptr);
}

void add_pad_templates(gpointer klass, const CapsPtr& sink, const CapsPtr& source) {
  for (const auto& [name, direction, caps] : {std::tuple("sink", GST_PAD_SINK, sink.get()),
                                              std::tuple("src", GST_PAD_SRC, source.get())}) {
    gst_element_class_add_pad_template(GST_ELEMENT_CLASS(klass),
                                       gst_pad_template_new(name, direction, GST_PAD_ALWAYS, caps));
  }
}

}  // namespace vkdmabuf
