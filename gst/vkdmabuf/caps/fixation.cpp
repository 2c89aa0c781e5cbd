#include "caps/fixation.hpp"

#include <algorithm>
#include <numeric>

#include "caps/geometry_caps.hpp"

namespace vkdmabuf {
namespace {

struct Fraction {
  int64_t n;
  int64_t d;

  [[nodiscard]] Fraction times(Fraction other) const {
    Fraction product{n * other.n, d * other.d};
    const int64_t common = std::gcd(product.n, product.d);
    product = {product.n / common, product.d / common};
    // Both terms must fit in 32 bits, for the caps and so that the next product cannot overflow.
    while (std::max(product.n, product.d) > G_MAXINT)
      product = {divide_up(product.n, 2), divide_up(product.d, 2)};
    return product;
  }
  [[nodiscard]] Fraction inverse() const { return {d, n}; }
  [[nodiscard]] int64_t of(int64_t length) const { return ((length * n) + (d / 2)) / d; }
};

struct Size {
  int64_t width;
  int64_t height;
};

class Limits {
 public:
  explicit Limits(const GstStructure* allowed) : allowed_(allowed) {}

  [[nodiscard]] bool fixes(const char* field) const {
    const GValue* value = gst_structure_get_value(allowed_, field);
    return value != nullptr && gst_value_is_fixed(value) == TRUE;
  }
  [[nodiscard]] int64_t width_near(int64_t wanted) const { return nearest("width", wanted); }
  [[nodiscard]] int64_t height_near(int64_t wanted) const { return nearest("height", wanted); }
  [[nodiscard]] Fraction aspect_near(Fraction wanted) const {
    auto n = static_cast<int>(wanted.n);
    auto d = static_cast<int>(wanted.d);
    const StructurePtr trial(gst_structure_copy(allowed_));
    if (gst_structure_has_field(allowed_, kAspect)) {
      gst_structure_fixate_field_nearest_fraction(trial.get(), kAspect, n, d);
      gst_structure_get_fraction(trial.get(), kAspect, &n, &d);
    }
    return {std::max(n, 1), d};
  }

 private:
  [[nodiscard]] int64_t nearest(const char* field, int64_t wanted) const {
    auto length = static_cast<int>(std::clamp<int64_t>(wanted, 1, G_MAXINT));
    const StructurePtr trial(gst_structure_copy(allowed_));
    gst_structure_fixate_field_nearest_int(trial.get(), field, length);
    gst_structure_get_int(trial.get(), field, &length);
    return length;
  }

  const GstStructure* allowed_;
};

/// Changes one side of `near` so that it has the ratio `shape`. The width is tried first, because
/// the rows may be interlaced. Returns nothing if the limits allow neither.
std::optional<Size> reshape(const Limits& limits, Size near, Fraction shape) {
  const int64_t width = shape.of(near.height);
  if (limits.width_near(width) == width) return Size{width, near.height};
  const int64_t height = shape.inverse().of(near.width);
  if (limits.height_near(height) == height) return Size{near.width, height};
  return std::nullopt;
}

/// When neither side can reach the ratio `shape`, changes the side that gets closer to it.
Size nearest_miss(const Limits& limits, Size near, Fraction shape) {
  const Size exact{shape.of(near.height), shape.inverse().of(near.width)};
  const Size allowed{limits.width_near(exact.width), limits.height_near(exact.height)};
  const bool keeps_width = near.width * std::abs(allowed.height - exact.height) <
                           near.height * std::abs(allowed.width - exact.width);
  return keeps_width ? Size{near.width, allowed.height} : Size{allowed.width, near.height};
}

}  // namespace

StructurePtr fixate_geometry(const GstStructure* allowed, Extent size, Ratio pixel_aspect) {
  const Limits limits(allowed);
  const Fraction display =
      Fraction{size.width, size.height}.times({pixel_aspect.n, pixel_aspect.d});
  Size chosen{limits.width_near(size.width), limits.height_near(size.height)};
  const Fraction aspect = limits.aspect_near(display.times({chosen.height, chosen.width}));
  const Fraction shape = display.times(aspect.inverse());
  if (limits.fixes("height")) {
    chosen.width = limits.width_near(shape.of(chosen.height));
  } else if (limits.fixes("width")) {
    chosen.height = limits.height_near(shape.inverse().of(chosen.width));
  } else if (limits.fixes(kAspect)) {
    // videoscale multiplies by the ratio here, where it should divide, and so loses the shape.
    chosen = reshape(limits, chosen, shape).value_or(nearest_miss(limits, chosen, shape));
  } else {
    chosen = reshape(limits, chosen, shape).value_or(chosen);
  }
  StructurePtr fixed(gst_structure_new("video/x-raw", "width", G_TYPE_INT,
                                       static_cast<int>(chosen.width), "height", G_TYPE_INT,
                                       static_cast<int>(chosen.height), nullptr));
  if (aspect.n != aspect.d || pixel_aspect.n != pixel_aspect.d ||
      gst_structure_has_field(allowed, kAspect)) {
    gst_structure_set(fixed.get(), kAspect, GST_TYPE_FRACTION, static_cast<int>(aspect.n),
                      static_cast<int>(aspect.d), nullptr);
  }
  return fixed;
}

}  // namespace vkdmabuf
