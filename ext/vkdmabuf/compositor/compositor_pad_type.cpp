// GstVkDmabufCompositorPad, the GstVideoAggregatorPad subclass that forwards to a CompositorPad.
#include "compositor/compositor.hpp"

namespace vkdmabuf {
namespace {

struct GstVkDmabufCompositorPad {
  GstVideoAggregatorPad parent;
  CompositorPad* impl;
  GstStructure* converter_config;  ///< This has no effect, and is stored only to be read back.
};
using GstVkDmabufCompositorPadClass = GstVideoAggregatorPadClass;

}  // namespace

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE(GstVkDmabufCompositorPad, gst_vkdmabuf_compositor_pad, GST_TYPE_VIDEO_AGGREGATOR_PAD)

namespace {

enum PadProperty : uint8_t {
  kPadXpos = 1,
  kPadYpos,
  kPadWidth,
  kPadHeight,
  kPadAlpha,
  kPadOperator,
  kPadSizingPolicy,
  kPadConverterConfig,
  kPadDirection,
  kPadStats,
  kFirstPadAdjustment,
};

struct BoxProperty {
  const char* name;
  const char* nick;
  const char* blurb;
  int32_t PadBox::* member;
};

/// These are in the order of PadProperty.
constexpr std::array<BoxProperty, 4> kBoxProperties{{
    {"xpos", "X position", "The position of the picture's left edge", &PadBox::xpos},
    {"ypos", "Y position", "The position of the picture's top edge", &PadBox::ypos},
    {"width", "Width", "The width of the picture, or -1 for its own", &PadBox::width},
    {"height", "Height", "The height of the picture, or -1 for its own", &PadBox::height},
}};

GType operator_type() {
  static constexpr std::array<GEnumValue, 4> kValues{{
      {static_cast<int>(BlendMode::Source), "Replace what lies below", "source"},
      {static_cast<int>(BlendMode::Over), "Blend over what lies below", "over"},
      {static_cast<int>(BlendMode::Add), "The same as over, but add the two alphas", "add"},
      {},
  }};
  static const GType type = g_enum_register_static("GstVkDmabufOperator", kValues.data());
  return type;
}

GType sizing_policy_type() {
  static constexpr std::array<GEnumValue, 3> kValues{{
      {0, "Stretch the picture to its width and height", "none"},
      {1, "Keep the picture's shape, and centre it in its width and height", "keep-aspect-ratio"},
      {},
  }};
  static const GType type = g_enum_register_static("GstVkDmabufSizingPolicy", kValues.data());
  return type;
}

void renegotiate_output(GstPad* pad) {
  if (const ObjectPtr<GstElement> element{gst_pad_get_parent_element(pad)})
    gst_pad_mark_reconfigure(GST_AGGREGATOR_SRC_PAD(element.get()));
}

void set_setting(PadSettings& settings, guint id, const GValue* value) {
  if (id <= kPadHeight)
    settings.box.*kBoxProperties.at(id - kPadXpos).member = g_value_get_int(value);
  if (id == kPadAlpha) settings.alpha = g_value_get_double(value);
  if (id == kPadOperator) settings.blend = static_cast<BlendMode>(g_value_get_enum(value));
  if (id == kPadSizingPolicy) settings.box.keeps_aspect_ratio = g_value_get_enum(value) != 0;
}

void set_pad_property(GObject* object, guint id, const GValue* value, GParamSpec*) noexcept {
  auto* self = reinterpret_cast<GstVkDmabufCompositorPad*>(object);
  CompositorPad& impl = *self->impl;
  // The operator can decide whether the output needs alpha, and a turn what size it needs.
  const auto negotiated_part = [&] {
    return std::pair(impl.settings().blend, swaps_axes(impl.orientation.direction()));
  };
  const auto before = negotiated_part();
  if (id >= kFirstPadAdjustment) {
    impl.adjustments.set_property(id - kFirstPadAdjustment, value);
  } else if (id == kPadDirection) {
    impl.orientation.set_property(static_cast<GstVideoOrientationMethod>(g_value_get_enum(value)));
  } else if (id == kPadConverterConfig) {
    GST_OBJECT_LOCK(self);
    gst_clear_structure(&self->converter_config);
    self->converter_config = static_cast<GstStructure*>(g_value_dup_boxed(value));
    GST_OBJECT_UNLOCK(self);
  } else {
    impl.edit_settings([&](PadSettings& settings) { set_setting(settings, id, value); });
  }
  if (negotiated_part() != before) renegotiate_output(impl.pad);
}

void get_pad_property(GObject* object, guint id, GValue* value, GParamSpec*) noexcept {
  auto* self = reinterpret_cast<GstVkDmabufCompositorPad*>(object);
  const CompositorPad& impl = *self->impl;
  const PadSettings settings = impl.settings();
  if (id <= kPadHeight)
    g_value_set_int(value, settings.box.*kBoxProperties.at(id - kPadXpos).member);
  if (id == kPadAlpha) g_value_set_double(value, settings.alpha);
  if (id == kPadOperator) g_value_set_enum(value, static_cast<int>(settings.blend));
  if (id == kPadSizingPolicy) g_value_set_enum(value, settings.box.keeps_aspect_ratio ? 1 : 0);
  if (id == kPadDirection) g_value_set_enum(value, impl.orientation.property());
  if (id == kPadStats) g_value_take_boxed(value, impl.stats().release());
  if (id >= kFirstPadAdjustment) impl.adjustments.get_property(id - kFirstPadAdjustment, value);
  if (id == kPadConverterConfig) {
    GST_OBJECT_LOCK(self);
    g_value_set_boxed(value, self->converter_config);
    GST_OBJECT_UNLOCK(self);
  }
}

void install_pad_properties(GObjectClass* klass) {
  klass->set_property = set_pad_property;
  klass->get_property = get_pad_property;
  const auto install = [klass](guint id, GParamSpec* spec) {
    g_object_class_install_property(klass, id, spec);
  };
  guint id = kPadXpos;
  for (const BoxProperty& it : kBoxProperties) {
    install(id++, g_param_spec_int(it.name, it.nick, it.blurb, G_MININT, G_MAXINT,
                                   PadBox{}.*it.member, kControllable));
  }
  install(kPadAlpha, g_param_spec_double("alpha", "Alpha", "The opacity of the picture", 0, 1, 1,
                                         kControllable));
  install(kPadOperator,
          g_param_spec_enum("operator", "Operator", "How the picture is combined with those below",
                            operator_type(), static_cast<int>(BlendMode::Over), kControllable));
  install(kPadSizingPolicy, g_param_spec_enum("sizing-policy", "Sizing policy",
                                              "How the picture fills its width and height",
                                              sizing_policy_type(), 0, kControllable));
  install(
      kPadConverterConfig,
      g_param_spec_boxed(
          "converter-config", "Converter configuration",
          "Has no effect: the element's method chooses the filter. For compositor's launch lines",
          GST_TYPE_STRUCTURE, kSettableAlways));
  install(kPadDirection,
          g_param_spec_enum("video-direction", "Video direction",
                            "How the picture is rotated or flipped. With auto, its tags decide",
                            GST_TYPE_VIDEO_ORIENTATION_METHOD, GST_VIDEO_ORIENTATION_IDENTITY,
                            kControllable));
  install(kPadStats,
          g_param_spec_boxed("stats", "Statistics",
                             "This input's frames per route, its hidden and dropped frames, and "
                             "why each cheaper route was refused",
                             GST_TYPE_STRUCTURE,
                             static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)));
  Adjustments::install_pad_properties(klass, kFirstPadAdjustment);
  gst_type_mark_as_plugin_api(operator_type(), {});
  gst_type_mark_as_plugin_api(sizing_policy_type(), {});
}

GstFlowReturn chain(GstPad* pad, GstObject* parent, GstBuffer* buffer) noexcept {
  return compositor_pad_of(pad).receive(GST_ELEMENT(parent), BufferPtr(buffer),
                                        compositor_of(parent).is_live());
}

}  // namespace

static void gst_vkdmabuf_compositor_pad_class_init(GstVkDmabufCompositorPadClass* klass) {
  GObjectClass* object_class = G_OBJECT_CLASS(klass);
  install_pad_properties(object_class);
  // GstAggregator has no virtual function that sees a buffer before it is queued.
  object_class->constructed = [](GObject* object) noexcept {
    G_OBJECT_CLASS(gst_vkdmabuf_compositor_pad_parent_class)->constructed(object);
    compositor_pad_of(object).base_chain = GST_PAD_CHAINFUNC(object);
    gst_pad_set_chain_function(GST_PAD(object), chain);
  };
  object_class->finalize = [](GObject* object) noexcept {
    gst_clear_structure(&reinterpret_cast<GstVkDmabufCompositorPad*>(object)->converter_config);
    delete &compositor_pad_of(object);
    G_OBJECT_CLASS(gst_vkdmabuf_compositor_pad_parent_class)->finalize(object);
  };
  // The base class would map every frame.
  klass->prepare_frame = nullptr;
  klass->clean_frame = nullptr;
}

static void gst_vkdmabuf_compositor_pad_init(GstVkDmabufCompositorPad* self) {
  self->impl = new CompositorPad(GST_PAD(self));
}

CompositorPad& compositor_pad_of(gpointer pad) {
  return *static_cast<GstVkDmabufCompositorPad*>(pad)->impl;
}

}  // namespace vkdmabuf
