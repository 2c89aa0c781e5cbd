#include "video/scaling_steps.hpp"

#include <drm_fourcc.h>

#include <algorithm>

#include "video/resampling.hpp"

namespace vkdmabuf {
namespace {

/// The filter taps in one pass. More could keep a slow GPU busy until the kernel resets it.
constexpr uint64_t kMostTaps = uint64_t{1} << 31;

/// How far an earlier step leaves the last one to shrink. The earlier filter is then so narrow
/// beside the last that it hardly blurs the result.
constexpr uint32_t kLastShrink = 8;

/// How many times smaller one pass can make a picture on each axis. This bounds the loop that one
/// invocation runs, and the nearest neighbour has none.
uint32_t largest_shrink(Method method) {
  if (method == Method::Nearest) return kMaxDimension;
  return method == Method::Bilinear ? 64 : 32;
}

/// It has the source's colour model, and alpha only if the colours must be weighted by that.
const Format* format_between(const Treatment& treatment) {
  const bool alpha = treatment.weighs_by_alpha();
  switch (treatment.source.format->model) {
    case Model::Rgb:
      return find_format(alpha ? DRM_FORMAT_ABGR16161616 : DRM_FORMAT_XBGR16161616);
    case Model::Yuv:
      return find_format(alpha ? "Y416_LE" : "Y444_16LE");
    default:
      return find_format("GRAY16_LE");
  }
}

struct EarlierStep {
  Extent extent;
  Method method;
};

/// What to do first, if one pass cannot do all of `treatment`.
std::optional<EarlierStep> earlier_step(const Treatment& treatment) {
  const Method method = treatment.style.method;
  const Extent from = treatment.source.extent;
  const Extent to = turned(treatment.placement.picture.extent, treatment.style.direction);
  const auto shrunk = [&](uint32_t source, uint32_t target) {
    if (source <= target * largest_shrink(method)) return source;
    // An even length gives both fields as many rows.
    return round_up(
        std::max(target * kLastShrink, divide_up(source, largest_shrink(Method::Bilinear))), 2);
  };
  const Extent smaller{shrunk(from.width, to.width), shrunk(from.height, to.height)};
  if (smaller != from) return EarlierStep{smaller, Method::Bilinear};

  // The taps of the two axes multiply in one pass, and add up in a pass each.
  const bool scales_both_axes = from.width != to.width && from.height != to.height;
  if (!scales_both_axes || count_taps(treatment) <= kMostTaps) return std::nullopt;
  const bool columns_first = uint64_t{to.width} * from.height <= uint64_t{from.width} * to.height;
  return EarlierStep{columns_first ? Extent{to.width, from.height} : Extent{from.width, to.height},
                     method};
}

}  // namespace

Result<std::vector<Treatment>> plan_steps(const Treatment& whole) {
  std::vector<Treatment> steps;
  Treatment rest = whole;
  Style last_style = whole.style;
  last_style.picture = whole.placement.picture;
  while (const auto step = earlier_step(rest)) {
    // The first step picks the field. The last one turns, and changes the colours.
    Side between = rest.source;
    between.format = format_between(whole);
    between.extent = step->extent;
    between.scan = whole.target.scan;
    between.colour.cosited_x = between.colour.cosited_y = false;
    auto first =
        plan_treatment(rest.source, between, {.method = step->method, .add_borders = false});
    auto second = first ? plan_treatment(between, whole.target, last_style) : first.failure();
    if (!second) return second.failure();
    steps.push_back(std::move(*first));
    rest = std::move(*second);
  }
  steps.push_back(std::move(rest));
  return steps;
}

}  // namespace vkdmabuf
