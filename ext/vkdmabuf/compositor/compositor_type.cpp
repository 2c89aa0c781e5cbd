/**
 * SECTION:element-vkdmabufcompositor
 * @title: vkdmabufcompositor
 *
 * Mixes frames from dmabufs or system memory into dmabufs, in one GPU submission. It has the
 * properties of `compositor`.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 vkdmabufcompositor name=m sink_1::width=320 sink_1::height=180 ! vkdmabufsink \
 *   v4l2src device=/dev/video0 ! m.  v4l2src device=/dev/video2 ! m.
 * ]|
 */
#include "caps/overlay_caps.hpp"
#include "common/custom_queries.hpp"
#include "common/requested_extensions.hpp"
#include "compositor/compositor.hpp"

namespace vkdmabuf {
namespace {

struct GstVkDmabufCompositor {
  GstVideoAggregator parent;
  Compositor* impl;
};
using GstVkDmabufCompositorClass = GstVideoAggregatorClass;

void init_child_proxy(GstChildProxyInterface* interface) {
  interface->get_child_by_index = [](GstChildProxy* self, guint index) noexcept -> GObject* {
    auto pads = compositor_of(self).sink_pads();
    return index < pads.size() ? G_OBJECT(pads[index].release()) : nullptr;
  };
  interface->get_children_count = [](GstChildProxy* self) noexcept {
    return static_cast<guint>(compositor_of(self).sink_pads().size());
  };
}

}  // namespace

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE_WITH_CODE(GstVkDmabufCompositor, gst_vkdmabuf_compositor, GST_TYPE_VIDEO_AGGREGATOR,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_CHILD_PROXY, init_child_proxy))

namespace compositor_type {
namespace {

GstAggregatorClass* base_class() {
  return GST_AGGREGATOR_CLASS(gst_vkdmabuf_compositor_parent_class);
}

enum OwnProperty : uint8_t {
  kBackground = ElementCore::kFirstOwnProperty,
  kZeroSizeIsUnscaled,
  kMaxThreads,
  kIgnoreInactivePads,
};

GType background_type() {
  static constexpr std::array<GEnumValue, 5> kValues{{
      {static_cast<int>(Background::Checker), "Grey squares", "checker"},
      {static_cast<int>(Background::Black), "Black", "black"},
      {static_cast<int>(Background::White), "White", "white"},
      {static_cast<int>(Background::Transparent), "Transparent, or black in a format with no alpha",
       "transparent"},
      {},
  }};
  static const GType type = g_enum_register_static("GstVkDmabufBackground", kValues.data());
  return type;
}

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* spec) noexcept {
  Compositor& impl = compositor_of(object);
  if (id == kBackground) {
    const auto next = static_cast<Background>(g_value_get_enum(value));
    // Transparency can decide whether the output needs alpha.
    if ((impl.background.exchange(next) == Background::Transparent) !=
        (next == Background::Transparent))
      gst_pad_mark_reconfigure(GST_AGGREGATOR_SRC_PAD(object));
  } else if (id == kZeroSizeIsUnscaled) {
    impl.zero_size_is_unscaled = g_value_get_boolean(value) == TRUE;
  } else if (id == kMaxThreads) {
    impl.max_threads = g_value_get_uint(value);
  } else if (id == kIgnoreInactivePads) {
    gst_aggregator_set_ignore_inactive_pads(GST_AGGREGATOR(object), g_value_get_boolean(value));
  } else if (!impl.set_property(id, value)) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  }
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* spec) noexcept {
  const Compositor& impl = compositor_of(object);
  if (id == kBackground) {
    g_value_set_enum(value, static_cast<int>(impl.background.load()));
  } else if (id == kZeroSizeIsUnscaled) {
    g_value_set_boolean(value, impl.zero_size_is_unscaled ? TRUE : FALSE);
  } else if (id == kMaxThreads) {
    g_value_set_uint(value, impl.max_threads);
  } else if (id == kIgnoreInactivePads) {
    g_value_set_boolean(value, gst_aggregator_get_ignore_inactive_pads(GST_AGGREGATOR(object)));
  } else if (!impl.get_property(id, value)) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  } else if (id == ElementCore::kStats) {
    impl.add_pad_stats(static_cast<GstStructure*>(g_value_get_boxed(value)));
  }
}

void install_properties(GObjectClass* klass) {
  klass->set_property = set_property;
  klass->get_property = get_property;
  ElementCore::install_properties(klass);
  g_object_class_install_property(
      klass, kBackground,
      g_param_spec_enum("background", "Background", "What lies below all pictures",
                        background_type(), static_cast<int>(Background::Checker), kSettableAlways));
  g_object_class_install_property(
      klass, kZeroSizeIsUnscaled,
      g_param_spec_boolean(
          "zero-size-is-unscaled", "Zero size is unscaled",
          "A pad's width or height of 0 means the picture's own, and does not hide it", TRUE,
          kSettableAlways));
  g_object_class_install_property(
      klass, kMaxThreads,
      g_param_spec_uint("max-threads", "Maximum threads",
                        "Has no effect, as the GPU does the work. For compositor's launch lines", 0,
                        G_MAXINT, 0, kSettableAlways));
  g_object_class_install_property(
      klass, kIgnoreInactivePads,
      g_param_spec_boolean("ignore-inactive-pads", "Ignore inactive pads",
                           "In a live pipeline, do not wait for pads that have never had a buffer",
                           FALSE, kSettableAlways));
  gst_type_mark_as_plugin_api(background_type(), {});
}

/// Posts the reason why a caps event will be refused. This probe runs before the pad asks whether
/// the caps are accepted, and a refusal would give only "not negotiated".
GstPadProbeReturn check_caps_event(GstPad* pad, GstPadProbeInfo* info, gpointer) noexcept {
  GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
  if (GST_EVENT_TYPE(event) != GST_EVENT_CAPS) return GST_PAD_PROBE_OK;
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  if (const ObjectPtr<GstElement> element{gst_pad_get_parent_element(pad)}) {
    Compositor& impl = compositor_of(element.get());
    if (const Status taken = impl.check_input(pad, caps); !taken)
      impl.post_failure(compositor_pad_of(pad).named(taken.failure()));
  }
  return GST_PAD_PROBE_OK;
}

GstPad* request_new_pad(GstElement* element, GstPadTemplate* pad_template, const gchar* name,
                        const GstCaps* caps) noexcept {
  GstPad* pad = compositor_of(element).add_pad([&] {
    return GST_ELEMENT_CLASS(base_class())->request_new_pad(element, pad_template, name, caps);
  });
  if (pad == nullptr) return nullptr;
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, check_caps_event, nullptr, nullptr);
  gst_child_proxy_child_added(GST_CHILD_PROXY(element), G_OBJECT(pad), GST_OBJECT_NAME(pad));
  return pad;
}

void release_pad(GstElement* element, GstPad* pad) noexcept {
  const ObjectPtr<GstPad> kept = ref_object(pad);
  gst_child_proxy_child_removed(GST_CHILD_PROXY(element), G_OBJECT(pad), GST_OBJECT_NAME(pad));
  GST_ELEMENT_CLASS(base_class())->release_pad(element, pad);
  // Until now the aggregator's thread may have been reading the pad's frame.
  compositor_pad_of(pad).set_flushing(true);
  compositor_pad_of(pad).stop();
}

void set_context(GstElement* element, GstContext* context) noexcept {
  compositor_of(element).set_context(context);
  GST_ELEMENT_CLASS(base_class())->set_context(element, context);
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) noexcept {
  Compositor& impl = compositor_of(element);
  // An element that is not linked yet cannot know its neighbours' device, so it opens one later.
  if (transition == GST_STATE_CHANGE_NULL_TO_READY &&
      gst_pad_is_linked(GST_AGGREGATOR_SRC_PAD(element)) && !impl.open())
    return GST_STATE_CHANGE_FAILURE;
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) impl.prepare_to_stop();
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS(base_class())->change_state(element, transition);
  // This is not done in stop(), because the aggregator's thread can still run at that point.
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) impl.stop();
  if (transition == GST_STATE_CHANGE_READY_TO_NULL) impl.close();
  return result;
}

GstFlowReturn sink_event_pre_queue(GstAggregator* self, GstAggregatorPad* pad,
                                   GstEvent* event) noexcept {
  CompositorPad& input = compositor_pad_of(pad);
  const Status prepared = compositor_of(self).prepare_for_event(input, event);
  if (prepared) return base_class()->sink_event_pre_queue(self, pad, event);
  gst_event_unref(event);
  return compositor_of(self).post_failure(input.named(prepared.failure()));
}

gboolean sink_event(GstAggregator* self, GstAggregatorPad* pad, GstEvent* event) noexcept {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_STREAM_START || type == GST_EVENT_TAG) {
    Orientation& orientation = compositor_pad_of(pad).orientation;
    const bool swapped = swaps_axes(orientation.direction());
    event = orientation.follow(event);
    if (swaps_axes(orientation.direction()) != swapped) gst_pad_mark_reconfigure(self->srcpad);
  }
  if (type == GST_EVENT_CAPS) {
    // The base class refuses an interlace mode that differs from the output's.
    const EventPtr sent(event);
    GstCaps* caps = nullptr;
    gst_event_parse_caps(sent.get(), &caps);
    event = gst_event_new_caps(as_plain_frames(caps).get());
  }
  return base_class()->sink_event(self, pad, event);
}

bool wants_buffers_back(const GstQuery* query) {
  return GST_QUERY_TYPE(query) == GST_QUERY_DRAIN || GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION;
}

gboolean sink_query_pre_queue(GstAggregator* self, GstAggregatorPad* pad,
                              GstQuery* query) noexcept {
  CompositorPad& input = compositor_pad_of(pad);
  if (GST_QUERY_TYPE(query) == GST_QUERY_DRAIN) input.queue_held_frames(GST_ELEMENT(self));
  if (const auto stream = wants_buffers_back(query) ? input.stream() : nullptr) {
    if (const Status released = stream->release_history(); !released)
      input.drop_frame(GST_ELEMENT(self), released.failure());
  }
  return base_class()->sink_query_pre_queue(self, pad, query);
}

/// Our order puts the cheapest caps first, so it takes precedence over the filter's.
CapsPtr answer_caps_query(GstQuery* query, CapsPtr caps) {
  GstCaps* filter = nullptr;
  gst_query_parse_caps(query, &filter);
  if (filter != nullptr)
    caps.reset(gst_caps_intersect_full(caps.get(), filter, GST_CAPS_INTERSECT_FIRST));
  gst_query_set_caps_result(query, caps.get());
  return caps;
}

bool answer_context_query(GstAggregator* self, GstPad* pad, GstQuery* query) {
  return GST_QUERY_TYPE(query) == GST_QUERY_CONTEXT &&
         (answer_requested_extensions(pad, query) ||
          compositor_of(self).answer_context_query(query));
}

gboolean sink_query(GstAggregator* self, GstAggregatorPad* aggregator_pad,
                    GstQuery* query) noexcept {
  Compositor& impl = compositor_of(self);
  GstPad* pad = GST_PAD(aggregator_pad);
  GstCaps* caps = nullptr;
  if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
    gst_query_parse_caps(query, &caps);
    // Cameras ask with no filter, and intersect the answer themselves.
    if (gst_caps_is_empty(answer_caps_query(query, impl.input_caps(pad)).get()) || caps == nullptr)
      impl.explain_unusable_input(pad, caps);
    return TRUE;
  }
  if (GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS) {
    gst_query_parse_accept_caps(query, &caps);
    const bool accepts = gst_caps_can_intersect(caps, impl.input_caps(pad).get()) == TRUE;
    // A queue or a capsfilter keeps refused caps from us.
    if (!accepts) impl.explain_unusable_input(pad, caps);
    gst_query_set_accept_caps_result(query, accepts ? TRUE : FALSE);
    return TRUE;
  }
  if (answer_context_query(self, pad, query)) return TRUE;
  if (GST_QUERY_TYPE(query) == GST_QUERY_CUSTOM &&
      answer_exact_caps_query(query, [&] { return impl.input_caps(pad); }))
    return TRUE;
  if (wants_buffers_back(query)) impl.release_current_buffer(compositor_pad_of(pad));
  // Draining downstream holds up every pad, so it is done only if it can free this one's buffers.
  if (GST_QUERY_TYPE(query) == GST_QUERY_DRAIN &&
      !std::exchange(compositor_pad_of(pad).has_passed_through, false))
    return TRUE;
  return base_class()->sink_query(self, aggregator_pad, query);
}

gboolean src_query(GstAggregator* self, GstQuery* query) noexcept {
  if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
    answer_caps_query(query, compositor_of(self).output_caps());
    return TRUE;
  }
  return answer_context_query(self, self->srcpad, query) || base_class()->src_query(self, query);
}

gboolean src_event(GstAggregator* self, GstEvent* event) noexcept {
  if (GST_EVENT_TYPE(event) != GST_EVENT_NAVIGATION || !compositor_of(self).forward_pointer(event))
    return base_class()->src_event(self, event);
  gst_event_unref(event);
  return TRUE;
}

/// The base class would give up with no message if downstream takes nothing of our template.
gboolean negotiate(GstAggregator* self) noexcept {
  Compositor& impl = compositor_of(self);
  if (const Status chosen = impl.choose_output(); !chosen) {
    impl.post_failure(chosen.failure());
    return FALSE;
  }
  return base_class()->negotiate(self);
}

gboolean negotiated_src_caps(GstAggregator* self, GstCaps* caps) noexcept {
  if (!base_class()->negotiated_src_caps(self, caps)) return FALSE;
  const GstVideoInfo& info = GST_VIDEO_AGGREGATOR(self)->info;
  const GstClockTime latency = gst_util_uint64_scale(GST_SECOND, info.fps_d, info.fps_n) +
                               compositor_of(self).input_latency();
  gst_aggregator_set_latency(self, latency, latency);
  return TRUE;
}

GstFlowReturn aggregate(GstAggregator* self, gboolean timeout) noexcept {
  compositor_of(self).set_live(GST_CLOCK_TIME_IS_VALID(gst_aggregator_get_latency(self)));
  return base_class()->aggregate(self, timeout);
}

/// The base class wants the output buffer before the application has had its last say on the pads'
/// properties. So it gets an empty one to put the timestamps on, and this swaps in the real one.
GstFlowReturn finish_buffer(GstAggregator* self, GstBuffer* buffer) noexcept {
  const BufferPtr timed(buffer);
  BufferPtr frame = compositor_of(self).take_frame();
  if (!frame) return GST_FLOW_OK;
  gst_buffer_copy_into(frame.get(), timed.get(), GST_BUFFER_COPY_TIMESTAMPS, 0, -1);
  return base_class()->finish_buffer(self, frame.release());
}

GstSample* peek_next_sample(GstAggregator* /*self*/, GstAggregatorPad* pad) noexcept {
  const auto frame = compositor_pad_of(pad).current_frame();
  if (!frame) return nullptr;
  const PadBuffer& source = *frame->source;
  return gst_sample_new(source.buffer.get(), source.format->caps.get(), &pad->segment, nullptr);
}

/// The base class decides when a flush goes downstream, and then waits for its own thread.
GstPadProbeReturn follow_flush(GstPad* pad, GstPadProbeInfo* info, gpointer) noexcept {
  const GstEventType type = GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info));
  if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)
    compositor_of(GST_PAD_PARENT(pad)).set_flushing(type == GST_EVENT_FLUSH_START);
  return GST_PAD_PROBE_OK;
}

void init_aggregator(GstAggregatorClass* klass) {
  klass->start = [](GstAggregator* self) noexcept -> gboolean {
    return base_class()->start(self) && compositor_of(self).start();
  };
  klass->sink_event_pre_queue = sink_event_pre_queue;
  klass->sink_event = sink_event;
  klass->sink_query_pre_queue = sink_query_pre_queue;
  klass->sink_query = sink_query;
  klass->src_query = src_query;
  klass->src_event = src_event;
  klass->negotiate = negotiate;
  klass->update_src_caps = [](GstAggregator* self, GstCaps*, GstCaps** chosen) noexcept {
    *chosen = compositor_of(self).chosen_caps().release();
    return GST_FLOW_OK;
  };
  klass->negotiated_src_caps = negotiated_src_caps;
  klass->decide_allocation = [](GstAggregator* self, GstQuery* query) noexcept -> gboolean {
    return compositor_of(self).decide_allocation(query);
  };
  klass->propose_allocation = [](GstAggregator* self, GstAggregatorPad* pad, GstQuery*,
                                 GstQuery* query) noexcept -> gboolean {
    compositor_of(self).propose_allocation(compositor_pad_of(pad), query);
    return TRUE;
  };
  klass->aggregate = aggregate;
  klass->finish_buffer = finish_buffer;
  klass->peek_next_sample = peek_next_sample;
}

void init_element(GstElementClass* klass) {
  gst_element_class_set_static_metadata(
      klass, "Vulkan dmabuf compositor", "Filter/Editor/Video/Compositor/Hardware",
      "Mixes video streams into dmabufs, in one GPU submission", "The gst-vkdmabuf contributors");
  const CapsPtr outputs = select_by_overlays(memory_template_caps(false).get(), false);
  gst_element_class_add_pad_template(
      klass, gst_pad_template_new_with_gtype("src", GST_PAD_SRC, GST_PAD_ALWAYS, outputs.get(),
                                             GST_TYPE_AGGREGATOR_PAD));
  gst_element_class_add_pad_template(
      klass, gst_pad_template_new_with_gtype("sink_%u", GST_PAD_SINK, GST_PAD_REQUEST,
                                             memory_template_caps(true).get(),
                                             gst_vkdmabuf_compositor_pad_get_type()));
  gst_type_mark_as_plugin_api(gst_vkdmabuf_compositor_pad_get_type(), {});
  klass->request_new_pad = request_new_pad;
  klass->release_pad = release_pad;
  klass->set_context = set_context;
  klass->change_state = change_state;
}

}  // namespace
}  // namespace compositor_type

static void gst_vkdmabuf_compositor_class_init(GstVkDmabufCompositorClass* klass) {
  G_OBJECT_CLASS(klass)->finalize = [](GObject* object) noexcept {
    delete &compositor_of(object);
    G_OBJECT_CLASS(gst_vkdmabuf_compositor_parent_class)->finalize(object);
  };
  compositor_type::install_properties(G_OBJECT_CLASS(klass));
  compositor_type::init_element(GST_ELEMENT_CLASS(klass));
  compositor_type::init_aggregator(GST_AGGREGATOR_CLASS(klass));
  klass->create_output_buffer = [](GstVideoAggregator*, GstBuffer** buffer) noexcept {
    *buffer = gst_buffer_new();  // See finish_buffer().
    return GST_FLOW_OK;
  };
  klass->aggregate_frames = [](GstVideoAggregator* self, GstBuffer*) noexcept {
    return compositor_of(self).mix_frames();
  };
}

static void gst_vkdmabuf_compositor_init(GstVkDmabufCompositor* self) {
  self->impl = new Compositor(&self->parent);
  gst_pad_add_probe(GST_AGGREGATOR_SRC_PAD(self),
                    static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                                                 GST_PAD_PROBE_TYPE_EVENT_FLUSH),
                    compositor_type::follow_flush, nullptr, nullptr);
}

Compositor& compositor_of(gpointer element) {
  return *static_cast<GstVkDmabufCompositor*>(element)->impl;
}

}  // namespace vkdmabuf
