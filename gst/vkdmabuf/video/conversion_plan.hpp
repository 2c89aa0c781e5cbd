// What lies between a source and a target, worked out once per caps. docs/processing.md defines it.
#pragma once

#include "video/color_repr.hpp"
#include "video/color_space.hpp"
#include "video/geometry.hpp"

namespace vkdmabuf {

/// With Alternate, a buffer holds one field.
enum class InterlaceMode : uint8_t { Progressive, Interleaved, Mixed, Alternate };

/// What a frame is, or what is taken from it.
enum class Field : uint8_t {
  Frame,  ///< Progressive.
  Both,   ///< Interleaved.
  /// That field of an Interleaved or Mixed source, or the one that an Alternate buffer holds.
  Top,
  Bottom,
};

/// What caps say.
struct FrameInfo {
  const Format* format = nullptr;
  Extent extent;  ///< Of the whole frame, with any scan.
  ColorRepr color_repr;
  ColorSpace color_space;
  Ratio pixel_aspect;
  InterlaceMode interlace_mode = InterlaceMode::Progressive;
  bool in_images = false;  ///< Messages then name the format as GStreamer does, not by its fourcc.

  /// Of the picture in one buffer.
  [[nodiscard]] Extent buffer_extent() const {
    return {extent.width,
            divide_up(extent.height, interlace_mode == InterlaceMode::Alternate ? 2 : 1)};
  }
  bool operator==(const FrameInfo&) const = default;
};

struct RenderParams {
  Method method = Method::Bilinear;
  Direction direction = Direction::Identity;
  bool add_borders = true;
  bool dithers = false;  ///< It is no reason for a pass.
  /// Whether a frame that is only copied keeps its unused bits. A compositor can take them for
  /// alpha.
  bool keeps_padding = true;
  /// Whether a source with alpha is blended over black for a target with none. Otherwise its alpha
  /// is ignored.
  bool blends_alpha = false;
  /// Where the picture goes in the target. If this is empty, `add_borders` decides.
  std::optional<RectF> destination;
  /// Whether the filter widens when it shrinks the picture, which prevents aliasing. Otherwise its
  /// size is fixed, so that pictures of every size share one pipeline.
  bool widens_filter = true;

  bool operator==(const RenderParams&) const = default;
};

/// A source that is given a destination may be larger than kMaxDimension, as a subtitle can be.
inline constexpr uint32_t kMaxPlacedDimension = 1U << 16;

struct ConversionPlan {
  FrameInfo source;
  FrameInfo target;
  RenderParams params;
  std::optional<Reason> why_pass;  ///< Empty if the frame need not be touched.

  Placement placement;
  /// From the source's codes to the target's, or to R'G'B' if the light changes.
  ColorMatrix matrix{};
  std::optional<ColorSpaceChange> color_space_change;
  ColorMatrix from_rgb{};  ///< To the target's codes. Its constants are black.

  /// Whether each of the target's components depends only on the same one of the source.
  [[nodiscard]] bool keeps_components_apart() const;
  /// Whether a code means the same on both sides.
  [[nodiscard]] bool keeps_codes() const;
  /// Whether the frame goes through the filter of `params.method`.
  [[nodiscard]] bool resamples(Field field) const;
  [[nodiscard]] bool blends_alpha() const {
    return params.blends_alpha && source.format->has_alpha() && !target.format->has_alpha();
  }
  /// Whether colour is filtered with alpha as its weight.
  [[nodiscard]] bool weighs_by_alpha() const {
    return source.format->has_alpha() && (target.format->has_alpha() || params.blends_alpha);
  }
};

/// Fails for a size past the limit, and for scans that cannot be made from each other.
Result<ConversionPlan> plan_conversion(const FrameInfo& source, const FrameInfo& target,
                                       const RenderParams& params = {});
/// The same for buffers that show other sizes than their caps state, as a crop can make them.
Result<ConversionPlan> resize_conversion(const ConversionPlan& conversion, Extent source_buffer,
                                         Extent target_buffer);

}  // namespace vkdmabuf
