// Plans the conversion from a source frame to a target frame. docs/processing.md defines the steps.
#pragma once

#include "video/color_repr.hpp"
#include "video/color_space.hpp"
#include "video/geometry.hpp"

namespace vkdmabuf {

/// With Alternate, a buffer holds one field.
enum class InterlaceMode : uint8_t { Progressive, Interleaved, Mixed, Alternate };

/// Which fields a frame holds, or which field is taken from it.
enum class Field : uint8_t {
  Frame,  ///< Progressive.
  Both,   ///< Interleaved.
  /// These two name one field of an Interleaved or Mixed source, or the field that an Alternate
  /// buffer holds.
  Top,
  Bottom,
};

/// The properties of a frame, as its caps state them.
struct FrameInfo {
  const Format* format = nullptr;
  Extent extent;  ///< The size of the whole frame, even if a buffer holds only one field.
  ColorRepr color_repr;
  ColorSpace color_space;
  Ratio pixel_aspect;
  InterlaceMode interlace_mode = InterlaceMode::Progressive;
  /// If this is set, messages use GStreamer's name for the format, not its fourcc.
  bool in_images = false;

  /// Returns the size of the picture in one buffer.
  [[nodiscard]] Extent buffer_extent() const {
    return {extent.width,
            divide_up(extent.height, interlace_mode == InterlaceMode::Alternate ? 2 : 1)};
  }
  /// Returns the same info for a buffer that holds a picture of this size, as after a crop.
  [[nodiscard]] FrameInfo with_buffer_extent(Extent buffer) const;
  bool operator==(const FrameInfo&) const = default;
};

/// How a picture is combined with what lies below it. These are the operators of `compositor`.
enum class BlendMode : uint8_t {
  Source,  ///< The picture replaces it. A target with no alpha ignores the picture's alpha.
  Over,
  Add,  ///< The colours are blended as for Over, but the two alphas are added.
};

/// R', G', B' and straight alpha, each from 0 to 1.
using Rgba = std::array<double, 4>;

inline constexpr uint32_t kOpaqueBlack = 0xff000000;

struct RenderParams {
  Method method = Method::Bilinear;
  Direction direction = Direction::Identity;
  bool add_borders = true;
  bool dithers = false;  ///< Dithering alone never causes a pass.
  /// Whether a frame that is only copied keeps its unused bits. A compositor can take them for
  /// alpha.
  bool keeps_padding = true;
  BlendMode blend = BlendMode::Source;
  double alpha = 1;            ///< The opacity of the whole picture, from 0 to 1.
  bool premultiplied = false;  ///< The source's R'G'B' has been multiplied by its alpha.
  /// Where the picture goes in the target. If this is empty, `add_borders` decides.
  std::optional<RectF> destination;
  std::optional<Rect> clip;  ///< No part of `destination` outside this is drawn.
  /// Whether the picture's size or position may change with every frame. It then always goes
  /// through the filter, in a pipeline that serves every ratio, so that no change compiles a
  /// shader.
  bool moves = false;
  bool always_filters = false;  ///< The picture goes through the filter even if it is not scaled.
  Margins crop;  ///< A zoom. What remains of the visible picture takes the place of all of it.
  ColorBalance balance;
  /// What lies around and behind the picture if it has the target to itself, as ARGB in sRGB.
  uint32_t background = kOpaqueBlack;

  /// Whether a property changes the picture in a way that no caps describe.
  [[nodiscard]] bool is_adjusted() const { return crop != Margins{} || !balance.is_neutral(); }
  /// Returns the part of these parameters that negotiation depends on.
  [[nodiscard]] RenderParams unadjusted() const;
  bool operator==(const RenderParams&) const = default;
};

/// A source that is given a destination may be larger than kMaxDimension, as a subtitle can be.
inline constexpr uint32_t kMaxPlacedDimension = 1U << 16;

struct ConversionPlan {
  FrameInfo source;  ///< Its size is what `params.crop` leaves.
  FrameInfo target;
  RenderParams params;
  Extent visible;                  ///< The size of the source before `params.crop`.
  std::optional<Reason> why_pass;  ///< Empty if the frame need not be touched.

  Placement placement;
  /// Converts the source's codes to the target's, or to R'G'B' if the colour space changes.
  ColorMatrix matrix{};
  std::optional<ColorSpaceChange> color_space_change;
  /// Converts R'G'B' to the target's codes. Its offsets are the codes of black.
  ColorMatrix from_rgb{};
  Rgba background{};  ///< This is `params.background` in the target's colour space.

  /// Returns the source as plan_conversion() was given it.
  [[nodiscard]] FrameInfo whole_source() const;
  /// Returns the part of a buffer that is read, if its visible picture is `picture`.
  [[nodiscard]] Rect part_of(const Rect& picture) const;
  /// Whether each of the target's components depends only on the same one of the source.
  [[nodiscard]] bool keeps_components_apart() const;
  /// Whether luma depends only on luma, and chroma only on chroma.
  [[nodiscard]] bool keeps_luma_apart() const;
  /// Whether a code means the same in the source and in the target.
  [[nodiscard]] bool keeps_codes() const;
  /// Whether the frame goes through the filter of `params.method`.
  [[nodiscard]] bool resamples(Field field) const;
  /// Whether the picture overwrites what lies below it, and needs no opacity applied to its alpha.
  [[nodiscard]] bool replaces() const {
    return params.blend == BlendMode::Source && (params.alpha == 1 || !target.format->has_alpha());
  }
  /// Whether the picture's pixels do not depend on what lies below them.
  [[nodiscard]] bool hides_what_is_below() const {
    return params.blend == BlendMode::Source || (params.alpha == 1 && !source.format->has_alpha());
  }
  /// Whether drawing the picture changes any pixel of the target.
  [[nodiscard]] bool is_visible() const {
    return !placement.picture.is_empty() &&
           (params.alpha != 0 || params.blend == BlendMode::Source);
  }
  /// Whether the source's own alpha is blended into a target that has none.
  [[nodiscard]] bool blends_over_opaque() const {
    return params.blend != BlendMode::Source && source.format->has_alpha() &&
           !target.format->has_alpha();
  }
  /// Whether colour is filtered with alpha as its weight.
  [[nodiscard]] bool weighs_by_alpha() const {
    return source.format->has_alpha() &&
           (target.format->has_alpha() || params.blend != BlendMode::Source);
  }
};

/// Fails for a size past the limit, and for interlace modes that cannot be converted to each other.
Result<ConversionPlan> plan_conversion(const FrameInfo& source, const FrameInfo& target,
                                       const RenderParams& params = {});

}  // namespace vkdmabuf
