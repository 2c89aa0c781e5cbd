#include "video/scaling_steps.hpp"

#include <drm_fourcc.h>

#include <algorithm>
#include <cmath>

#include "video/resampling.hpp"

namespace vkdmabuf {
namespace {

/// The most filter taps in one pass. More could keep a slow GPU busy until the kernel resets it.
constexpr uint64_t kMostTaps = uint64_t{1} << 31;

/// An earlier step leaves the picture this many times larger than its final size. Its filter is
/// then so much narrower than the last step's that it hardly blurs the result.
constexpr uint32_t kLastShrink = 8;

/// Returns how many times smaller one pass can make a picture on each axis. This bounds the filter
/// loop of one invocation. The nearest neighbour has no such loop.
uint32_t largest_shrink(Method method) {
  if (method == Method::Nearest) return kMaxDimension;
  return method == Method::Bilinear ? 64 : 32;
}

/// Returns the format of an intermediate frame. It has the source's colour model, and has alpha
/// only if the colours must be weighted by alpha.
const Format* format_between(const ConversionPlan& conversion) {
  const bool alpha = conversion.weighs_by_alpha();
  switch (conversion.source.format->model) {
    case ColorModel::Rgb:
      return find_format(alpha ? DRM_FORMAT_ABGR16161616 : DRM_FORMAT_XBGR16161616);
    case ColorModel::Yuv:
      return find_format(alpha ? "Y416_LE" : "Y444_16LE");
    default:
      return find_format("GRAY16_LE");
  }
}

struct EarlierStep {
  Extent extent;
  Method method;
};

/// Returns the step to do first, if one pass cannot do all of `conversion`.
std::optional<EarlierStep> earlier_step(const ConversionPlan& conversion) {
  const Method method = conversion.params.method;
  const Extent from = conversion.source.extent;
  const auto whole = [](double length) {
    return static_cast<uint32_t>(std::clamp<double>(std::floor(length), 1, kMaxDimension));
  };
  const RectF destination = conversion.placement.destination();
  const Extent to = turned(Extent{whole(destination.width), whole(destination.height)},
                           conversion.params.direction);
  const auto shrunk = [&](uint32_t source, uint32_t target) {
    if (source <= target * largest_shrink(method)) return source;
    // An even length gives both fields the same number of rows.
    return round_up(
        std::max(target * kLastShrink, divide_up(source, largest_shrink(Method::Bilinear))), 2);
  };
  const Extent smaller{shrunk(from.width, to.width), shrunk(from.height, to.height)};
  if (smaller != from) return EarlierStep{smaller, Method::Bilinear};

  // One pass needs the product of the two axes' taps, but a pass for each axis needs only their
  // sum.
  const bool scales_both_axes = from.width != to.width && from.height != to.height;
  if (!scales_both_axes || count_taps(conversion) <= kMostTaps) return std::nullopt;
  const bool columns_first = uint64_t{to.width} * from.height <= uint64_t{from.width} * to.height;
  return EarlierStep{columns_first ? Extent{to.width, from.height} : Extent{from.width, to.height},
                     method};
}

}  // namespace

Result<std::vector<ConversionPlan>> plan_steps(const ConversionPlan& whole) {
  std::vector<ConversionPlan> steps;
  ConversionPlan rest = whole;
  RenderParams last_params = whole.params;
  last_params.destination = whole.placement.destination();
  last_params.crop = {};
  last_params.premultiplied = false;  // The first step leaves straight alpha.
  while (const auto step = earlier_step(rest)) {
    // The first step picks the field. The last step rotates, flips and converts the colours.
    FrameInfo between = rest.source;
    between.format = format_between(whole);
    between.extent = step->extent;
    between.interlace_mode = whole.target.interlace_mode;
    between.color_repr.cosited_x = between.color_repr.cosited_y = false;
    auto first = plan_conversion(rest.source, between,
                                 {.method = step->method,
                                  .add_borders = false,
                                  .premultiplied = rest.params.premultiplied,
                                  .moves = rest.params.moves});
    auto second = first ? plan_conversion(between, whole.target, last_params) : first.failure();
    if (!second) return second.failure();
    steps.push_back(std::move(*first));
    rest = std::move(*second);
  }
  steps.push_back(std::move(rest));
  return steps;
}

}  // namespace vkdmabuf
