#include "vk/render/draw_filters.hpp"

#include <algorithm>
#include <cmath>

namespace vkdmabuf {
namespace {

AxisUniforms to_axis(const AxisFilter& axis) {
  return {.step = axis.step,
          .start = axis.start,
          .unit = axis.unit,
          .taps = axis.taps,
          .phase = axis.phase,
          .first = axis.first,
          .last = axis.last,
          .per_unit = static_cast<float>(1.0 / axis.unit),
          .per_stretch = static_cast<float>(1 / axis.stretch),
          .reach = static_cast<float>(axis.reach)};
}

/// Returns the columns and rows of taps that the shader unrolls. Wide filters of any size share
/// three shapes.
Extent unrolled(const Quirks& quirks, const Filter& filter) {
  const uint32_t most_columns = quirks.few_registers ? 3 : 6;
  const uint32_t most_rows = quirks.few_registers ? 3 : 4;
  const auto columns = static_cast<uint32_t>(filter.x.taps);
  const auto rows = static_cast<uint32_t>(filter.y.taps);
  if (columns <= most_rows && rows <= most_rows) return {columns, rows};
  return {divide_up(columns, divide_up(columns, most_columns)), 0};
}

/// Returns the shape of a filter that can have any size. A strip has as many columns as an
/// enlargement needs, unless that would take too many registers.
Extent any_size(const Quirks& quirks, Method method) {
  if (method == Method::Nearest) return {1, 1};
  const auto radius = static_cast<uint32_t>(method);
  return {quirks.few_registers ? std::max(radius, 2U) : 2 * radius, 0};
}

void add_blocks(DrawPlan& plan, const ConversionPlan& conversion, Samples samples) {
  const Extent corner{plan.made_for.crop.x, plan.made_for.crop.y};
  const AxisFilter across = plan_filter(conversion, corner, Field::Frame, 0, samples, samples).x;
  const Runs down = plan_block_rows(conversion, corner, samples).value_or(Runs{});
  const double ratio = std::abs(static_cast<double>(across.step)) / across.unit;
  BlockUniforms& blocks = plan.uniforms->blocks[static_cast<size_t>(samples)];
  for (int32_t i = 0; i < kScaledBlock; ++i)
    blocks.offsets[i] = static_cast<float>(i * ratio / across.stretch);
  if (across.step < 0) std::ranges::reverse(blocks.offsets);
  blocks.columns =
      static_cast<int32_t>(std::ceil(((kScaledBlock - 1) * ratio) + (2 * across.reach)));
  blocks.first_row = down.first_tap;
  plan.block_rows[static_cast<size_t>(samples)] = down.filter;
}

}  // namespace

std::optional<Runs> plan_block_rows(const ConversionPlan& conversion, Extent corner,
                                    Samples samples) {
  constexpr int32_t kMostRows = 32;
  const Filter filter = plan_filter(conversion, corner, Field::Frame, 0, samples, samples);
  const auto runs = plan_runs(filter.y, kScaledBlock);
  return runs && runs->filter.taps <= kMostRows ? runs : std::nullopt;
}

void add_resampling(const Quirks& quirks, DrawPlan& plan, const ConversionPlan& conversion) {
  const DrawCase& wanted = plan.made_for;
  ShaderConstants& constants = plan.constants;
  const bool both = wanted.field == Field::Both;
  constants.filter_columns = constants.filter_rows = 0;
  constants.method = static_cast<uint32_t>(conversion.params.method);
  constants.swaps_axes = swaps_axes(conversion.params.direction) ? 1 : 0;
  // A later draw into an image needs no test for borders, because the scissor keeps it inside.
  const bool any_geometry = constants.any_geometry != 0;
  const bool has_borders = wanted.role.fills_target
                               ? any_geometry || conversion.placement.has_borders()
                               : plan.writer != Writer::Image;
  constants.borders = has_borders ? 1 : 0;
  constants.premultiplied = conversion.params.premultiplied ? 1 : 0;
  constants.weighs_by_alpha = conversion.weighs_by_alpha() ? 1 : 0;
  constants.both_fields = both ? 1 : 0;
  constants.one_target_field = conversion.target.interlace_mode == InterlaceMode::Alternate ? 1 : 0;
  const auto& [x, y, size] = conversion.placement.picture;
  plan.uniforms->picture = {x, y, x + size.width, y + size.height};

  for (uint32_t kind = 0; kind < 4; ++kind) {
    Filter widest;
    for (int32_t parity = 0; parity < (both ? 2 : 1); ++parity) {
      const Filter filter =
          plan_filter(conversion, {wanted.crop.x, wanted.crop.y}, wanted.field, parity,
                      static_cast<Samples>(kind % 2), static_cast<Samples>(kind / 2));
      plan.uniforms->axes[(parity * 8) + (kind * 2)] = to_axis(filter.x);
      plan.uniforms->axes[(parity * 8) + (kind * 2) + 1] = to_axis(filter.y);
      widest.x.taps = std::max(widest.x.taps, filter.x.taps);
      widest.y.taps = std::max(widest.y.taps, filter.y.taps);
    }
    if (plan.writer == Writer::Scaled) continue;
    const Extent shape =
        any_geometry ? any_size(quirks, conversion.params.method) : unrolled(quirks, widest);
    constants.filter_columns |= shape.width << (8 * kind);
    constants.filter_rows |= shape.height << (8 * kind);
  }
  if (plan.writer == Writer::Scaled) {
    add_blocks(plan, conversion, Samples::Luma);
    add_blocks(plan, conversion, Samples::Chroma);
  }
}

}  // namespace vkdmabuf
