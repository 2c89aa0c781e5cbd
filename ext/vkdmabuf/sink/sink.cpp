/**
 * SECTION:element-vkdmabufsink
 * @title: vkdmabufsink
 *
 * Shows dmabufs, system memory or Vulkan images in an X11 or Wayland window, in one GPU pass.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 v4l2src ! vkdmabufsink
 * ]|
 */
#include "sink/sink.hpp"

#include "common/requested_extensions.hpp"

GST_DEBUG_CATEGORY(gst_vkdmabuf_sink_debug);

namespace vkdmabuf {
namespace {

struct GstVkDmabufSink {
  GstVideoSink parent;
  Sink* impl;
};

struct GstVkDmabufSinkClass {
  GstVideoSinkClass parent_class;
};

Sink& sink_of(gpointer object) { return *static_cast<GstVkDmabufSink*>(object)->impl; }

void init_overlay(GstVideoOverlayInterface* overlay) {
  overlay->set_window_handle = [](GstVideoOverlay* self, guintptr handle) noexcept {
    sink_of(self).set_window_handle(handle);
  };
  overlay->set_render_rectangle = [](GstVideoOverlay* self, gint x, gint y, gint width,
                                     gint height) noexcept {
    std::optional<WindowRectangle> rectangle;
    if (width > 0 && height > 0)
      rectangle = {x, y, {static_cast<uint32_t>(width), static_cast<uint32_t>(height)}};
    sink_of(self).set_render_rectangle(rectangle);
  };
  overlay->handle_events = [](GstVideoOverlay* self, gboolean handles) noexcept {
    sink_of(self).change(
        [&](SinkSettings& settings) { settings.window.takes_input = handles == TRUE; });
  };
  overlay->expose = [](GstVideoOverlay* self) noexcept { sink_of(self).redraw(); };
}

void init_navigation(GstNavigationInterface* navigation) {
  navigation->send_event_simple = [](GstNavigation* self, GstEvent* event) noexcept {
    sink_of(self).navigate(event);
  };
}

}  // namespace

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE_WITH_CODE(GstVkDmabufSink, gst_vkdmabuf_sink, GST_TYPE_VIDEO_SINK,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_VIDEO_OVERLAY, init_overlay)
                            G_IMPLEMENT_INTERFACE(GST_TYPE_NAVIGATION, init_navigation)
                                G_IMPLEMENT_INTERFACE(GST_TYPE_COLOR_BALANCE,
                                                      Adjustments::init_color_balance))

namespace {

enum SinkProperty : uint8_t {
  kForceAspectRatio = ElementCore::kFirstOwnProperty,
  kPixelAspectRatio,
  kRotateMethod,
  kHdr,
  kFullscreen,
  kFullscreenOutput,
  kDisplay,
  kLastSample,
  kFirstAdjustment,
  kFirstOverlayProperty = kFirstAdjustment + Adjustments::kCount,
};

bool is_adjustment(guint id) { return id >= kFirstAdjustment && id < kFirstOverlayProperty; }

GstBaseSinkClass* base_sink_class() { return GST_BASE_SINK_CLASS(gst_vkdmabuf_sink_parent_class); }

GType hdr_mode_type() {
  static constexpr std::array<GEnumValue, 4> kValues{{
      {static_cast<int>(HdrMode::Auto), "Only to a monitor that is showing HDR", "auto"},
      {static_cast<int>(HdrMode::Never), "Always tone map", "never"},
      {static_cast<int>(HdrMode::Always), "Wherever the driver offers HDR10", "always"},
      {},
  }};
  static const GType type = g_enum_register_static("GstVkDmabufHdr", kValues.data());
  return type;
}

std::string string_in(const GValue* value) {
  return g_value_get_string(value) != nullptr ? g_value_get_string(value) : "";
}

void set_window_property(SinkSettings& settings, guint id, const GValue* value) {
  if (id == kForceAspectRatio) {
    settings.present_params.params.add_borders = g_value_get_boolean(value) == TRUE;
  } else if (id == kPixelAspectRatio) {
    const Ratio ratio{gst_value_get_fraction_numerator(value),
                      gst_value_get_fraction_denominator(value)};
    settings.present_params.display_aspect = ratio.n > 0 ? ratio : Ratio{};
  } else if (id == kHdr) {
    settings.present_params.hdr = static_cast<HdrMode>(g_value_get_enum(value));
  } else if (id == kFullscreen) {
    settings.window.fullscreen = g_value_get_boolean(value) == TRUE;
  } else if (id == kFullscreenOutput) {
    settings.window.fullscreen_output = string_in(value);
  } else {
    settings.display = string_in(value);
  }
}

void set_sink_property(GObject* object, guint id, const GValue* value, GParamSpec* spec) noexcept {
  Sink& sink = sink_of(object);
  if (id == kRotateMethod) {
    sink.orientation.set_property(static_cast<GstVideoOrientationMethod>(g_value_get_enum(value)));
  } else if (is_adjustment(id)) {
    sink.adjustments.set_property(id - kFirstAdjustment, value);
  } else if (id >= kFirstOverlayProperty) {
    if (!gst_video_overlay_set_property(object, kFirstOverlayProperty, id, value))
      G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  } else if (!sink.set_property(id, value)) {
    sink.change([&](SinkSettings& settings) { set_window_property(settings, id, value); });
  }
  sink.update_present_params();
  // The frame for which a controller sets a property is about to be drawn anyway.
  if ((id >= ElementCore::kMethod && id <= kHdr) || (is_adjustment(id) && !sink.is_syncing()))
    sink.redraw();
}

/// Returns the base class's statistics together with ours.
void get_stats(GObject* object, GValue* value) {
  sink_of(object).get_property(ElementCore::kStats, value);
  const auto* ours = static_cast<const GstStructure*>(g_value_get_boxed(value));
  GstStructure* all = gst_base_sink_get_stats(GST_BASE_SINK(object));
  for (gint i = 0; i < gst_structure_n_fields(ours); ++i) {
    const char* field = gst_structure_nth_field_name(ours, i);
    gst_structure_set_value(all, field, gst_structure_get_value(ours, field));
  }
  g_value_take_boxed(value, all);
}

void get_sink_property(GObject* object, guint id, GValue* value, GParamSpec* spec) noexcept {
  const SinkSettings settings = sink_of(object).settings();
  if (id == ElementCore::kStats) {
    get_stats(object, value);
  } else if (is_adjustment(id)) {
    sink_of(object).adjustments.get_property(id - kFirstAdjustment, value);
  } else if (id == kLastSample) {
    g_value_take_boxed(value, sink_of(object).last_sample().release());
  } else if (id == kForceAspectRatio) {
    g_value_set_boolean(value, settings.present_params.params.add_borders ? TRUE : FALSE);
  } else if (id == kPixelAspectRatio) {
    gst_value_set_fraction(value, settings.present_params.display_aspect.n,
                           settings.present_params.display_aspect.d);
  } else if (id == kRotateMethod) {
    g_value_set_enum(value, sink_of(object).orientation.property());
  } else if (id == kHdr) {
    g_value_set_enum(value, static_cast<int>(settings.present_params.hdr));
  } else if (id == kFullscreen) {
    g_value_set_boolean(value, settings.window.fullscreen ? TRUE : FALSE);
  } else if (id == kFullscreenOutput) {
    const std::string& name = settings.window.fullscreen_output;
    g_value_set_string(value, name.empty() ? nullptr : name.c_str());
  } else if (id == kDisplay) {
    g_value_set_string(value, settings.display.empty() ? nullptr : settings.display.c_str());
  } else if (!sink_of(object).get_property(id, value)) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  }
}

void install_sink_properties(GObjectClass* klass) {
  klass->set_property = set_sink_property;
  klass->get_property = get_sink_property;
  ElementCore::install_properties(klass);
  g_object_class_install_property(
      klass, kForceAspectRatio,
      g_param_spec_boolean("force-aspect-ratio", "Force aspect ratio",
                           "Keep the picture's shape with borders", TRUE, kSettableAlways));
  g_object_class_install_property(
      klass, kPixelAspectRatio,
      gst_param_spec_fraction("pixel-aspect-ratio", "Pixel aspect ratio",
                              "The pixel aspect ratio of the display", 0, 1, G_MAXINT, 1, 1, 1,
                              kSettableAlways));
  g_object_class_install_property(
      klass, kRotateMethod,
      g_param_spec_enum("rotate-method", "Rotate method",
                        "Turn or flip the picture. auto follows the orientation tag",
                        GST_TYPE_VIDEO_ORIENTATION_METHOD, GST_VIDEO_ORIENTATION_IDENTITY,
                        kSettableAlways));
  g_object_class_install_property(
      klass, kHdr,
      g_param_spec_enum("hdr", "HDR",
                        "When HDR frames go to the display as HDR. Otherwise they are tone mapped",
                        hdr_mode_type(), static_cast<int>(HdrMode::Auto), kSettableAlways));
  gst_type_mark_as_plugin_api(hdr_mode_type(), {});
  g_object_class_install_property(
      klass, kFullscreen,
      g_param_spec_boolean(
          "fullscreen", "Full screen",
          "Fill the screen, unless the window is an application's. It follows the window manager",
          FALSE, kSettableAlways));
  g_object_class_install_property(
      klass, kFullscreenOutput,
      g_param_spec_string(
          "fullscreen-output", "Full screen output",
          "The name of the monitor to fill, such as HDMI-A-1. Unset: the one that the window is on",
          nullptr, kSettableAlways));
  g_object_class_install_property(
      klass, kDisplay,
      g_param_spec_string(
          "display", "Display",
          "A Wayland socket, or an X11 display if it has a colon. Unset: the session's", nullptr,
          static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS)));
  g_object_class_override_property(klass, kLastSample, "last-sample");
  Adjustments::install_properties(klass, kFirstAdjustment);
  gst_video_overlay_install_properties(klass, kFirstOverlayProperty);
}

/// Reads libgstwayland's display context, which has had two names. Reading it here saves linking an
/// unstable library.
void set_sink_context(GstElement* element, GstContext* context) noexcept {
  sink_of(element).set_context(context);
  gpointer display = nullptr;
  const GstStructure* fields = gst_context_get_structure(context);
  if ((gst_context_has_context_type(context, "GstWaylandDisplayHandleContextType") ||
       gst_context_has_context_type(context, "GstWlDisplayHandleContextType")) &&
      (gst_structure_get(fields, "display", G_TYPE_POINTER, &display, nullptr) ||
       gst_structure_get(fields, "handle", G_TYPE_POINTER, &display, nullptr))) {
    sink_of(element).change([&](SinkSettings& settings) { settings.wayland_display = display; });
  }
  GST_ELEMENT_CLASS(base_sink_class())->set_context(element, context);
}

GstStateChangeReturn change_sink_state(GstElement* element, GstStateChange transition) noexcept {
  Sink& sink = sink_of(element);
  if (transition == GST_STATE_CHANGE_NULL_TO_READY && !sink.open()) return GST_STATE_CHANGE_FAILURE;
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED && !sink.start())
    return GST_STATE_CHANGE_FAILURE;
  sink.change([transition](SinkSettings& settings) {
    settings.is_playing = GST_STATE_TRANSITION_NEXT(transition) == GST_STATE_PLAYING;
  });
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS(base_sink_class())->change_state(element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) sink.stop();
  if (transition == GST_STATE_CHANGE_READY_TO_NULL) sink.close();
  return result;
}

void take_title(Sink& sink, GstEvent* event) {
  GstTagList* tags = nullptr;
  gst_event_parse_tag(event, &tags);
  gchar* raw = nullptr;
  if (!gst_tag_list_get_string(tags, GST_TAG_TITLE, &raw)) return;
  const StringPtr title(raw);
  sink.change([&](SinkSettings& settings) { settings.window.title = title.get(); });
}

gboolean on_sink_event(GstBaseSink* base, GstEvent* event) noexcept {
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG) take_title(sink_of(base), event);
  // The rewritten event is discarded, so that the application gets the original tags.
  gst_event_unref(sink_of(base).orientation.follow(gst_event_ref(event)));
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG) sink_of(base).update_present_params();
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_FLUSH_STOP) sink_of(base).discard_held_frames();
  if (ends_run_of_frames(event, base->sinkpad) &&
      (type == GST_EVENT_EOS ? sink_of(base).show_last_frames()
                             : sink_of(base).show_held_frames()) == GST_FLOW_FLUSHING) {
    gst_event_unref(event);
    return FALSE;
  }
  // For EOS, the base class returns only when the last frame has been shown for its whole duration.
  const gboolean handled = base_sink_class()->event(base, event);
  if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT)
    sink_of(base).change(
        [type](SinkSettings& settings) { settings.is_at_end = type == GST_EVENT_EOS; });
  return handled;
}

gboolean on_sink_query(GstBaseSink* base, GstQuery* query) noexcept {
  const GstQueryType type = GST_QUERY_TYPE(query);
  if (type == GST_QUERY_CONTEXT && (answer_requested_extensions(base->sinkpad, query) ||
                                    sink_of(base).answer_context_query(query)))
    return TRUE;
  if (type == GST_QUERY_DRAIN) {
    GST_BASE_SINK_PREROLL_LOCK(base);
    if (!base->flushing) sink_of(base).show_held_frames();
    GST_BASE_SINK_PREROLL_UNLOCK(base);
  }
  if (type == GST_QUERY_DRAIN || type == GST_QUERY_ALLOCATION) sink_of(base).release_held_buffers();
  const gboolean answered = base_sink_class()->query(base, query);
  // A V4L2 producer expects its buffers back after a drain or an allocation query. The base class
  // treats both queries in that way too.
  if (type == GST_QUERY_DRAIN || type == GST_QUERY_ALLOCATION)
    return sink_of(base).drain() ? answered : FALSE;
  return answered;
}

gboolean on_element_query(GstElement* element, GstQuery* query) noexcept {
  if (!GST_ELEMENT_CLASS(base_sink_class())->query(element, query)) return FALSE;
  if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) add_latency(query, sink_of(element).latency());
  return TRUE;
}

void get_times(GstBaseSink* base, GstBuffer* buffer, GstClockTime* start,
               GstClockTime* end) noexcept {
  *start = *end = GST_CLOCK_TIME_NONE;
  if (GstBuffer* shown = sink_of(base).shown_with(buffer))
    base_sink_class()->get_times(base, shown, start, end);
}

}  // namespace

static void gst_vkdmabuf_sink_class_init(GstVkDmabufSinkClass* klass) {
  GST_DEBUG_CATEGORY_INIT(
      gst_vkdmabuf_sink_debug, "vkdmabufsink", 0,
      "dmabuf to a window: at INFO, each route and each decision about the window");
  G_OBJECT_CLASS(klass)->finalize = [](GObject* object) noexcept {
    delete &sink_of(object);
    G_OBJECT_CLASS(base_sink_class())->finalize(object);
  };
  install_sink_properties(G_OBJECT_CLASS(klass));

  GstElementClass* element = GST_ELEMENT_CLASS(klass);
  gst_element_class_set_static_metadata(
      element, "Vulkan dmabuf sink", "Sink/Video",
      "Shows dmabufs, system memory or Vulkan images in a window, in one GPU pass",
      "The gst-vkdmabuf contributors");
  gst_element_class_add_pad_template(
      element,
      gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, sink_template_caps().get()));
  element->set_context = set_sink_context;
  element->query = on_element_query;
  element->change_state = change_sink_state;

  GstBaseSinkClass* base = GST_BASE_SINK_CLASS(klass);
  base->get_caps = [](GstBaseSink* self, GstCaps* filter) noexcept {
    return sink_of(self).query_caps(filter).release();
  };
  base->set_caps = [](GstBaseSink* self, GstCaps* caps) noexcept -> gboolean {
    return sink_of(self).set_caps(caps);
  };
  base->propose_allocation = [](GstBaseSink* self, GstQuery* query) noexcept -> gboolean {
    return sink_of(self).propose_allocation(query);
  };
  base->preroll = [](GstBaseSink* self, GstBuffer* buffer) noexcept {
    return sink_of(self).preroll(buffer);
  };
  base->render = [](GstBaseSink* self, GstBuffer* buffer) noexcept {
    return sink_of(self).render(buffer);
  };
  base->unlock = [](GstBaseSink* self) noexcept -> gboolean {
    sink_of(self).set_unlocked(true);
    return TRUE;
  };
  base->unlock_stop = [](GstBaseSink* self) noexcept -> gboolean {
    sink_of(self).set_unlocked(false);
    return TRUE;
  };
  base->get_times = get_times;
  base->event = on_sink_event;
  base->query = on_sink_query;
}

static void gst_vkdmabuf_sink_init(GstVkDmabufSink* self) {
  self->impl = new Sink(GST_BASE_SINK(self));
}

}  // namespace vkdmabuf
