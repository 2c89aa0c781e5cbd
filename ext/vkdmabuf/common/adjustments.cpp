#include "common/adjustments.hpp"

#include <algorithm>
#include <cmath>

#include "common/element_core.hpp"

namespace vkdmabuf {
namespace {

/// Each property ranges from 1 below its default to 1 above it.
struct BalanceProperty {
  const char* name;
  const char* nick;
  const char* blurb;
  const char* label;  ///< playsink looks for these labels.
  double ColorBalance::* member;

  [[nodiscard]] double neutral() const { return ColorBalance{}.*member; }
};

/// These are in the order of Adjustments::Property.
constexpr std::array<BalanceProperty, 4> kBalanceProperties{{
    {"brightness", "Brightness", "What is added to luma, as a fraction of all its codes",
     "BRIGHTNESS", &ColorBalance::brightness},
    {"contrast", "Contrast", "The factor for luma", "CONTRAST", &ColorBalance::contrast},
    {"hue", "Hue", "The angle by which colours are turned, in half turns", "HUE",
     &ColorBalance::hue},
    {"saturation", "Saturation", "The factor for chroma", "SATURATION", &ColorBalance::saturation},
}};

struct CropProperty {
  const char* name;
  const char* nick;
  const char* blurb;
  uint32_t Margins::* member;
};

constexpr std::array<CropProperty, 4> kCropProperties{{
    {"crop-left", "Crop left", "Pixels cut from the left. The rest is scaled into the same output",
     &Margins::left},
    {"crop-right", "Crop right",
     "Pixels cut from the right. The rest is scaled into the same output", &Margins::right},
    {"crop-top", "Crop top", "Pixels cut from the top. The rest is scaled into the same output",
     &Margins::top},
    {"crop-bottom", "Crop bottom",
     "Pixels cut from the bottom. The rest is scaled into the same output", &Margins::bottom},
}};

GType deinterlace_method_type() {
  static constexpr std::array<GEnumValue, 3> kValues{{
      {static_cast<int>(DeinterlaceMethod::Bob), "Scale each field to a frame, with no delay",
       "bob"},
      {static_cast<int>(DeinterlaceMethod::Bwdif), "Motion adaptive, with a delay of one frame",
       "bwdif"},
      {},
  }};
  static const GType type = g_enum_register_static("GstVkDmabufDeinterlaceMethod", kValues.data());
  return type;
}

GType deinterlace_mode_type() {
  static constexpr std::array<GEnumValue, 4> kValues{{
      {static_cast<int>(DeinterlaceMode::Auto), "Believe the caps and the buffer flags", "auto"},
      {static_cast<int>(DeinterlaceMode::Interlaced), "Take every frame as interlaced",
       "interlaced"},
      {static_cast<int>(DeinterlaceMode::Disabled), "Take every frame as progressive", "disabled"},
      {},
  }};
  static const GType type = g_enum_register_static("GstVkDmabufDeinterlaceMode", kValues.data());
  return type;
}

/// A channel ranges from minus this to plus this, as those of videobalance do.
constexpr gint kChannelLimit = 1000;

/// Returns null for a channel of another kind.
const BalanceProperty* property_of(const GstColorBalanceChannel* channel) {
  const auto* found = std::ranges::find_if(kBalanceProperties, [&](const BalanceProperty& it) {
    return channel->label != nullptr && g_ascii_strcasecmp(channel->label, it.label) == 0;
  });
  return found != kBalanceProperties.end() ? found : nullptr;
}

gint channel_value(const BalanceProperty& property, double value) {
  return static_cast<gint>(std::lround((value - property.neutral()) * kChannelLimit));
}

}  // namespace

void Adjustments::install_properties(GObjectClass* klass, guint first_id) {
  guint id = first_id + kBrightness;
  for (const BalanceProperty& it : kBalanceProperties) {
    g_object_class_install_property(
        klass, id++,
        g_param_spec_double(it.name, it.nick, it.blurb, it.neutral() - 1, it.neutral() + 1,
                            it.neutral(), kControllable));
  }
  g_object_class_install_property(
      klass, first_id + kBackgroundColor,
      g_param_spec_uint("background-color", "Background color",
                        "The colour of the borders, as 0xAARRGGBB in sRGB", 0, G_MAXUINT32,
                        kOpaqueBlack, kControllable));
  install_pad_properties(klass, first_id);
}

void Adjustments::install_pad_properties(GObjectClass* klass, guint first_id) {
  guint id = first_id + kCropLeft;
  for (const CropProperty& it : kCropProperties) {
    g_object_class_install_property(
        klass, id++, g_param_spec_int(it.name, it.nick, it.blurb, 0, G_MAXINT, 0, kControllable));
  }
  g_object_class_install_property(
      klass, first_id + kDeinterlaceMethod,
      g_param_spec_enum("deinterlace-method", "Deinterlace method",
                        "How a field becomes a progressive frame", deinterlace_method_type(),
                        static_cast<int>(DeinterlaceMethod::Bob), kSettableAlways));
  g_object_class_install_property(
      klass, first_id + kDeinterlaceMode,
      g_param_spec_enum("deinterlace-mode", "Deinterlace mode",
                        "Which frames are interlaced, for a source whose caps are wrong",
                        deinterlace_mode_type(), static_cast<int>(DeinterlaceMode::Auto),
                        kSettableAlways));
  gst_type_mark_as_plugin_api(deinterlace_method_type(), {});
  gst_type_mark_as_plugin_api(deinterlace_mode_type(), {});
}

void Adjustments::init_color_balance(GstColorBalanceInterface* interface) {
  interface->list_channels = [](GstColorBalance* self) noexcept -> const GList* {
    return ElementCore::of(GST_ELEMENT(self))->adjustments.channels();
  };
  interface->set_value = [](GstColorBalance* self, GstColorBalanceChannel* channel,
                            gint value) noexcept {
    const BalanceProperty* property = property_of(channel);
    g_return_if_fail(property != nullptr);
    const double limited = std::clamp(value, -kChannelLimit, kChannelLimit);
    g_object_set(self, property->name, property->neutral() + (limited / kChannelLimit), nullptr);
  };
  interface->get_value = [](GstColorBalance* self, GstColorBalanceChannel* channel) noexcept {
    const BalanceProperty* property = property_of(channel);
    g_return_val_if_fail(property != nullptr, 0);
    double value = 0;
    g_object_get(self, property->name, &value, nullptr);
    return channel_value(*property, value);
  };
  interface->get_balance_type = [](GstColorBalance*) noexcept {
    return GST_COLOR_BALANCE_HARDWARE;
  };
}

GList* Adjustments::channels() {
  const std::scoped_lock lock(mutex_);
  if (channels_ != nullptr) return channels_;
  for (const BalanceProperty& property : kBalanceProperties) {
    auto* channel =
        GST_COLOR_BALANCE_CHANNEL(g_object_new(GST_TYPE_COLOR_BALANCE_CHANNEL, nullptr));
    channel->label = g_strdup(property.label);
    channel->min_value = -kChannelLimit;
    channel->max_value = kChannelLimit;
    channels_ = g_list_append(channels_, channel);
  }
  return channels_;
}

void Adjustments::set_balance(guint property, double value) {
  std::unique_lock lock(mutex_);
  const BalanceProperty& changed = kBalanceProperties.at(property);
  if (std::exchange(balance_.*changed.member, value) == value) return;
  lock.unlock();
  gst_color_balance_value_changed(GST_COLOR_BALANCE(owner_),
                                  GST_COLOR_BALANCE_CHANNEL(g_list_nth_data(channels(), property)),
                                  channel_value(changed, value));
}

void Adjustments::set_property(guint property, const GValue* value) {
  if (property <= kSaturation) return set_balance(property, g_value_get_double(value));
  const std::scoped_lock lock(mutex_);
  if (property <= kCropBottom) {
    crop_.*kCropProperties.at(property - kCropLeft).member = g_value_get_int(value);
    has_zoomed_ |= crop_ != Margins{};
  } else if (property == kDeinterlaceMethod) {
    deinterlacing_.method = static_cast<DeinterlaceMethod>(g_value_get_enum(value));
  } else if (property == kDeinterlaceMode) {
    deinterlacing_.mode = static_cast<DeinterlaceMode>(g_value_get_enum(value));
  } else {
    background_ = g_value_get_uint(value);
  }
}

void Adjustments::get_property(guint property, GValue* value) const {
  const std::scoped_lock lock(mutex_);
  if (property <= kSaturation) {
    g_value_set_double(value, balance_.*kBalanceProperties.at(property).member);
  } else if (property == kBackgroundColor) {
    g_value_set_uint(value, background_);
  } else if (property == kDeinterlaceMethod) {
    g_value_set_enum(value, static_cast<int>(deinterlacing_.method));
  } else if (property == kDeinterlaceMode) {
    g_value_set_enum(value, static_cast<int>(deinterlacing_.mode));
  } else {
    g_value_set_int(value,
                    static_cast<gint>(crop_.*kCropProperties.at(property - kCropLeft).member));
  }
}

void Adjustments::sync(const GstSegment& segment, GstClockTime position) const {
  if (segment.format != GST_FORMAT_TIME) return;
  const GstClockTime time = gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, position);
  if (GST_CLOCK_TIME_IS_VALID(time)) gst_object_sync_values(owner_, time);
}

void Adjustments::apply_to(RenderParams& params) const {
  const bool is_controlled = has_controlled_crop();
  const std::scoped_lock lock(mutex_);
  params.balance = balance_;
  params.crop = crop_;
  params.background = background_;
  params.moves = has_zoomed_ || is_controlled;
}

Deinterlacing Adjustments::deinterlacing() const {
  const std::scoped_lock lock(mutex_);
  return deinterlacing_;
}

bool Adjustments::has_controlled_crop() const {
  return gst_object_has_active_control_bindings(owner_) &&
         std::ranges::any_of(kCropProperties, [&](const CropProperty& it) {
           const ObjectPtr<GstControlBinding> binding(
               gst_object_get_control_binding(owner_, it.name));
           return binding && !gst_control_binding_is_disabled(binding.get());
         });
}

void Adjustments::check_crop(GstElement* element, const ConversionPlan& conversion) {
  const Margins& crop = conversion.params.crop;
  const Extent size = conversion.visible;
  if (!crop.cover(size)) return;
  std::unique_lock lock(mutex_);
  if (std::exchange(warned_of_crop_, true)) return;
  lock.unlock();
  GST_ELEMENT_WARNING(
      element, RESOURCE, SETTINGS,
      ("A crop of %u left, %u right, %u top and %u bottom leaves nothing of a %ux%u picture, so it "
       "is clamped.",
       crop.left, crop.right, crop.top, crop.bottom, size.width, size.height),
      (nullptr));
}

void Adjustments::forget_stream() {
  const std::scoped_lock lock(mutex_);
  has_zoomed_ = crop_ != Margins{};
  warned_of_crop_ = false;
}

}  // namespace vkdmabuf
