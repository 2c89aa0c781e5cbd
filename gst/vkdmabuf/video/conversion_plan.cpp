#include "video/conversion_plan.hpp"

namespace vkdmabuf {
namespace {

Status check_sides(const Side& source, const Side& target) {
  for (const Side* side : {&source, &target}) {
    if (auto sized = check_extent(side->extent); !sized) return sized;
    if (const auto [n, d] = side->pixel_aspect; n <= 0 || d <= 0)
      return fail(Fault::BadInput, "the pixel aspect ratio {}/{} is not positive", n, d);
  }
  using enum Scan;
  if (source.scan == Alternate && (target.scan == Interleaved || target.scan == Mixed))
    return fail(Fault::Unsupported, "alternate fields cannot be woven into interleaved frames");
  if (target.scan == Alternate && (source.scan == Progressive || source.scan == Mixed))
    return fail(Fault::Unsupported, "progressive frames cannot be made into alternate fields");
  return {};
}

Placement place(const Side& source, const Side& target, const Style& style) {
  if (style.picture) return {source.extent, style.direction, *style.picture, target.extent};
  Extent unit = target.format->subsampling;
  if (target.scan != Scan::Progressive) unit.height *= 2;
  const Rect picture = style.add_borders
                           ? fit_picture(source.extent, source.pixel_aspect, style.direction,
                                         target.extent, target.pixel_aspect, unit)
                           : Rect{0, 0, target.extent};
  return {source.extent, style.direction, picture, target.extent};
}

/// Grey has no primaries of its own.
Light target_light(const Side& source, const Side& target) {
  Light light = target.light;
  if (source.format->model == Model::Grey || target.format->model == Model::Grey)
    light.primaries = source.light.primaries;
  return light;
}

std::string format_name(const Side& side) {
  return side.in_images ? std::string(side.format->gst_name) : side.format->name();
}

std::string why_pass(const Side& source, const Side& target, const Placement& placement) {
  if (source.format != target.format)
    return text("{} must be converted to {}", format_name(source), format_name(target));
  if (auto why = light_change(source.light, target_light(source, target)); !why.empty()) return why;
  if (auto why = colour_change(source.colour, target.colour); !why.empty()) return why;
  if (placement.direction != Direction::Identity) return "the frame must be turned";
  if (placement.scales()) return "the frame must be scaled";
  if (placement.has_borders()) return "the frame needs borders";
  if (source.scan == target.scan) return {};
  if (target.scan == Scan::Progressive) return "the fields must be made into frames";
  return target.scan == Scan::Alternate ? "the fields must be separated" : "";
}

Side refitted(Side side, Extent buffer) {
  side.extent.width = buffer.width;
  if (side.buffer_extent().height != buffer.height)
    side.extent.height = buffer.height * (side.scan == Scan::Alternate ? 2 : 1);
  return side;
}

}  // namespace

bool Treatment::keeps_components_apart() const {
  return !light && source.format->model == target.format->model &&
         source.colour.kr == target.colour.kr && source.colour.kb == target.colour.kb;
}

bool Treatment::keeps_codes() const {
  return !light && source.format == target.format && source.colour == target.colour;
}

bool Treatment::resamples(Field field) const {
  if (!placement.is_identity()) return true;
  if (source.scan == Scan::Alternate) return target.scan != Scan::Alternate;
  return field == Field::Top || field == Field::Bottom;
}

Result<Treatment> plan_treatment(const Side& source, const Side& target, const Style& style) {
  if (auto sound = check_sides(source, target); !sound) return sound.failure();
  Treatment treatment{source, target, style};
  treatment.placement = place(source, target, style);
  treatment.why_pass = why_pass(source, target, treatment.placement);

  treatment.matrix = codes_to_rgb(*source.format, source.colour);
  treatment.from_rgb = rgb_to_codes(*source.format, source.colour, *target.format, target.colour);
  const Light wanted = target_light(source, target);
  if (light_change(source.light, wanted).empty()) {
    treatment.matrix = compose(treatment.from_rgb, treatment.matrix);
  } else {
    const auto light = plan_light(source.light, wanted);
    if (!light) return light.failure();
    treatment.light = *light;
  }
  return treatment;
}

Result<Treatment> refit_treatment(const Treatment& treatment, Extent source_buffer,
                                  Extent target_buffer) {
  return plan_treatment(refitted(treatment.source, source_buffer),
                        refitted(treatment.target, target_buffer), treatment.style);
}

}  // namespace vkdmabuf
