#include "common/adjustments.hpp"

#include <algorithm>
#include <cmath>

#include "common/element_core.hpp"

namespace vkdmabuf {
namespace {

constexpr auto kControllable = static_cast<GParamFlags>(kSettableAlways | GST_PARAM_CONTROLLABLE);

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

void Adjustments::set_property(guint property, const GValue* value) {
  std::unique_lock lock(mutex_);
  const BalanceProperty& changed = kBalanceProperties.at(property);
  const double now = g_value_get_double(value);
  if (std::exchange(balance_.*changed.member, now) == now) return;
  lock.unlock();
  gst_color_balance_value_changed(GST_COLOR_BALANCE(element_),
                                  GST_COLOR_BALANCE_CHANNEL(g_list_nth_data(channels(), property)),
                                  channel_value(changed, now));
}

void Adjustments::get_property(guint property, GValue* value) const {
  const std::scoped_lock lock(mutex_);
  g_value_set_double(value, balance_.*kBalanceProperties.at(property).member);
}

void Adjustments::sync(const GstSegment& segment, GstClockTime position) const {
  if (segment.format != GST_FORMAT_TIME) return;
  const GstClockTime time = gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, position);
  if (GST_CLOCK_TIME_IS_VALID(time)) gst_object_sync_values(GST_OBJECT(element_), time);
}

void Adjustments::apply_to(RenderParams& params) const {
  const std::scoped_lock lock(mutex_);
  params.balance = balance_;
}

}  // namespace vkdmabuf
