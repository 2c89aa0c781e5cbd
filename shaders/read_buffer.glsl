// Defines fetch() for a source in storage buffers, which is linear or tiled.
//
// check_layout() has shown that each sample of the frame lies inside its plane, and no word is
// loaded that holds no part of a sample.

layout(binding = 3) restrict readonly buffer Plane0 { uint words0[]; };
layout(binding = 4) restrict readonly buffer Plane1 { uint words1[]; };
// A fourth plane shares this binding, because Vulkan guarantees only four storage buffers, and the
// target needs one.
layout(binding = 5) restrict readonly buffer Plane2 { uint words2[]; };

// These are the values of TileOrder in dmabuf/modifier.hpp.
const uint LINEAR = 0, Z_FLIP = 2, COLUMNS = 3, TILE4 = 4, LOW_BITS_BY_COLUMN = 5;

uint load_word(uint plane, uint address) {
  uint index = address / 4;
  if (TAILS && index >= uniforms.tail_starts[plane]) {
    index -= uniforms.tail_starts[plane];
    return uniforms.tails[plane][index / 4][index % 4];
  }
  return binding_of(plane) == 0 ? words0[index] : binding_of(plane) == 1 ? words1[index] : words2[index];
}

uint load_byte(uint plane, uint address) {
  return (load_word(plane, address) >> (8 * (address % 4))) & 0xff;
}

// Samsung's order: two rows of tiles are stored together, in groups of eight that trace a Z and
// then a flipped Z. A last row with no partner is stored straight.
uint z_flip_index(uvec2 tile, uvec2 tiles) {
  uint in_pair = tile.y % 2 == 1 ? 2 + (tile.x & ~3u) : (tile.x + 2) & ~3u;
  bool alone = tile.y % 2 == 0 && tile.y + 1 == tiles.y;
  return (tile.y & ~1u) * tiles.x + tile.x + (alone ? 0 : in_pair);
}

// Returns the address of byte `x` of row `y`.
uint address_of(uint plane, uint x, uint y) {
  uint start = push.source_offsets[binding_of(plane)];
  uint pitch = push.source_pitches[binding_of(plane)];
  if (TILE_ORDER == LINEAR) return start + y * pitch + x;
  if (TILE_ORDER == COLUMNS) {
    return start + (x / TILE_BYTES * pitch + y) * TILE_BYTES + x % TILE_BYTES;
  }

  uint rows = plane == 0 ? TILE_ROWS_LUMA : TILE_ROWS_CHROMA;
  uvec2 tile = uvec2(x / TILE_BYTES, y / rows);
  uint inside = y % rows * TILE_BYTES + x % TILE_BYTES;
  if (TILE_ORDER == TILE4) {
    // The address bits, from the highest: y4 y3 x6 y2 x5 x4 y1 y0 x3 x2 x1 x0.
    inside = (y & 24) << 7 | (x & 64) << 3 | (y & 4) << 6 | (x & 48) << 2 | (y & 3) << 4 | x & 15;
  }
  if (TILE_ORDER == Z_FLIP) {
    uvec2 tiles = uvec2(pitch / TILE_BYTES, push.source_tile_rows[min(plane, 1)]);
    return start + z_flip_index(tile, tiles) * TILE_BYTES * rows + inside;
  }
  return start + (tile.y * pitch + tile.x * TILE_BYTES) * rows + inside;
}

// Mesa inlines every call before it folds the constants, so each call of address_of() or
// load_word() here adds to the compile time of every pipeline.
uint load_sample(uint component, uvec2 at) {
  uint plane = of(SOURCE_PLANES, component);
  uint step = of(SOURCE_STEPS, component), first = of(SOURCE_FIRSTS, component);
  uint bits = of(SOURCE_BITS, component);
  uint bit = at.x * step + first;
  if (SOURCE_ENCODING == THREE_PER_WORD) bit += bit / 30 * 2;

  // In MediaTek's 10-bit formats, each block of 16x4 samples has 16 bytes with the low two bits,
  // and then 64 bytes with the high bits.
  const bool SPLIT = TILE_ORDER >= LOW_BITS_BY_COLUMN;
  uint index = bit / bits, column = index % 16, row = at.y % 4;
  uint pair = TILE_ORDER == LOW_BITS_BY_COLUMN ? column * 4 + row : row * 16 + column;
  // `first` is kept out of the product, so that components which share a word share its load.
  uint x = SPLIT ? index / 16 * TILE_BYTES : WORD_ALIGNED ? (at.x * step / 32 + first / 32) * 4 : bit / 8;
  uint address = address_of(plane, x, SPLIT ? at.y - row : at.y);

  uint low_at = SPLIT ? address + pair / 4 : address;
  uint word = load_word(plane, low_at);
  if (WORD_ALIGNED && !SPLIT) return (word >> (bit % 32)) & largest(bits);
  uint low = (word >> (8 * (low_at % 4))) & 0xff, high = 0;
  if (SPLIT || bits != 8 || step % 8 != 0) {
    high = load_byte(plane, address + (SPLIT ? 16 + row * 16 + column : (bit % 8 + bits - 1) / 8));
  }
  if (SPLIT) return (high << 2) | ((low >> (2 * (pair % 4))) & 3);
  uint code = low | (high << 8);
  if (SOURCE_ENCODING == BIG_ENDIAN) return (swap_bytes(code) >> (16 - bit % 8 - bits)) & largest(bits);
  return (code >> (bit % 8)) & largest(bits);
}

float fetch(uint component, ivec2 at) { return decode(component, load_sample(component, uvec2(at))); }

// Returns sample `index` of a run of 2 or 4 samples, which starts at a multiple of its length. With
// a constant index, the samples in one word need only one load.
float fetch_in_run(uint component, ivec2 start, int index) {
  if (!WORD_ALIGNED) return fetch(component, start + ivec2(index, 0));
  uint plane = of(SOURCE_PLANES, component), step = of(SOURCE_STEPS, component);
  uint run = uint(start.x) * step, inside = uint(index) * step + of(SOURCE_FIRSTS, component);
  uint word = load_word(plane, address_of(plane, (run / 32 + inside / 32) * 4, uint(start.y)));
  return decode(component, (word >> (run % 32 + inside % 32)) & largest(of(SOURCE_BITS, component)));
}
