#include "vk/render/draw_plan.hpp"

#include <algorithm>
#include <bit>

#include "vk/device/texel.hpp"
#include "vk/render/draw_filters.hpp"

namespace vkdmabuf {
namespace {

/// The format with its padding bits counted as data, so that a frame which is only rearranged
/// keeps every byte.
Format with_padding(Format format) {
  if (!has_plane_texels(format)) return format;
  const Format plain = format;
  uint32_t unused = 0b1111;
  for (Component& component : format.components) {
    if (component.bits == 0) continue;
    const Texel& texel = *plane_texel(plain, component.plane);
    const uint32_t index = texel.channel_of(component);
    component.offset += texel.channels[index].offset - (component.offset % texel.bits);
    component.bits = texel.channels[index].bits;
    unused &= ~(1U << index);
  }
  if (format.model == ColorModel::Rgb && unused != 0) {
    const Channel spare = plane_texel(plain, 0)->channels[std::countr_zero(unused)];
    format.components[3] = {0, spare.offset, plain.element_bits(0), spare.bits};
  }
  return format;
}

FormatConstants format_constants(const FrameInfo& frame_info, bool in_texels, bool verbatim) {
  const Format format = verbatim ? with_padding(*frame_info.format) : *frame_info.format;
  FormatConstants packing{
      .encoding = static_cast<uint32_t>(format.encoding),
      .subsampling_x = static_cast<int32_t>(format.subsampling.width),
      .subsampling_y = static_cast<int32_t>(format.subsampling.height),
      .cosited_x = format.subsampling.width > 1 && frame_info.color_repr.cosited_x ? 1U : 0U,
      .cosited_y = format.subsampling.height > 1 && frame_info.color_repr.cosited_y ? 1U : 0U};
  for (uint32_t c = 0; c < kComponents; ++c) {
    const Component& component = format.components[c];
    if (component.bits == 0) continue;
    const auto put = [c](uint32_t& bytes, uint32_t value) { bytes |= value << (8 * c); };
    put(packing.planes, component.plane);
    put(packing.bits, component.bits);
    if (!in_texels) {
      put(packing.steps, component.step);
      put(packing.firsts, component.offset);
      continue;
    }
    const Texel& texel = *plane_texel(*frame_info.format, component.plane);
    const uint32_t channel = texel.channel_of(component);
    put(packing.steps, component.step / texel.bits);
    put(packing.firsts, component.offset / texel.bits);
    put(packing.channels, channel);
    put(packing.channel_bits, texel.channels[channel].bits);
    put(packing.shifts, (component.offset % texel.bits) - texel.channels[channel].offset);
  }
  return packing;
}

bool is_word_aligned(const FrameLayout& layout) {
  const auto whole = [](const Component& c) { return c.bits == 0 || std::has_single_bit(c.step); };
  const bool pitch_in_bytes = find_tiling(layout.drm_format)->order != TileOrder::Columns;
  return layout.format().encoding != Encoding::BigEndian &&
         std::ranges::all_of(layout.format().components, whole) &&
         std::ranges::all_of(layout.memory_planes, [&](const PlaneLayout& plane) {
           return plane.offset % 4 == 0 && (!pitch_in_bytes || plane.pitch % 4 == 0);
         });
}

bool fills_its_images(const Picture& picture) {
  const GpuFrame& gpu_frame = *picture.gpu_frame;
  const Rect visible = picture.visible();
  for (uint32_t i = 0; i < gpu_frame.images.size(); ++i) {
    const Extent needed =
        i == 0 ? visible.extent : plane_extent(gpu_frame.format(), i, visible.extent);
    if (gpu_frame.images[i]->info().extent != needed) return false;
  }
  return visible.x == 0 && visible.y == 0;
}

bool planes_bind_as_one(const GpuFrame& target) {
  if (target.buffers.size() != 1 || target.layout.memory_planes.size() < 2) return false;
  const Buffer& buffer = target.buffers[0];
  return buffer.size <= buffer.device->caps.max_buffer_range &&
         target.layout.memory_planes[1].pitch == target.layout.memory_planes.back().pitch;
}

ShaderConstants constants_for(const DrawCase& wanted, const ConversionPlan& conversion,
                              Writer writer) {
  const Format& from = *conversion.source.format;
  const Format& to = *conversion.target.format;
  const bool verbatim = conversion.params.keeps_padding && conversion.keeps_codes() &&
                        !conversion.resamples(wanted.field);
  ShaderConstants constants{format_constants(conversion.source, wanted.tiling == nullptr, verbatim),
                            format_constants(conversion.target, writer == Writer::Image, verbatim)};
  if (const Tiling* tiling = wanted.tiling) {
    constants.tile_order = static_cast<uint32_t>(tiling->order);
    constants.tile_bytes = tiling->tile_bytes;
    constants.tile_rows_luma = tiling->rows(0);
    constants.tile_rows_chroma = tiling->rows(1);
    constants.word_aligned = wanted.word_aligned ? 1 : 0;
    constants.tails = wanted.tails ? 1 : 0;
  }
  // Between two matrices, luma depends on chroma, but chroma never on luma.
  const bool same_grid = from.model == to.model && from.subsampling == to.subsampling &&
                         constants.source.cosited_x == constants.target.cosited_x &&
                         constants.source.cosited_y == constants.target.cosited_y &&
                         wanted.visible.x % from.subsampling.width == 0 &&
                         wanted.visible.y % from.subsampling.height == 0;
  const bool interlaced =
      wanted.field != Field::Frame && conversion.source.interlace_mode != InterlaceMode::Alternate;
  // Other formats do not gather, and so need no second pipeline.
  constants.fills_images = wanted.fills_images && from.subsampling.width > 1 ? 1 : 0;
  const bool whole_pairs =
      from.subsampling.width == 2 && (wanted.visible.x | wanted.visible.extent.width) % 2 == 0;
  constants.whole_pairs =
      writer == Writer::Planes && whole_pairs && !conversion.resamples(wanted.field) ? 1 : 0;
  constants.interlaced = interlaced ? 1 : 0;
  constants.diagonal = conversion.keeps_components_apart() ? 1 : 0;
  constants.same_chroma_grid = same_grid ? 1 : 0;
  constants.dithers = conversion.params.dithers && !verbatim ? 1 : 0;
  constants.over_background = conversion.blends_alpha() ? 1 : 0;
  constants.padding = to.model == ColorModel::Rgb && to.format_planes() == 1 ? UINT32_MAX : 0;
  return constants;
}

template <size_t Columns>
std::array<float, 4> to_floats(const std::array<double, Columns>& row) {
  std::array<float, 4> floats{};
  std::ranges::transform(row, floats.begin(), [](double x) { return static_cast<float>(x); });
  return floats;
}

template <size_t Columns>
FloatRows to_rows(const std::array<std::array<double, Columns>, 3>& matrix) {
  return {to_floats(matrix[0]), to_floats(matrix[1]), to_floats(matrix[2])};
}

void add_color_space_change(DrawPlan& plan, const ConversionPlan& conversion) {
  const ColorSpaceChange& light = *conversion.color_space_change;
  Uniforms& uniforms = *plan.uniforms;
  plan.constants.changes_color_space = 1;
  plan.constants.source_transfer = static_cast<uint32_t>(conversion.source.color_space.transfer);
  plan.constants.target_transfer = static_cast<uint32_t>(conversion.target.color_space.transfer);
  uniforms.source_luminance = to_floats(light.source_luminance);
  uniforms.target_luminance = to_floats(light.target_luminance);
  uniforms.ceiling = static_cast<float>(light.ceiling);
  if (light.primaries) {
    plan.constants.changes_primaries = 1;
    uniforms.primaries = to_rows(*light.primaries);
  }
  if (light.tone) {
    plan.constants.tone_maps = 1;
    uniforms.tone = {static_cast<float>(light.tone->knee), static_cast<float>(light.tone->peak),
                     static_cast<float>(light.tone->ceiling)};
  }
}

Result<DrawPlan> plan_overlay(const DrawCase& wanted) {
  const FrameInfo& target = wanted.target;
  // Blending needs red, green, blue and alpha in the channels of those names.
  if (!wanted.target_memory.images || target.format->model != ColorModel::Rgb ||
      !has_native_texels(*target.format))
    return fail(Fault::Unsupported, "overlays need an RGB image that can be rendered to");
  FrameInfo source = target;
  source.format = find_format("BGRA");
  source.color_repr = {};
  source.color_space = {Transfer::Srgb};
  const auto conversion = plan_conversion(source, target);
  if (!conversion) return conversion.failure();
  DrawPlan plan{.made_for = {source, target}, .push = {.matrix = to_rows(conversion->matrix)}};
  if (conversion->color_space_change) {
    plan.uniforms = Uniforms{.from_rgb = to_rows(conversion->from_rgb)};
    add_color_space_change(plan, *conversion);
  }
  return plan;
}

Status check_field(const ConversionPlan& conversion, Field field) {
  const bool needs_one = (conversion.source.interlace_mode == InterlaceMode::Alternate &&
                          conversion.resamples(field)) ||
                         (conversion.source.interlace_mode != InterlaceMode::Alternate &&
                          conversion.target.interlace_mode == InterlaceMode::Alternate);
  if (!needs_one || field == Field::Top || field == Field::Bottom) return {};
  return fail(Fault::BadInput, "the buffer does not say whether it is a top or a bottom field");
}

}  // namespace

DrawCase case_of(const Picture& source, const GpuFrame& target, const ConversionPlan& conversion) {
  const GpuFrame& gpu_frame = *source.gpu_frame;
  const bool in_buffers = gpu_frame.images.empty();
  const bool writes_images = !target.images.empty();
  return {.source = conversion.source,
          .target = conversion.target,
          .params = conversion.params,
          .field = source.field,
          .visible = source.visible(),
          .target_extent = target.layout.visible.extent,
          .tiling = in_buffers ? find_tiling(gpu_frame.layout.drm_format) : nullptr,
          .word_aligned = in_buffers && is_word_aligned(gpu_frame.layout),
          .tails = gpu_frame.has_tails(),
          .fills_images = !in_buffers && fills_its_images(source),
          .target_memory = {writes_images,
                            writes_images && source.overlays.empty() &&
                                target.images[0]->info().usage.has_word_view(),
                            !writes_images && planes_bind_as_one(target)},
          .overlays = !source.overlays.empty()};
}

Result<DrawPlan> plan_draw(const Quirks& quirks, const DrawCase& wanted,
                           const ConversionPlan& conversion) {
  const Rect& visible = wanted.visible;
  const auto fitted = resize_conversion(conversion, visible.extent, wanted.target_extent);
  if (!fitted) return fitted.failure();
  if (auto known = check_field(*fitted, wanted.field); !known) return known.failure();

  if (fitted->blends_alpha() &&
      (!wanted.target_memory.images || wanted.target.format->model != ColorModel::Rgb))
    return fail(Fault::Unsupported, "alpha can be blended only into an RGB image");

  DrawPlan plan{wanted,
                choose_writer(quirks, *fitted, visible, wanted.field, wanted.target_memory).writer};
  plan.constants = constants_for(wanted, *fitted, plan.writer);
  plan.push = {.matrix = to_rows(fitted->matrix),
               .origin = {visible.x, visible.y},
               .size = {visible.extent.width, visible.extent.height}};
  const bool resamples = fitted->resamples(wanted.field);
  if (resamples || fitted->color_space_change || fitted->blends_alpha())
    plan.uniforms = Uniforms{.from_rgb = to_rows(fitted->from_rgb)};
  if (resamples) add_resampling(quirks, plan, *fitted);
  if (fitted->color_space_change) add_color_space_change(plan, *fitted);
  if (wanted.overlays) {
    const auto overlay = plan_overlay(wanted);
    if (!overlay) return overlay.failure();
    plan.overlay = std::make_shared<const DrawPlan>(*overlay);
  }
  return plan;
}

}  // namespace vkdmabuf
