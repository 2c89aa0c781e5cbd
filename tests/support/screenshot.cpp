#include "screenshot.hpp"

#include <algorithm>

namespace test {

Region Screenshot::windows() const {
  int left = width;
  int right = -1;
  int top = -1;
  int bottom = -1;
  const uint32_t mask = (1U << (3 * bits)) - 1;
  const uint32_t* row = pixels.data();
  for (int y = 0; y < height; ++y, row += width) {
    for (int x = 0; x < width; ++x) {
      if ((row[x] & mask) == kDesktop) continue;
      if (x < left) left = x;
      if (x > right) right = x;
      if (top < 0) top = y;
      bottom = y;
    }
  }
  return top < 0 ? Region{} : Region{left, top, right - left + 1, bottom - top + 1};
}

Picture Screenshot::picture(Region part) const {
  Picture result;
  if (part.x + part.width > width || part.y + part.height > height) return result;
  for (int c = 0; c < 3; ++c) {
    result.components[c] = {part.width, part.height, bits};
    for (int y = part.y; y < part.y + part.height; ++y) {
      for (int x = part.x; x < part.x + part.width; ++x)
        result.components[c].codes.push_back((at(x, y) >> ((2 - c) * bits)) & ((1U << bits) - 1));
    }
  }
  return result;
}

Screenshot Screenshot::without(const Screenshot& wallpaper) const {
  Screenshot shot = *this;
  // The gradient can be a level off when mutter paints it again around a window.
  const auto near = [](uint8_t a, uint8_t b) { return a - b <= 1 && b - a <= 1; };
  const uint32_t* wall = wallpaper.pixels.data();
  for (uint32_t& pixel : shot.pixels) {
    if (near(pixel, *wall) && near(pixel >> 8, *wall >> 8) && near(pixel >> 16, *wall >> 16))
      pixel = kDesktop;
    ++wall;
  }
  // A pixel inside a window can match the wallpaper behind it by chance.
  const Region part = shot.windows();
  for (int y = part.y; y < part.y + part.height; ++y) {
    const int first = (y * shot.width) + part.x;
    std::copy_n(&pixels[first], part.width, &shot.pixels[first]);
  }
  return shot;
}

}  // namespace test
