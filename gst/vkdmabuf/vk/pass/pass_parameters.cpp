#include "vk/pass/pass_parameters.hpp"

#include <algorithm>
#include <bit>

#include "vk/device/texel.hpp"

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
  if (format.model == Model::Rgb && unused != 0) {
    const Channel spare = plane_texel(plain, 0)->channels[std::countr_zero(unused)];
    format.components[3] = {0, spare.offset, plain.element_bits(0), spare.bits};
  }
  return format;
}

Packing packing_of(const Picture& picture, bool in_texels, bool verbatim) {
  const Format format =
      verbatim ? with_padding(picture.surface->format()) : picture.surface->format();
  Packing packing{.encoding = static_cast<uint32_t>(format.encoding),
                  .subsampling_x = format.subsampling.width,
                  .subsampling_y = format.subsampling.height,
                  .cosited_x = format.subsampling.width > 1 && picture.colour.cosited_x ? 1U : 0U,
                  .cosited_y = format.subsampling.height > 1 && picture.colour.cosited_y ? 1U : 0U};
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
    const Texel& texel = *plane_texel(picture.surface->format(), component.plane);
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
  const bool pitch_in_bytes = find_tiling(layout.pair)->order != TileOrder::Columns;
  return layout.format().encoding != Encoding::BigEndian &&
         std::ranges::all_of(layout.format().components, whole) &&
         std::ranges::all_of(layout.memory_planes, [&](const PlaneLayout& plane) {
           return plane.offset % 4 == 0 && (!pitch_in_bytes || plane.pitch % 4 == 0);
         });
}

}  // namespace

PassConstants constants_for(const Picture& source, const Picture& target, Writer writer) {
  const FrameLayout layout = source.layout();
  const Format& from = layout.format();
  const Format& to = target.surface->format();
  const bool verbatim = &from == &to && colour_change(source.colour, target.colour).empty();
  PassConstants constants{packing_of(source, !source.surface->images.empty(), verbatim),
                          packing_of(target, writer == Writer::Image, verbatim)};
  if (source.surface->images.empty()) {
    const Tiling& tiling = *find_tiling(layout.pair);
    constants.tile_order = static_cast<uint32_t>(tiling.order);
    constants.tile_bytes = tiling.tile_bytes;
    constants.tile_rows_luma = tiling.rows(0);
    constants.tile_rows_chroma = tiling.rows(1);
    constants.word_aligned = is_word_aligned(layout) ? 1 : 0;
    constants.tails = source.surface->has_tails() ? 1 : 0;
  }
  const bool diagonal = from.model == to.model && source.colour.kr == target.colour.kr &&
                        source.colour.kb == target.colour.kb;
  // Between two matrices, luma depends on chroma, but chroma never on luma.
  const bool same_grid = from.model == to.model && from.subsampling == to.subsampling &&
                         constants.source.cosited_x == constants.target.cosited_x &&
                         constants.source.cosited_y == constants.target.cosited_y &&
                         crops_whole_samples(layout);
  constants.interlaced = source.colour.interlaced ? 1 : 0;
  constants.diagonal = diagonal ? 1 : 0;
  constants.same_chroma_grid = same_grid ? 1 : 0;
  constants.padding = to.model == Model::Rgb ? UINT32_MAX : 0;
  return constants;
}

PassFrame frame_for(const Picture& source, const Picture& target) {
  const Rect visible = source.layout().visible;
  PassFrame frame{.origin = {visible.x, visible.y},
                  .size = {visible.extent.width, visible.extent.height}};
  const ColourMatrix matrix = colour_matrix(source.surface->format(), source.colour,
                                            target.surface->format(), target.colour);
  for (size_t row = 0; row < matrix.size(); ++row) {
    std::ranges::transform(matrix[row], frame.matrix[row].begin(),
                           [](double factor) { return static_cast<float>(factor); });
  }
  return frame;
}

}  // namespace vkdmabuf
