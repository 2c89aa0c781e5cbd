#include "vk/render/draw_plan.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "dmabuf/output_formats.hpp"
#include "vk/device/texel.hpp"
#include "vk/render/draw_filters.hpp"

namespace vkdmabuf {
namespace {

/// Returns the format with its padding bits counted as data, so that a frame which is only
/// rearranged keeps every byte.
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

bool fills_its_images(const GpuFrame& gpu_frame, const Rect& visible) {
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

/// Returns the constants that say how the source is read and how the target is written.
ShaderConstants layout_constants(const DrawCase& wanted, const FrameInfo& source,
                                 const FrameInfo& target, Writer writer, bool verbatim) {
  ShaderConstants constants{format_constants(source, wanted.tiling == nullptr, verbatim),
                            format_constants(target, writer == Writer::Image, verbatim)};
  if (const Tiling* tiling = wanted.tiling) {
    constants.tile_order = static_cast<uint32_t>(tiling->order);
    constants.tile_bytes = tiling->tile_bytes;
    constants.tile_rows_luma = tiling->rows(0);
    constants.tile_rows_chroma = tiling->rows(1);
    constants.word_aligned = wanted.word_aligned ? 1 : 0;
    constants.tails = wanted.tails ? 1 : 0;
  }
  const Format& to = *target.format;
  constants.padding = to.model == ColorModel::Rgb && to.format_planes() == 1 ? UINT32_MAX : 0;
  return constants;
}

ShaderConstants constants_for(const DrawCase& wanted, const ConversionPlan& conversion,
                              Writer writer, bool resamples, bool any_geometry) {
  const Format& from = *conversion.source.format;
  const Format& to = *conversion.target.format;
  const bool verbatim = conversion.params.keeps_padding && conversion.keeps_codes() && !resamples;
  ShaderConstants constants =
      layout_constants(wanted, conversion.source, conversion.target, writer, verbatim);
  // A change of YUV matrix makes luma depend on chroma, but never chroma on luma. So the matrices
  // need not match here.
  const bool same_grid = from.model == to.model && from.subsampling == to.subsampling &&
                         constants.source.cosited_x == constants.target.cosited_x &&
                         constants.source.cosited_y == constants.target.cosited_y &&
                         wanted.crop.x % from.subsampling.width == 0 &&
                         wanted.crop.y % from.subsampling.height == 0;
  const bool interlaced =
      wanted.field != Field::Frame && conversion.source.interlace_mode != InterlaceMode::Alternate;
  // Only subsampled formats use gathers, so the others need no second pipeline for this.
  constants.fills_images =
      wanted.fills_images && !any_geometry && from.subsampling.width > 1 ? 1 : 0;
  const bool whole_pairs =
      from.subsampling.width == 2 && (wanted.crop.x | wanted.crop.extent.width) % 2 == 0;
  constants.whole_pairs =
      writer == Writer::Planes && whole_pairs && !resamples && !any_geometry ? 1 : 0;
  constants.any_geometry = any_geometry ? 1 : 0;
  constants.interlaced = interlaced ? 1 : 0;
  constants.diagonal = conversion.keeps_components_apart() ? 1 : 0;
  constants.rotates_chroma = constants.diagonal == 0 && conversion.keeps_luma_apart() ? 1 : 0;
  constants.same_chroma_grid = same_grid && !resamples ? 1 : 0;
  constants.dithers = conversion.params.dithers && !verbatim ? 1 : 0;
  if (wanted.role.fills_target) {
    constants.checkerboard = wanted.role.odd_squares ? 1 : 0;
    constants.over_background = conversion.blends_over_opaque() ? 1 : 0;
  } else {
    constants.blend = static_cast<uint32_t>(conversion.params.blend) + 1;
  }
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
  const ColorSpaceChange& change = *conversion.color_space_change;
  Uniforms& uniforms = *plan.uniforms;
  plan.constants.changes_color_space = 1;
  plan.constants.source_transfer = static_cast<uint32_t>(conversion.source.color_space.transfer);
  plan.constants.target_transfer = static_cast<uint32_t>(conversion.target.color_space.transfer);
  uniforms.source_luminance = to_floats(change.source_luminance);
  uniforms.target_luminance = to_floats(change.target_luminance);
  uniforms.ceiling = static_cast<float>(change.ceiling);
  if (change.primaries) {
    plan.constants.changes_primaries = 1;
    uniforms.primaries = to_rows(*change.primaries);
  }
  if (change.tone) {
    plan.constants.tone_maps = 1;
    uniforms.tone = {static_cast<float>(change.tone->knee), static_cast<float>(change.tone->peak),
                     static_cast<float>(change.tone->ceiling)};
  }
}

Status check_field(const ConversionPlan& conversion, Field field) {
  const bool needs_one = (conversion.source.interlace_mode == InterlaceMode::Alternate &&
                          conversion.resamples(field)) ||
                         (conversion.source.interlace_mode != InterlaceMode::Alternate &&
                          conversion.target.interlace_mode == InterlaceMode::Alternate);
  if (!needs_one || field == Field::Top || field == Field::Bottom) return {};
  return fail(Fault::BadInput, "the buffer does not say whether it is a top or a bottom field");
}

/// Returns the background in the target's codes, each as a fraction of the largest code.
std::array<float, 4> background_codes(const ConversionPlan& conversion, const Rgba& rgba) {
  Rgba codes = rgba;
  for (size_t i = 0; i < 3; ++i) {
    const auto& row = conversion.from_rgb[i];
    codes[i] = (row[0] * rgba[0]) + (row[1] * rgba[1]) + (row[2] * rgba[2]) + row[3];
  }
  return to_floats(codes);
}

std::vector<PipelineKey> keys_of(const DrawPlan& plan, const Format& target, bool resamples) {
  std::vector<PipelineKey> keys;
  PipelineKey key{.reads_images = plan.made_for.tiling == nullptr,
                  .resamples = resamples,
                  .is_bwdif = plan.is_bwdif(),
                  .writer = plan.writer,
                  .constants = plan.constants};
  uint32_t count = plan.writer == Writer::Scaled ? 2 : 1;
  if (plan.writer == Writer::Image || plan.writer == Writer::Buffer) count = target.format_planes();
  for (uint32_t plane = 0; plane < count; ++plane) {
    key.constants.plane = plane;
    const bool is_subsampled = target.subsampling.width > 1;
    key.constants.has_pixels =
        !is_subsampled || target.holds(plane, 0) || target.holds(plane, 3) ? 1 : 0;
    key.constants.has_chroma =
        is_subsampled && (target.holds(plane, 1) || target.holds(plane, 2)) ? 1 : 0;
    if (plan.writer == Writer::Image) key.attachment = plane_texel(target, plane)->format;
    if (plan.writer == Writer::Buffer) key.constants.block_words = block_words(target, plane);
    if (plan.writer == Writer::Scaled) {
      const RunFilter& rows = plan.block_rows[plane];
      key.constants.block_row_step = rows.step;
      key.constants.block_row_start = rows.start;
      key.constants.block_row_unit = rows.unit;
      key.constants.block_row_taps = rows.taps;
    }
    keys.push_back(key);
  }
  return keys;
}

Result<DrawPlan> with_pipelines(Pipelines& pipelines, DrawPlan plan,
                                std::span<const PipelineKey> keys) {
  for (const PipelineKey& key : keys) {
    const auto pipeline = pipelines.pipeline(key);
    if (!pipeline) return pipeline.failure();
    plan.pipelines.push_back(*pipeline);
  }
  return plan;
}

/// Returns the whole plan except for its pipelines.
DrawPlan plan_parameters(const Quirks& quirks, const DrawCase& wanted,
                         const ConversionPlan& conversion, bool resamples, bool any_geometry) {
  const Rect& crop = wanted.crop;
  DrawPlan plan{
      wanted,
      choose_writer(quirks, conversion, crop, wanted.field, wanted.target_memory, any_geometry)
          .writer,
      conversion.placement.picture, conversion.hides_what_is_below()};
  plan.constants = constants_for(wanted, conversion, plan.writer, resamples, any_geometry);
  plan.push = {.matrix = to_rows(conversion.matrix),
               .origin = {crop.x, crop.y},
               .size = {crop.extent.width, crop.extent.height}};
  if (resamples || conversion.color_space_change || conversion.blends_over_opaque()) {
    plan.uniforms = Uniforms{.from_rgb = to_rows(conversion.from_rgb),
                             .background = background_codes(conversion, wanted.role.background),
                             .alpha = static_cast<float>(conversion.params.alpha)};
  }
  if (const auto& odd = wanted.role.odd_squares; odd && plan.uniforms)
    plan.uniforms->odd_squares = background_codes(conversion, *odd);
  if (resamples) add_resampling(quirks, plan, conversion);
  if (conversion.color_space_change) add_color_space_change(plan, conversion);
  return plan;
}

/// A layer above the first always uses the resampling shaders, because only those can blend.
bool uses_filter(const DrawCase& wanted, const ConversionPlan& conversion) {
  return !wanted.role.fills_target || conversion.resamples(wanted.field);
}

}  // namespace

uint32_t block_words(const Format& format, uint32_t plane) {
  uint32_t bits = 32;
  for (uint32_t c = 0; c < kComponents; ++c) {
    if (format.holds(plane, c)) bits = std::lcm(bits, format.components[c].step);
  }
  return bits / 32;
}

Extent block_pixels(const Format& format) {
  uint32_t width = 1;
  for (uint32_t c = 0; c < kComponents; ++c) {
    const Component& component = format.components[c];
    if (component.bits == 0) continue;
    const uint32_t samples = block_words(format, component.plane) * 32 / component.step;
    width = std::lcm(width, samples * format.pixels_per_sample(c).width);
  }
  return {width, format.subsampling.height};
}

DrawCase case_of(const GpuFrame& source, const Rect& crop, Field field, const GpuFrame& target,
                 const DrawRole& role) {
  const bool reads_buffers = source.images.empty();
  const bool writes_images = !target.images.empty();
  // Only the general writers can blend. The draws into an image share one render pass, so none of
  // them can be a compute shader.
  const TargetMemory memory{.images = writes_images,
                            .storage_image = writes_images && role.fills_target && role.is_alone &&
                                             target.images[0]->info().usage.has_word_view(),
                            .single_buffer = !writes_images && role.fills_target &&
                                             role.rows == Field::Frame && !role.odd_squares &&
                                             planes_bind_as_one(target)};
  return {.crop = crop,
          .field = field,
          .role = role,
          .target_memory = memory,
          .tiling = reads_buffers ? find_tiling(source.layout.drm_format) : nullptr,
          .word_aligned = reads_buffers && is_word_aligned(source.layout),
          .tails = source.has_tails(),
          .fills_images = !reads_buffers && fills_its_images(source, crop)};
}

Result<DrawPlan> plan_draw(const Quirks& quirks, Pipelines& pipelines, const DrawCase& wanted,
                           const ConversionPlan& conversion, bool has_moved) {
  if (auto known = check_field(conversion, wanted.field); !known) return known.failure();
  const bool filters = uses_filter(wanted, conversion);
  const bool any_geometry =
      conversion.params.moves || (has_moved && !is_compiled(quirks, pipelines, wanted, conversion));
  const DrawPlan plan = plan_parameters(quirks, wanted, conversion, filters, any_geometry);
  return with_pipelines(pipelines, plan, keys_of(plan, *conversion.target.format, filters));
}

bool is_compiled(const Quirks& quirks, Pipelines& pipelines, const DrawCase& wanted,
                 const ConversionPlan& conversion) {
  const bool filters = uses_filter(wanted, conversion);
  const DrawPlan plan =
      plan_parameters(quirks, wanted, conversion, filters, conversion.params.moves);
  return std::ranges::all_of(keys_of(plan, *conversion.target.format, filters),
                             [&](const PipelineKey& key) { return pipelines.has(key); });
}

DrawCase bwdif_case_of(const Layer& layer, const GpuFrame& target) {
  DrawCase wanted = case_of(*layer.frame, layer.crop, layer.field, target, {});
  const auto [near, far] = layer.neighbours.value_or(Neighbours{});
  for (const GpuFramePtr& other : {near, far})
    wanted.word_aligned = wanted.word_aligned && (!other || is_word_aligned(other->layout));
  wanted.bwdif_format = &layer.frame->format();
  wanted.is_spatial_only = !near;
  return wanted;
}

Result<DrawPlan> plan_bwdif(Pipelines& pipelines, const DrawCase& wanted) {
  const Format& source = *wanted.bwdif_format;
  const Format& target = *gpu_copy_format(source);
  const Rect& crop = wanted.crop;
  DrawPlan plan{.made_for = wanted,
                .writer = wanted.target_memory.images ? Writer::Image : Writer::Buffer};
  plan.constants =
      layout_constants(wanted, {.format = &source}, {.format = &target}, plan.writer, false);
  plan.constants.interlaced = 1;
  plan.push = {.origin = {crop.x, crop.y}, .size = {crop.extent.width, crop.extent.height}};
  plan.uniforms = Uniforms{.field_parity = wanted.field == Field::Bottom ? 1U : 0U,
                           .is_spatial_only = wanted.is_spatial_only ? 1U : 0U};
  return with_pipelines(pipelines, plan, keys_of(plan, target, false));
}

}  // namespace vkdmabuf
