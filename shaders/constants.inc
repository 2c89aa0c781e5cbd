// The specialisation constants. Both shaders/parameters.glsl and vk/render/shader_parameters.hpp
// declare theirs by including this list, so that the two cannot disagree.
//
// A row has the constant_id, the GLSL type, the name in GLSL, the name in C++ and the default. The
// driver folds every branch on a constant, so each pipeline holds only the code for its own case.
// A call under an `if` whose condition is a constant expression costs nothing to compile where it is
// not taken, because vk/render/dead_calls.cpp removes it first. Any other call is inlined by Mesa.

// The source format and the target format each have these, as SOURCE_name and TARGET_name. The
// target's ids are TARGET_FORMAT_IDS higher.
#define TARGET_FORMAT_IDS 12
#ifdef FORMAT_CONSTANT
// Each of the first seven holds one byte per component. In a buffer, STEPS and FIRSTS count bits.
// In an image they count texels, and the component lies SHIFTS bits up in one of the CHANNELS.
FORMAT_CONSTANT(0, uint, PLANES, planes, 0)
FORMAT_CONSTANT(1, uint, BITS, bits, 0)
FORMAT_CONSTANT(2, uint, STEPS, steps, 0)
FORMAT_CONSTANT(3, uint, FIRSTS, firsts, 0)
FORMAT_CONSTANT(4, uint, CHANNELS, channels, 0)
FORMAT_CONSTANT(5, uint, CHANNEL_BITS, channel_bits, 0)
FORMAT_CONSTANT(6, uint, SHIFTS, shifts, 0)
FORMAT_CONSTANT(7, uint, ENCODING, encoding, 0)
FORMAT_CONSTANT(8, int, SUBSAMPLING_X, subsampling_x, 1)
FORMAT_CONSTANT(9, int, SUBSAMPLING_Y, subsampling_y, 1)
FORMAT_CONSTANT(10, bool, COSITED_X, cosited_x, false)
FORMAT_CONSTANT(11, bool, COSITED_Y, cosited_y, false)
#endif

#ifdef CONSTANT
// The tiling of a source buffer, from Tiling in dmabuf/modifier.hpp.
CONSTANT(24, uint, TILE_ORDER, tile_order, 0)
CONSTANT(25, uint, TILE_BYTES, tile_bytes, 1)
CONSTANT(26, uint, TILE_ROWS_LUMA, tile_rows_luma, 1)
CONSTANT(27, uint, TILE_ROWS_CHROMA, tile_rows_chroma, 1)
// No source sample crosses a 32-bit word, and every row starts at the start of a word.
CONSTANT(28, bool, WORD_ALIGNED, word_aligned, false)
// The last bytes of a source buffer are in `uniforms.tails`, because the driver could not import them.
CONSTANT(29, bool, TAILS, tails, false)
// The picture fills the source's images, so a gather past its edge repeats that edge.
CONSTANT(30, bool, FILLS_IMAGES, fills_images, false)
// The picture consists of whole pairs of columns, and each pair has one chroma sample.
CONSTANT(31, bool, WHOLE_PAIRS, whole_pairs, false)
// The source's rows alternate between two fields.
CONSTANT(32, bool, INTERLACED, interlaced, false)
// The colour matrix only scales each component.
CONSTANT(33, bool, DIAGONAL, diagonal, false)
// Each chroma sample of the target lies exactly on a chroma sample of the source.
CONSTANT(34, bool, SAME_CHROMA_GRID, same_chroma_grid, false)

// The plane of the target that this pipeline writes.
CONSTANT(35, uint, PLANE, plane, 0)
// For a target buffer, the number of words that one invocation writes, and the padding bits' value.
CONSTANT(36, uint, BLOCK_WORDS, block_words, 1)
CONSTANT(37, uint, PADDING, padding, 0)
CONSTANT(38, bool, DITHERS, dithers, false)

// The shaders that resample use these. METHOD is a Method of video/geometry.hpp.
CONSTANT(39, uint, METHOD, method, 0)
CONSTANT(40, bool, SWAPS_AXES, swaps_axes, false)
CONSTANT(41, bool, BORDERS, borders, false)
CONSTANT(42, bool, WEIGHS_BY_ALPHA, weighs_by_alpha, false)
// The target's rows alternate between the two fields, or all belong to one field.
CONSTANT(43, bool, BOTH_FIELDS, both_fields, false)
CONSTANT(44, bool, ONE_TARGET_FIELD, one_target_field, false)
// The taps to unroll, with one byte for each of four filters: from luma and from chroma to the
// target's luma, and then the same to its chroma. A filter with 0 rows loops over strips of columns.
CONSTANT(45, uint, FILTER_COLUMNS, filter_columns, 0x01010101)
CONSTANT(46, uint, FILTER_ROWS, filter_rows, 0x01010101)
// The rows of a block of write_scaled.comp, from RunFilter in video/resampling.hpp.
CONSTANT(47, int, BLOCK_ROW_STEP, block_row_step, 0)
CONSTANT(48, int, BLOCK_ROW_START, block_row_start, 0)
CONSTANT(49, int, BLOCK_ROW_UNIT, block_row_unit, 1)
CONSTANT(50, int, BLOCK_ROW_TAPS, block_row_taps, 0)

// The colour space changes. The two transfer functions are a Transfer of video/color_space.hpp.
CONSTANT(51, bool, CHANGES_COLOR_SPACE, changes_color_space, false)
CONSTANT(52, uint, SOURCE_TRANSFER, source_transfer, 0)
CONSTANT(53, uint, TARGET_TRANSFER, target_transfer, 0)
CONSTANT(54, bool, TONE_MAPS, tone_maps, false)
CONSTANT(55, bool, CHANGES_PRIMARIES, changes_primaries, false)

// write_image.frag blends the picture over the background colour, for an RGB target.
CONSTANT(56, bool, OVER_BACKGROUND, over_background, false)
// This is 0 for the draw that fills the target. For a layer above, it is the BlendMode plus 1.
CONSTANT(57, uint, BLEND, blend, 0)
// The source's colours have been multiplied by its alpha.
CONSTANT(58, bool, PREMULTIPLIED, premultiplied, false)
// The pipeline serves every crop and every ratio, so its filters take their sizes from the uniforms.
CONSTANT(59, bool, ANY_GEOMETRY, any_geometry, false)
// The colour matrix mixes Cb with Cr, as a change of hue does, but neither of them with luma.
CONSTANT(60, bool, ROTATES_CHROMA, rotates_chroma, false)
// The draw has no picture. It writes a mix's background, which is a checkerboard of two colours.
CONSTANT(61, bool, CHECKERBOARD, checkerboard, false)
// Whether PLANE holds a sample for each pixel, and whether it holds subsampled chroma.
CONSTANT(62, bool, HAS_PIXELS, has_pixels, true)
CONSTANT(63, bool, HAS_CHROMA, has_chroma, false)
#endif
