#include "video/conversion_plan.hpp"

#include <cmath>

namespace vkdmabuf {
namespace {

Status check_frame_infos(const FrameInfo& source, const FrameInfo& target,
                         const RenderParams& params) {
  const auto& placed = params.destination;
  if (placed &&
      !(std::hypot(placed->x, placed->y) + std::hypot(placed->width, placed->height) < 1e15))
    return fail(Fault::BadInput,
                "the picture's position or size is out of range, or is not a number");
  if (!(params.alpha >= 0 && params.alpha <= 1))
    return fail(Fault::BadInput, "the picture's alpha is not a number from 0 to 1");
  if (auto sized = check_extent(source.extent, placed ? kMaxPlacedDimension : kMaxDimension);
      !sized)
    return sized;
  if (auto sized = check_extent(target.extent); !sized) return sized;
  for (const FrameInfo* frame_info : {&source, &target}) {
    if (const auto [n, d] = frame_info->pixel_aspect; n <= 0 || d <= 0)
      return fail(Fault::BadInput, "the pixel aspect ratio {}/{} is not positive", n, d);
  }
  using enum InterlaceMode;
  if (source.interlace_mode == Alternate &&
      (target.interlace_mode == Interleaved || target.interlace_mode == Mixed))
    return fail(Fault::Unsupported, "alternate fields cannot be woven into interleaved frames");
  if (target.interlace_mode == Alternate &&
      (source.interlace_mode == Progressive || source.interlace_mode == Mixed))
    return fail(Fault::Unsupported, "progressive frames cannot be made into alternate fields");
  return {};
}

Placement place(const FrameInfo& source, const FrameInfo& target, const RenderParams& params) {
  if (params.destination) {
    const Rect picture =
        covered_pixels(*params.destination, params.clip.value_or(Rect{0, 0, target.extent}));
    const bool is_exact = RectF::of(picture) == *params.destination;
    return {source.extent, params.direction, picture, target.extent,
            is_exact ? std::nullopt : params.destination};
  }
  Extent unit = target.format->subsampling;
  if (target.interlace_mode != InterlaceMode::Progressive) unit.height *= 2;
  const Rect picture = params.add_borders
                           ? fit_picture(source.extent, source.pixel_aspect, params.direction,
                                         target.extent, target.pixel_aspect, unit)
                           : Rect{0, 0, target.extent};
  return {source.extent, params.direction, picture, target.extent};
}

/// Grey has no primaries of its own.
ColorSpace target_color_space(const FrameInfo& source, const FrameInfo& target) {
  ColorSpace color_space = target.color_space;
  if (source.format->model == ColorModel::Grey || target.format->model == ColorModel::Grey)
    color_space.primaries = source.color_space.primaries;
  return color_space;
}

std::string format_name(const FrameInfo& frame_info) {
  return frame_info.in_images ? std::string(frame_info.format->gst_name)
                              : frame_info.format->name();
}

std::optional<Reason> why_pass(const FrameInfo& source, const FrameInfo& target,
                               const Placement& placement) {
  if (source.format != target.format)
    return text("{} must be converted to {}", format_name(source), format_name(target));
  if (auto why = why_color_space_changes(source.color_space, target_color_space(source, target)))
    return why;
  if (auto why = why_repr_changes(source.color_repr, target.color_repr)) return why;
  if (placement.zoom_corner) return "the frame must be zoomed";
  if (placement.direction != Direction::Identity) return "the frame must be turned";
  if (placement.scales()) return "the frame must be scaled";
  if (placement.has_borders()) return "the frame needs borders";
  if (source.interlace_mode == target.interlace_mode) return {};
  if (target.interlace_mode == InterlaceMode::Progressive)
    return "the fields must be made into frames";
  if (target.interlace_mode == InterlaceMode::Alternate) return "the fields must be separated";
  return {};
}

Result<Rgba> background_in(const FrameInfo& target, uint32_t argb) {
  const auto byte = [argb](int index) { return ((argb >> (8 * index)) & 0xff) / 255.0; };
  const auto colour = graphics_to_signal({byte(2), byte(1), byte(0)}, target.color_space);
  if (!colour) return colour.failure();
  return Rgba{(*colour)[0], (*colour)[1], (*colour)[2], byte(3)};
}

bool keeps_matrix(const ConversionPlan& conversion) {
  const FrameInfo& source = conversion.source;
  const FrameInfo& target = conversion.target;
  return !conversion.color_space_change && source.format->model == target.format->model &&
         source.color_repr.kr == target.color_repr.kr &&
         source.color_repr.kb == target.color_repr.kb;
}

}  // namespace

FrameInfo FrameInfo::with_buffer_extent(Extent buffer) const {
  FrameInfo resized = *this;
  resized.extent.width = buffer.width;
  if (buffer_extent().height != buffer.height)
    resized.extent.height = buffer.height * (interlace_mode == InterlaceMode::Alternate ? 2 : 1);
  return resized;
}

RenderParams RenderParams::unadjusted() const {
  RenderParams params = *this;
  params.moves = false;
  params.crop = {};
  params.balance = {};
  params.background = kOpaqueBlack;
  return params;
}

FrameInfo ConversionPlan::whole_source() const {
  FrameInfo whole = source;
  whole.extent = visible;
  return whole;
}

Rect ConversionPlan::part_of(const Rect& picture) const {
  if (!placement.zoom_corner) return picture;
  const auto [x, y] = *placement.zoom_corner;
  const uint32_t rows_per_row = source.interlace_mode == InterlaceMode::Alternate ? 2 : 1;
  return {picture.x + x, picture.y + (y / rows_per_row), source.buffer_extent()};
}

bool ConversionPlan::keeps_components_apart() const {
  if (!keeps_matrix(*this)) return false;
  if (source.format->model == ColorModel::Rgb) return params.balance.is_neutral();
  return source.format->model == ColorModel::Grey || params.balance.hue == 0;
}

bool ConversionPlan::keeps_luma_apart() const {
  return keeps_matrix(*this) && source.format->model == ColorModel::Yuv;
}

bool ConversionPlan::keeps_codes() const {
  return !color_space_change && source.format == target.format &&
         source.color_repr == target.color_repr && params.balance.is_neutral();
}

bool ConversionPlan::resamples(Field field) const {
  // Only the shaders that resample can undo a premultiplied alpha.
  if (!placement.is_identity() || params.premultiplied || params.moves || params.always_filters)
    return true;
  if (source.interlace_mode == InterlaceMode::Alternate)
    return target.interlace_mode != InterlaceMode::Alternate;
  return field == Field::Top || field == Field::Bottom;
}

Result<ConversionPlan> plan_conversion(const FrameInfo& source, const FrameInfo& target,
                                       const RenderParams& params) {
  if (auto sound = check_frame_infos(source, target, params); !sound) return sound.failure();
  // An odd number of rows would swap the fields of an interlaced target, and would fall between the
  // rows of a buffer that holds one field.
  const bool cuts_pairs = source.interlace_mode == InterlaceMode::Alternate ||
                          target.interlace_mode != InterlaceMode::Progressive;
  const Rect shown = inside(params.crop, source.extent, cuts_pairs ? 2 : 1);
  ConversionPlan conversion{source, target, params, source.extent};
  conversion.source.extent = shown.extent;
  conversion.placement = place(conversion.source, target, params);
  if (shown.extent != source.extent) conversion.placement.zoom_corner = {shown.x, shown.y};
  conversion.why_pass = why_pass(source, target, conversion.placement);
  const bool blends =
      params.alpha != 1 || (params.blend != BlendMode::Source && source.format->has_alpha());
  if (blends && !conversion.why_pass) conversion.why_pass = "the frame must be blended";

  const auto background = background_in(target, params.background);
  if (!background) return background.failure();
  conversion.background = *background;
  conversion.matrix = codes_to_rgb(*source.format, source.color_repr);
  if (!params.balance.is_neutral()) {
    if (!conversion.why_pass) conversion.why_pass = "the colour balance must be applied";
    conversion.matrix = compose(balance_matrix(params.balance, *source.format, source.color_repr),
                                conversion.matrix);
  }
  conversion.from_rgb =
      rgb_to_codes(*source.format, source.color_repr, *target.format, target.color_repr);
  const ColorSpace wanted = target_color_space(source, target);
  if (!why_color_space_changes(source.color_space, wanted)) {
    conversion.matrix = compose(conversion.from_rgb, conversion.matrix);
  } else {
    const auto change = plan_color_space_change(source.color_space, wanted);
    if (!change) return change.failure();
    conversion.color_space_change = *change;
  }
  return conversion;
}

}  // namespace vkdmabuf
