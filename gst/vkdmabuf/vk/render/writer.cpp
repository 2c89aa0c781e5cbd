#include "vk/render/writer.hpp"

#include <bit>

#include "vk/render/draw_filters.hpp"

namespace vkdmabuf {
namespace {

/// Whether the GPU has too few registers to convert a whole block of samples at once.
bool blocks_would_spill(const Quirks& quirks, const ConversionPlan& conversion, Field field) {
  // With three planes, one word of each chroma plane covers 16 pixels.
  return quirks.few_registers && (conversion.color_space_change || conversion.resamples(field) ||
                                  conversion.target.format->format_planes() > 2);
}

bool suits_blocks(const ConversionPlan& conversion, const Rect& crop, Field field) {
  const Format& source = *conversion.source.format;
  const Format& target = *conversion.target.format;
  return source.subsampling.width == 2 && !source.has_alpha() && field == Field::Frame &&
         !conversion.resamples(field) && !conversion.params.dithers &&
         target.model == ColorModel::Rgb && target.element_bits(0) == 32 &&
         (crop.x | crop.extent.width) % kBlock.width == 0 &&
         (crop.y | crop.extent.height) % kBlock.height == 0;
}

/// Writer::Planes needs each word of chroma to cover whole words of luma.
bool suits_planes(const Format& target) {
  const uint32_t luma_step = target.components[0].step;
  const uint32_t chroma_step = target.components[1].step;
  return target.model == ColorModel::Yuv && target.format_planes() > 1 && !target.has_alpha() &&
         target.encoding != Encoding::ThreePerWord && target.subsampling.width <= 2 &&
         std::has_single_bit(luma_step) && std::has_single_bit(chroma_step) &&
         chroma_step <= luma_step * target.subsampling.width;
}

bool suits_scaled(const ConversionPlan& conversion, Extent corner) {
  return conversion.placement.scales() && !conversion.placement.unclipped &&
         conversion.source.format->format_planes() > 1 && conversion.keeps_components_apart() &&
         conversion.source.interlace_mode == InterlaceMode::Progressive &&
         conversion.params.method != Method::Nearest && !conversion.params.dithers &&
         plan_block_rows(conversion, corner, Samples::Luma) &&
         plan_block_rows(conversion, corner, Samples::Chroma);
}

}  // namespace

std::string_view name_of(Writer writer) {
  constexpr std::array<std::string_view, 5> kNames{"image", "buffer", "planes", "blocks", "scaled"};
  return kNames[static_cast<size_t>(writer)];
}

WriterChoice choose_writer(const Quirks& quirks, const ConversionPlan& conversion, const Rect& crop,
                           Field field, TargetMemory available, bool any_geometry) {
  const WriterChoice general{available.images ? Writer::Image : Writer::Buffer, {available.images}};
  if (quirks.general_writers_only || blocks_would_spill(quirks, conversion, field)) return general;
  const bool is_still = !any_geometry && !conversion.params.moves;
  if (is_still && available.storage_image && suits_blocks(conversion, crop, field))
    return {Writer::Blocks, {.images = true, .storage_image = true}};

  const Format& target = *conversion.target.format;
  if (!available.single_buffer || !suits_planes(target)) return general;
  if (is_still && suits_scaled(conversion, {crop.x, crop.y})) {
    return {Writer::Scaled,
            {.single_buffer = true},
            "it would read a sample again for each pixel that needs it"};
  }
  const bool planes_share_reads =
      !conversion.keeps_components_apart() ||
      conversion.source.format->format_planes() < target.format_planes();
  if (available.images && !planes_share_reads) return general;
  return {Writer::Planes, {.single_buffer = true}, "it would read the source once for each plane"};
}

}  // namespace vkdmabuf
