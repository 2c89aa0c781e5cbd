// The properties with which vkdmabufconvert and vkdmabufsink adjust the picture while they play,
// and the GstColorBalance interface to them. The pads of vkdmabufcompositor have some of them.
#pragma once

#include <gst/video/video.h>

#include <mutex>

#include "caps/deinterlacing.hpp"
#include "video/conversion_plan.hpp"

namespace vkdmabuf {

/// Thread-safe.
class Adjustments {
 public:
  enum Property : uint8_t {
    kBrightness,
    kContrast,
    kHue,
    kSaturation,
    kCropLeft,
    kCropRight,
    kCropTop,
    kCropBottom,
    kBackgroundColor,
    kDeinterlaceMethod,
    kDeinterlaceMode,
    kCount,
  };

  /// `owner` is the element or the pad that has the properties.
  explicit Adjustments(GstObject* owner) : owner_(owner) {}
  Adjustments(const Adjustments&) = delete;
  Adjustments& operator=(const Adjustments&) = delete;
  ~Adjustments() { g_list_free_full(channels_, g_object_unref); }

  /// Installs each property with `first_id` added to its Property.
  static void install_properties(GObjectClass* klass, guint first_id);
  /// The same for only the crop and the deinterlacer.
  static void install_pad_properties(GObjectClass* klass, guint first_id);
  /// For G_IMPLEMENT_INTERFACE. The element must have an ElementCore.
  static void init_color_balance(GstColorBalanceInterface* interface);

  void set_property(guint property, const GValue* value);
  void get_property(guint property, GValue* value) const;

  /// Gives the controlled properties their values for a position in `segment`.
  void sync(const GstSegment& segment, GstClockTime position) const;
  /// Copies the properties into `params`, and leaves its other members alone.
  void apply_to(RenderParams& params) const;
  [[nodiscard]] Deinterlacing deinterlacing() const;
  /// Whether a controller drives one of the crop's properties.
  [[nodiscard]] bool has_controlled_crop() const;
  /// Makes `element` post a warning if the crop leaves nothing of this picture, once for each
  /// stream.
  void check_crop(GstElement* element, const ConversionPlan& conversion);
  void forget_stream();

 private:
  GList* channels();
  void set_balance(guint property, double value);

  GstObject* const owner_;
  mutable std::mutex mutex_;
  ColorBalance balance_;
  uint32_t background_ = kOpaqueBlack;
  Deinterlacing deinterlacing_;
  Margins crop_;
  /// The crop has been used in this stream. It may return to 0 and leave it again at any frame.
  bool has_zoomed_ = false;
  bool warned_of_crop_ = false;
  GList* channels_ = nullptr;  ///< The GstColorBalanceChannels, made when they are first needed.
};

}  // namespace vkdmabuf
