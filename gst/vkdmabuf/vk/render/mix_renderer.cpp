#include "vk/render/mix_renderer.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

/// Each part is a draw call or a dispatch. Beyond this many, drawing hidden pixels is cheaper.
constexpr size_t kMostParts = 32;
constexpr DrawRole kOverOthers{.fills_target = false};

BlockGrid blocks_of(const GpuFrame& target) {
  return {block_pixels(target.format()), target.layout.coded};
}

bool have_one_owner(const Layer& a, const Layer& b) {
  return !a.owner.owner_before(b.owner) && !b.owner.owner_before(a.owner);
}

bool lets_draws_below_be_skipped(const ConversionPlan& layer) {
  // Blending multiplies what lies below by 0, but an unwritten float can be a NaN.
  return layer.hides_what_is_below() && (layer.params.blend == BlendMode::Source ||
                                         layer.target.format->encoding != Encoding::HalfFloat);
}

/// Whether an unscaled picture has the same samples with the filter and without it.
bool filter_changes_nothing(const ConversionPlan& conversion) {
  const FrameInfo& source = conversion.source;
  const FrameInfo& target = conversion.target;
  const Extent subsampling = source.format->subsampling;
  return subsampling == target.format->subsampling &&
         (subsampling == Extent{1, 1} ||
          (conversion.keeps_components_apart() &&
           source.color_repr.cosited_x == target.color_repr.cosited_x &&
           source.color_repr.cosited_y == target.color_repr.cosited_y));
}

/// Whether the layer can be drawn as if its rectangle were the whole target, which allows the
/// special writers. They cannot leave out parts, but are so much faster that a few hidden pixels
/// are worth drawing.
bool suits_window(const Placement& placement, const GpuFrame& target, std::span<const Rect> parts) {
  const Rect& picture = placement.picture;
  uint64_t visible = 0;
  for (const Rect& part : parts) visible += part.area();
  if (placement.unclipped || picture.extent.width < 2 || picture.extent.height < 2 ||
      (!parts.empty() && visible < picture.area() / 4 * 3))
    return false;
  return target.images.empty() ? blocks_of(target).inside(picture) == picture
                               : picture.extent == target.layout.coded;
}

/// Lets the draws into a buffer run at the same time for as long as they do not overlap.
void place_barriers(Pass& pass) {
  const BlockGrid blocks = blocks_of(*pass.target);
  std::vector<Rect> since_barrier;
  for (Draw& draw : pass.draws) {
    const bool is_background = draw.plan->made_for.role.odd_squares.has_value();
    const Rect reach = is_background ? Rect{0, 0, blocks.frame}
                                     : blocks.around(draw.window.value_or(draw.plan->picture));
    draw.needs_barrier =
        std::ranges::any_of(since_barrier, [&](const Rect& it) { return overlap(it, reach); });
    if (draw.needs_barrier) since_barrier.clear();
    since_barrier.push_back(reach);
  }
}

}  // namespace

Result<std::vector<const ConversionPlan*>> MixRenderer::plan(const Job& job,
                                                             const GpuFrame& target) {
  slots_.clear();
  std::erase_if(slots_by_owner_, [](const auto& it) { return it.first.expired(); });
  for (auto first = job.layers.begin(); first != job.layers.end();) {
    const auto end = std::find_if_not(
        first, job.layers.end(), [&](const Layer& other) { return have_one_owner(*first, other); });
    std::vector<Slot>& slots = slots_by_owner_[first->owner];
    slots.resize(end - first, {{queue_, name_}, {queue_, name_, LayerRenderer::Motion::Ignore}});
    for (Slot& slot : slots) slots_.push_back(&slot);
    first = end;
  }
  std::vector<const ConversionPlan*> conversions;
  for (size_t i = 0; i < job.layers.size(); ++i) {
    Layer moving = job.layers[i];
    moving.params.moves = true;
    if (auto planned = slots_[i]->general.plan(moving, job.output, target); !planned)
      return planned.failure();
    conversions.push_back(&slots_[i]->general.conversion());
  }
  return conversions;
}

Result<std::optional<Draw>> MixRenderer::prepare_exact(Slot& slot, Layer layer,
                                                       const FrameInfo& output,
                                                       const GpuFrame& target,
                                                       std::span<const Rect> parts) {
  const Ends ends{layer.info, layer.frame->layout.coded, layer.frame->images.empty(), output,
                  target.images.empty()};
  const bool may_compile = std::exchange(slot.ends, ends) != ends;
  // A layer that starts out invisible will probably be faded in.
  ConversionPlan general = slot.general.conversion();
  if (parts.empty() && general.params.alpha == 0) general.params.alpha = 1;
  const bool is_opaque =
      general.replaces() || (general.params.alpha == 1 && general.hides_what_is_below());
  if (!is_opaque || !slot.general.has_one_step() || general.placement.picture.is_empty())
    return std::optional<Draw>();

  std::optional<Rect> window;
  layer.params.blend = BlendMode::Source;
  layer.params.alpha = 1;
  if (suits_window(general.placement, target, parts)) {
    window = general.placement.picture;
    layer.params.destination = RectF::of({0, 0, window->extent});
    layer.params.clip.reset();
    layer.params.keeps_padding = false;
    // The picture must not change when the general draw takes over.
    layer.params.always_filters = !filter_changes_nothing(general);
  }
  const DrawRole role = window ? DrawRole{.is_alone = false} : kOverOthers;
  const auto size = window ? std::optional(window->extent) : std::nullopt;
  if (auto planned = slot.exact.plan(layer, output, target, size); !planned)
    return planned.failure();
  if (!slot.exact.has_one_step() || !(may_compile || slot.exact.is_compiled(layer, target, role)))
    return std::optional<Draw>();
  RenderCommands none;
  auto draw = slot.exact.prepare(layer, target, role, none);
  if (!draw) return draw.failure();
  draw->window = window;
  return std::optional(std::move(*draw));
}

Status MixRenderer::add_layer(Slot& slot, Layer layer, const FrameInfo& output,
                              std::vector<Rect> parts, Pass& pass, RenderCommands& commands) {
  const GpuFrame& target = *pass.target;
  // A hidden layer is prepared too, but its commands are thrown away.
  RenderCommands before;
  if (auto readable = slot.general.make_readable(layer, before); !readable) return readable;
  auto general = slot.general.prepare(layer, target, kOverOthers, before);
  if (!general) return general.failure();
  auto prepared = prepare_exact(slot, layer, output, target, parts);
  if (!prepared) return prepared.failure();
  std::optional<Draw>& exact = *prepared;
  if (exact || parts.empty()) pass.on_standby.push_back(general->plan);
  if (parts.empty()) return {};

  std::ranges::move(before, std::back_inserter(commands));
  Draw& draw = pass.draws.emplace_back(exact ? std::move(*exact) : std::move(*general));
  if (!draw.window) draw.parts = std::move(parts);
  (exact ? slot.exact : slot.general).log(draw, target);
  return {};
}

Result<Pass> MixRenderer::prepare(const Job& job, const GpuFramePtr& target, Draw background,
                                  RenderCommands& commands) {
  // Only whole blocks count as covered, so that the parts of one draw share no word.
  const BlockGrid blocks = blocks_of(*target);
  std::vector<Rect> covers;
  std::vector<std::vector<Rect>> parts(slots_.size());
  for (size_t i = slots_.size(); i-- > 0;) {
    const ConversionPlan& layer = slots_[i]->general.conversion();
    if (!layer.is_visible()) continue;
    parts[i] = uncovered_parts(layer.placement.picture, covers, kMostParts);
    if (lets_draws_below_be_skipped(layer))
      covers.push_back(blocks.inside(layer.placement.picture));
  }

  Pass pass{target};
  background.parts = uncovered_parts({0, 0, blocks.frame}, covers, kMostParts);
  if (background.parts.empty()) {
    pass.on_standby.push_back(background.plan);
  } else {
    pass.draws.push_back(std::move(background));
  }
  for (size_t i = 0; i < slots_.size(); ++i) {
    if (auto added =
            add_layer(*slots_[i], job.layers[i], job.output, std::move(parts[i]), pass, commands);
        !added)
      return added.failure();
  }
  place_barriers(pass);
  return pass;
}

}  // namespace vkdmabuf
