// The properties that every element has.
#include "element.hpp"

namespace vkdmabuf {
namespace {

enum Property : uint8_t { kAllowCopy = 1, kDevice, kStats, kMethod, kAddBorders, kVideoDirection };

GType method_type() {
  static constexpr std::array<GEnumValue, 5> kValues{{
      {static_cast<int>(Method::Nearest), "Nearest neighbour", "nearest-neighbour"},
      {static_cast<int>(Method::Bilinear), "Bilinear", "bilinear"},
      {static_cast<int>(Method::Catrom), "Catmull-Rom bicubic", "catrom"},
      {static_cast<int>(Method::Lanczos), "Lanczos, with three lobes", "lanczos"},
      {},
  }};
  static const GType type = g_enum_register_static("GstVkDmabufMethod", kValues.data());
  return type;
}

void set_style(Element& element, guint id, const GValue* value) {
  if (id == kMethod) {
    element.method = static_cast<Method>(g_value_get_enum(value));
  } else if (id == kAddBorders) {
    element.add_borders = g_value_get_boolean(value) == TRUE;
  } else {
    element.orientation.set_property(
        static_cast<GstVideoOrientationMethod>(g_value_get_enum(value)));
  }
}

GType copy_type() {
  static constexpr std::array<GEnumValue, 4> kValues{{
      {static_cast<int>(Copy::None), "No copy: the dmabuf is the image", "none"},
      {static_cast<int>(Copy::Gpu), "At most one GPU pass", "gpu"},
      {static_cast<int>(Copy::Cpu), "Through system memory if nothing else works", "cpu"},
      {},
  }};
  static const GType type = g_enum_register_static("GstVkDmabufAllowCopy", kValues.data());
  return type;
}

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* spec) noexcept {
  if (id == kAllowCopy) {
    impl_of(object).allow_copy = static_cast<Copy>(g_value_get_enum(value));
  } else if (id == kDevice) {
    const char* wish = g_value_get_string(value);
    impl_of(object).set_device_wish(wish != nullptr ? wish : "");
  } else if (id == kMethod || id == kAddBorders || id == kVideoDirection) {
    set_style(impl_of(object), id, value);
    gst_base_transform_reconfigure_src(GST_BASE_TRANSFORM(object));
  } else {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  }
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* spec) noexcept {
  if (id == kAllowCopy) {
    g_value_set_enum(value, static_cast<int>(impl_of(object).allow_copy.load()));
  } else if (id == kDevice) {
    const std::string wish = impl_of(object).device_wish();
    g_value_set_string(value, wish.empty() ? nullptr : wish.c_str());
  } else if (id == kStats) {
    g_value_take_boxed(value, impl_of(object).stats().release());
  } else if (id == kMethod) {
    g_value_set_enum(value, static_cast<int>(impl_of(object).method.load()));
  } else if (id == kAddBorders) {
    g_value_set_boolean(value, impl_of(object).add_borders ? TRUE : FALSE);
  } else if (id == kVideoDirection) {
    g_value_set_enum(value, impl_of(object).orientation.property());
  } else {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  }
}

}  // namespace

void install_properties(GObjectClass* klass) {
  klass->set_property = set_property;
  klass->get_property = get_property;
  g_object_class_install_property(
      klass, kAllowCopy,
      g_param_spec_enum(
          "allow-copy", "Allow copy",
          "The costliest route allowed. A frame that needs more is an error that says why",
          copy_type(), static_cast<int>(Copy::Cpu), kSettableInReady));
  g_object_class_install_property(
      klass, kDevice,
      g_param_spec_string("device", "Device",
                          "The Vulkan device: an index, part of its name or a DRM node. Unset: a "
                          "neighbour's device, else the best one that can import dmabufs",
                          nullptr,
                          static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS)));
  g_object_class_install_property(
      klass, kStats,
      g_param_spec_boxed("stats", "Statistics",
                         "Frames per route, cache hits and misses, the current route and why each "
                         "cheaper one was refused",
                         GST_TYPE_STRUCTURE,
                         static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)));
  constexpr auto kSettableAlways = static_cast<GParamFlags>(
      G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING);
  g_object_class_install_property(
      klass, kMethod,
      g_param_spec_enum("method", "Method",
                        "The filter for scaling. All but the nearest widen when shrinking",
                        method_type(), static_cast<int>(Method::Bilinear), kSettableAlways));
  g_object_class_install_property(
      klass, kAddBorders,
      g_param_spec_boolean("add-borders", "Add borders",
                           "Add black borders where they keep the display aspect ratio", TRUE,
                           kSettableAlways));
  g_object_class_override_property(klass, kVideoDirection, "video-direction");
  gst_type_mark_as_plugin_api(copy_type(), {});
  gst_type_mark_as_plugin_api(method_type(), {});
}

}  // namespace vkdmabuf
