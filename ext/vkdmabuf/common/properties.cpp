// The properties that every element has.
#include "buffer/stats_structure.hpp"
#include "common/element_core.hpp"

namespace vkdmabuf {
namespace {

struct MethodChoice {
  Method filter;
  const char* description;
  const char* nick;
};

/// The index is the property's value. After our own filters come videoscale's other names, each
/// mapped to the most similar filter, so that videoscale's numeric values also mean much the same
/// here.
constexpr std::array<MethodChoice, 10> kMethodChoices{{
    {Method::Nearest, "Nearest neighbour", "nearest-neighbour"},
    {Method::Bilinear, "Bilinear", "bilinear"},
    {Method::Catrom, "Catmull-Rom bicubic", "catrom"},
    {Method::Lanczos, "Lanczos, with three lobes", "lanczos"},
    {Method::Bilinear, "The same as bilinear", "bilinear2"},
    {Method::Lanczos, "The same as lanczos", "sinc"},
    {Method::Bilinear, "The same as bilinear", "hermite"},
    {Method::Bilinear, "The same as bilinear", "spline"},
    {Method::Catrom, "The same as catrom", "4-tap"},
    {Method::Catrom, "The same as catrom", "mitchell"},
}};

GType method_type() {
  static constexpr auto kValues = [] {
    std::array<GEnumValue, kMethodChoices.size() + 1> values{};
    for (size_t i = 0; i < kMethodChoices.size(); ++i)
      values[i] = {static_cast<int>(i), kMethodChoices[i].description, kMethodChoices[i].nick};
    return values;
  }();
  static const GType type = g_enum_register_static("GstVkDmabufMethod", kValues.data());
  return type;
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

}  // namespace

bool ElementCore::set_property(guint id, const GValue* value) {
  if (id == kAllowCopy) {
    allow_copy_ = static_cast<Copy>(g_value_get_enum(value));
  } else if (id == kMethod) {
    method_choice_ = g_value_get_enum(value);
    method_ = kMethodChoices.at(static_cast<size_t>(g_value_get_enum(value))).filter;
  } else if (id == kDevice) {
    const char* selector = g_value_get_string(value);
    const std::scoped_lock lock(names_mutex_);
    device_selector_ = selector != nullptr ? selector : "";
  }
  return id < kFirstOwnProperty;
}

bool ElementCore::get_property(guint id, GValue* value) const {
  const std::scoped_lock lock(names_mutex_);
  if (id == kAllowCopy) {
    g_value_set_enum(value, static_cast<int>(allow_copy_.load()));
  } else if (id == kMethod) {
    g_value_set_enum(value, method_choice_);
  } else if (id == kDevice) {
    g_value_set_string(value, device_selector_.empty() ? nullptr : device_selector_.c_str());
  } else if (id == kStats) {
    g_value_take_boxed(value, to_structure(statistics_.report(), device_name_).release());
  }
  return id < kFirstOwnProperty;
}

void ElementCore::install_properties(GObjectClass* klass) {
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
  g_object_class_install_property(
      klass, kMethod,
      g_param_spec_enum("method", "Method",
                        "The filter for scaling. All but the nearest widen when shrinking",
                        method_type(), static_cast<int>(Method::Bilinear), kSettableAlways));
  gst_type_mark_as_plugin_api(copy_type(), {});
  gst_type_mark_as_plugin_api(method_type(), {});
}

}  // namespace vkdmabuf
